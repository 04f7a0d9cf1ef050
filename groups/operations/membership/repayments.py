"""E1: when a handset's discount is paid back."""

from decimal import Decimal

from django.db.models import Sum

from groups.catalog.vocabulary import Model
from groups.common.money import ZERO, part_of, round_charge
from groups.common.periods import Month
from groups.models import Handset, OneOff
from groups.operations.change import Change


def on_closing_line(change: Change, handset: Handset) -> None:
    _repay(change, handset, handset.discount)


def on_entering(change: Change, model: str, handset: Handset) -> None:
    if model == Model.COMFORT_GROUP:
        months_left = handset.months - change.month.months_since(Month.of(handset.since))
        _repay(
            change, handset, round_charge(part_of(handset.discount, months_left, handset.months))
        )


def _repay(change: Change, handset: Handset, owed: Decimal) -> None:
    earlier = OneOff.objects.filter(
        member=handset.member, item=OneOff.Item.HANDSET_DISCOUNT, day__gte=handset.since
    )
    owed -= earlier.aggregate(repaid=Sum("amount", default=ZERO))["repaid"]
    if owed > 0:
        change.charge_once(OneOff.Item.HANDSET_DISCOUNT, "E1", owed, handset.member)
