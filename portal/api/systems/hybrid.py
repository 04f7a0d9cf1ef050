"""For the network: combined-payment lines. Each write has an id, and happens once."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.views import APIView

from billing.hybrid import accounts, charging, commands
from billing.hybrid.accounts import MONEY, ONPEAK
from billing.hybrid.pricing import UsageEvent
from billing.models import Event, HybridLine
from billing.models.usage import DEFAULT_SOURCE
from billing.rating.records import Record
from billing.usage import importing
from billing.usage.parsing import LONGEST_ID
from billing.usage.screening import limits
from groups import queries
from groups.catalog.vocabulary import Service
from groups.common import numbers
from groups.common.money import from_micro, to_micro
from groups.common.periods import local_day
from groups.operations import Actor, Channel
from portal.accounts.models import ApiToken
from portal.api.base.endpoints import reads, writes
from portal.api.base.fields import ApiSerializer, MoneyField, NumberField

SERVICES = [service.value for service in Service]


class OfALine(ApiSerializer):
    line = NumberField()


class UseQuery(OfALine):
    service = serializers.ChoiceField(SERVICES)
    other = NumberField(default="", help_text="Needed for a call, SMS or MMS.")
    country = serializers.CharField(default=numbers.HOME_COUNTRY, help_text="Where the line is.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not numbers.is_country(attrs["country"]):
            raise serializers.ValidationError({"country": _("Give a two-letter country code.")})
        if not attrs["other"] and attrs["service"] in (Service.CALL, Service.SMS, Service.MMS):
            raise serializers.ValidationError({"other": _("It is empty.")})
        return attrs


class HybridRecordSerializer(UseQuery):
    id = serializers.CharField(max_length=LONGEST_ID, help_text="As in the source's usage files.")
    source = serializers.SlugField(default=DEFAULT_SOURCE)  # type: ignore[assignment]
    start = serializers.DateTimeField()
    quantity = serializers.IntegerField(min_value=0, max_value=10**14)
    amount = MoneyField(6, min_value=Decimal(0), allow_null=True, default=None)


class ReservingSerializer(UseQuery):
    id = serializers.CharField(max_length=LONGEST_ID, help_text="That of the charge to come.")
    source = serializers.SlugField(default=DEFAULT_SOURCE)  # type: ignore[assignment]
    quantity = serializers.IntegerField(
        min_value=0,
        max_value=10**14,
        allow_null=True,
        default=None,
        help_text="In all, from its start. Null: all that is allowed. 0 gives the reservation up.",
    )


class TopUpSerializer(OfALine):
    id = serializers.CharField(max_length=LONGEST_ID)
    amount = MoneyField()


class CommandSerializer(OfALine):
    id = serializers.CharField(max_length=LONGEST_ID)
    text = serializers.CharField(max_length=200, help_text="A USSD code, or an SMS's keyword.")


class AllowanceSerializer(ApiSerializer):
    quantity = serializers.IntegerField(help_text="Seconds, messages or bytes.")
    rule = serializers.CharField()


class ReservedSerializer(AllowanceSerializer):
    until = serializers.DateTimeField(allow_null=True, help_text="It runs out then.")


class MoveSerializer(ApiSerializer):
    account = serializers.CharField()
    amount = serializers.CharField(
        help_text="KM for onpeak and money; else seconds, pieces or bytes."
    )


class PostedSerializer(ApiSerializer):
    moves = MoveSerializer(many=True)
    balances = MoveSerializer(many=True, help_text="As of this answer.")


class ReplySerializer(ApiSerializer):
    text = serializers.CharField()


def _amounts(pairs: Any) -> list[dict[str, str]]:
    return [
        {
            "account": account,
            "amount": str(from_micro(amount) if account in (MONEY, ONPEAK) else amount),
        }
        for account, amount in pairs
    ]


def _posted(event: Event) -> object:
    moves = [(bucket.account, amount) for bucket, amount in accounts.moves_of(event).items()]
    return {"moves": _amounts(moves), "balances": _amounts(accounts.balances(event.line).items())}


class HybridView(APIView):
    scope = ApiToken.Scope.NETWORK

    @property
    def given(self) -> dict[str, Any]:
        return {"actor": Actor(str(self.request.auth), Channel.API), "on": timezone.localdate()}

    def line(self, number: str, began: datetime | None = None) -> HybridLine:
        """For a use that `began` before a line left, that line."""
        had_it = Q(left_on=None) | Q(left_at__gt=began) if began else Q(left_on=None)
        line = HybridLine.objects.filter(had_it, number=number).select_related("group").first()
        if line is None:
            raise NotFound(_("The number is not a combined-payment line."))
        return line


class Allowance(HybridView):
    @reads(AllowanceSerializer, query=UseQuery)
    def get(self, line: str, service: str, other: str, country: str) -> object:
        """How much of this the line may use now. Nothing is reserved."""
        use = UsageEvent(service, other, country, queries.ported_to(other, timezone.localdate()))
        quantity, rule = charging.allowance(self.line(line), use, **self.given)
        return {"quantity": quantity, "rule": rule}

    @writes(ReservingSerializer, ReservedSerializer)
    def post(self, line: str, id: str, source: str, quantity: int | None, **asked: str) -> object:
        """Reserve it, until the charge with this id comes. The same id again replaces it."""
        ported_to = queries.ported_to(asked["other"], timezone.localdate())
        return charging.reserve(
            self.line(line),
            UsageEvent(asked["service"], asked["other"], asked["country"], ported_to),
            source=importing.source_named(source).pk,
            record_id=id,
            quantity=quantity,
            **self.given,
        )


class Charges(HybridView):
    @writes(HybridRecordSerializer, PostedSerializer)
    def post(
        self, line: str, source: str, start: datetime, amount: Decimal | None, **use: Any
    ) -> object:
        """Charge a record, whole or not at all."""
        sender = importing.source_named(source)
        limits.check(sender, use["service"], use["quantity"], amount)
        record = Record(
            sender.pk,
            use["id"],
            line,
            int(start.timestamp()),
            use["service"],
            "" if use["service"] == Service.DATA else use["other"],
            use["quantity"],
            use["country"],
            False,
            None if amount is None else to_micro(amount),
            queries.ported_to(use["other"], local_day(start)),
        )
        return _posted(charging.charge(self.line(line, start), record, **self.given))


class TopUps(HybridView):
    @writes(TopUpSerializer, PostedSerializer)
    def post(self, line: str, id: str, amount: Decimal) -> object:
        """Add to the line's OnPeak credit."""
        return _posted(charging.top_up(self.line(line), amount=amount, key=id, **self.given))


class Commands(HybridView):
    @writes(CommandSerializer, ReplySerializer)
    def post(self, line: str, id: str, text: str) -> object:
        """A USSD or SMS command, and the text to show or send back."""
        return {"text": commands.answer(self.line(line), text=text, key=id, **self.given)}
