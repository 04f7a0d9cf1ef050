"""A charge: one kind, for one member or for the group, rounded once (M5)."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from billing.rating.terms import Terms
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO, part_of, round_charge
from groups.common.periods import Days


@dataclass(frozen=True, slots=True)
class Charge:
    kind: str
    item: str
    """What of that kind: a line type, a pack's size, an add-on's code."""
    rule: str
    amount: Decimal
    member: int | None = None
    commitment: int | None = None
    price: Decimal | None = None
    """The published price that `quantity` multiplies, where there is one."""
    quantity: Fraction = Fraction(1)
    facts: dict[str, Any] = field(default_factory=dict)
    """The figures that the amount was worked out from, as whole numbers or text."""

    @property
    def comes_once(self) -> bool:
        return "day" in self.facts or self.kind == ChargeKind.EARLY_TERMINATION

    @property
    def paid_by_money(self) -> Decimal:
        return Decimal(self.facts.get("paid", 0))


def total_of(charges: list[Charge]) -> Decimal:
    return sum((charge.amount for charge in charges), ZERO)


@lru_cache(maxsize=4096)
def _prorated(fees: tuple[tuple[Decimal, int], ...], whole: int) -> Decimal:
    """Each fee for its part of `whole`, rounded once. Most members' are alike."""
    return round_charge(sum(part_of(fee, part, whole) for fee, part in fees))


def monthly_fee(
    terms: Terms,
    kind: str,
    item: str,
    rule: str,
    fee: Decimal,
    days: int,
    member: int | None = None,
) -> Charge:
    """M4: a fee for some days of the month, prorated and rounded once."""
    length = terms.month.length
    return Charge(
        kind,
        item,
        rule,
        _prorated(((fee, days),), length),
        member,
        price=fee,
        quantity=Fraction(days, length),
        facts={"parts": [[str(fee), days]]},
    )


def changing_fee(
    terms: Terms,
    kind: str,
    item: str,
    rule: str,
    fees: dict[Decimal, int],
    member: int | None = None,
) -> Charge:
    """M4, for a fee that may differ from day to day: each with its number of days."""
    if len(fees) == 1:
        [(fee, days)] = fees.items()
        return monthly_fee(terms, kind, item, rule, fee, days, member)
    amount = _prorated(tuple(fees.items()), terms.month.length)
    parts = [[str(fee), days] for fee, days in fees.items()]
    return Charge(kind, item, rule, amount, member, facts={"parts": parts})


def discount(
    terms: Terms,
    kind: str,
    item: str,
    rule: str,
    parts: list[tuple[Decimal, Decimal, Days]],
    member: int | None = None,
    commitment: int | None = None,
) -> list[Charge]:
    """M5: from the unrounded fee. Each part is a fee, a percentage and its days."""
    parts = [(fee, percent, days) for fee, percent, days in parts if fee and percent and days]
    if not parts:
        return []
    off = tuple((-fee * percent, len(days)) for fee, percent, days in parts)
    amount = _prorated(off, 100 * terms.month.length)
    facts = {"parts": [[str(fee), len(days), str(percent)] for fee, percent, days in parts]}
    return [Charge(kind, item, rule, amount, member, commitment, facts=facts)]


# These are paid back, passed on or sold as add-ons, so no invoice discount may lower them.
_NOT_ONE_OFF_FEES = {
    "handset-discount": ChargeKind.EQUIPMENT,
    "line-penalty": ChargeKind.EARLY_TERMINATION,
    "data-top-up": ChargeKind.ADDON_FEE,
}


def one_off_charges(terms: Terms, member: int | None) -> list[Charge]:
    return [
        Charge(
            _NOT_ONE_OFF_FEES.get(one_off.item, ChargeKind.ONE_OFF),
            one_off.item,
            one_off.rule,
            one_off.amount,
            member,
            price=one_off.amount,
            facts={"day": one_off.day.isoformat()},
        )
        for one_off in terms.one_offs_by_member.get(member, ())
    ]
