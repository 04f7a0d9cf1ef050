"""For the operator's network systems."""

from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.views import APIView

from billing.balances.month_so_far import LastFigures
from billing.requests import due
from groups import network
from groups.common.problems import Problem
from groups.models import FeedEntry, Line
from portal.accounts.models import ApiToken
from portal.api.base.endpoints import reads
from portal.api.base.fields import ApiSerializer, NumberField, text
from portal.api.base.shared import GaugeSerializer


class FeedQuery(ApiSerializer):
    after = serializers.IntegerField(min_value=0, max_value=2**62, default=0)
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class FeedEntrySerializer(ApiSerializer):
    position = serializers.IntegerField()
    day = serializers.DateField()
    event = serializers.CharField()
    group = serializers.CharField(source="group.code", help_text="The contract number.")
    number = serializers.CharField(allow_blank=True)
    details = serializers.DictField()


class FeedSerializer(ApiSerializer):
    entries = FeedEntrySerializer(many=True)
    cursor = serializers.IntegerField(help_text="Send it as `after` next time.")


class LineQuery(ApiSerializer):
    line = NumberField(help_text="The member's number.")


class CallQuery(LineQuery):
    to = NumberField(help_text="What it dialled.")


class VerdictSerializer(ApiSerializer):
    allowed = serializers.BooleanField()
    rule = text()
    reason = text()
    number = serializers.CharField(help_text="Where the call goes.")


class BalancesSerializer(ApiSerializer):
    as_of = serializers.DateTimeField(allow_null=True, help_text="The group's latest record.")
    balances = GaugeSerializer(many=True)


class NetworkView(APIView):
    scope = ApiToken.Scope.NETWORK

    def line(self, number: str) -> Line:
        today = timezone.localdate()
        line = network.member_line(number, today)
        if line is None:
            due.catch_up(today)
            line = network.member_line(number, today)
        if line is None:
            raise NotFound(_("The number is not a member of any group today."))
        if line.group.is_hybrid:
            raise NotFound(_("This is a combined-payment line. Ask network/hybrid/allowance/."))
        return line


class Feed(NetworkView):
    @reads(FeedSerializer, query=FeedQuery)
    def get(self, after: int, limit: int) -> object:
        """What the network must do, in order. Reading on from `cursor` never misses an entry."""
        entries = network.read_feed(after=after, limit=limit)
        if after and not entries and not FeedEntry.objects.filter(position=after).exists():
            raise Problem(_("The feed has not come as far as this cursor."))
        return {"entries": entries, "cursor": entries[-1].position if entries else after}


class MayCall(NetworkView):
    @reads(VerdictSerializer, query=CallQuery)
    def get(self, line: str, to: str) -> object:
        """May this member call this number now?"""
        return network.may_call(self.line(line), to, timezone.localdate())


class Balances(NetworkView):
    @reads(BalancesSerializer, query=LineQuery)
    def get(self, line: str) -> object:
        """What a member has left this month, of its own and of what it shares with its group."""
        found = self.line(line)
        month = LastFigures(found.group, timezone.localdate(), catches_up=True)
        return {"as_of": month.as_of, "balances": month.gauges_of(found)}
