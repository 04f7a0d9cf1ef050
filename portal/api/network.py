"""For the operator's network systems."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.balances.showing import MonthSoFar
from groups import network
from groups.models import Line
from portal.accounts.models import ApiToken
from portal.api.errors import ErrorSerializer
from portal.api.fields import NumberField, query_of

ERRORS = dict.fromkeys((400, 401, 403, 404), ErrorSerializer)


class FeedQuery(serializers.Serializer[Any]):
    after = serializers.IntegerField(min_value=0, max_value=2**62, default=0)
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class FeedEntrySerializer(serializers.Serializer[Any]):
    position = serializers.IntegerField()
    day = serializers.DateField()
    event = serializers.CharField()
    group = serializers.CharField(source="group.code", help_text="The contract number.")
    number = serializers.CharField(allow_blank=True)
    details = serializers.DictField()


class FeedSerializer(serializers.Serializer[Any]):
    entries = FeedEntrySerializer(many=True)
    cursor = serializers.IntegerField(help_text="Send it as `after` next time.")


class LineQuery(serializers.Serializer[Any]):
    line = NumberField(help_text="The member's number.")


class CallQuery(LineQuery):
    to = NumberField(help_text="What it dialled.")


class VerdictSerializer(serializers.Serializer[Any]):
    allowed = serializers.BooleanField()
    rule = serializers.CharField()
    reason = serializers.CharField()
    number = serializers.CharField(help_text="Where the call goes.")


class GaugeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField(source="__str__")
    unit = serializers.ChoiceField(["KM", "bytes", "seconds", "messages"])
    granted = serializers.CharField(source="exact_granted")
    left = serializers.CharField(source="exact_left")


class BalancesSerializer(serializers.Serializer[Any]):
    as_of = serializers.DateTimeField(allow_null=True, help_text="The group's latest record.")
    balances = GaugeSerializer(many=True)


class NetworkView(APIView):
    scope = ApiToken.Scope.NETWORK

    def line(self, number: str) -> Line:
        line = network.member_line(number, timezone.localdate())
        if line is None:
            raise NotFound(_("The number is not a member of any group today."))
        return line


class Feed(NetworkView):
    @extend_schema(parameters=[FeedQuery], responses={200: FeedSerializer, **ERRORS})
    def get(self, request: Request) -> Response:
        """What the network must do, in order. Reading on from `cursor` never misses an entry."""
        query = query_of(request, FeedQuery)
        entries = network.read_feed(**query)
        cursor = entries[-1].position if entries else query["after"]
        return Response(FeedSerializer({"entries": entries, "cursor": cursor}).data)


class MayCall(NetworkView):
    @extend_schema(parameters=[CallQuery], responses={200: VerdictSerializer, **ERRORS})
    def get(self, request: Request) -> Response:
        """May this member call this number now?"""
        query = query_of(request, CallQuery)
        verdict = network.may_call(self.line(query["line"]), query["to"], timezone.localdate())
        return Response(VerdictSerializer(verdict).data)


class Balances(NetworkView):
    @extend_schema(parameters=[LineQuery], responses={200: BalancesSerializer, **ERRORS})
    def get(self, request: Request) -> Response:
        """What a member has left this month, of its own and of what it shares with its group."""
        line = self.line(query_of(request, LineQuery)["line"])
        month = MonthSoFar(line.group, timezone.localdate())
        return Response(
            BalancesSerializer({"as_of": month.as_of, "balances": month.gauges_of(line)}).data
        )
