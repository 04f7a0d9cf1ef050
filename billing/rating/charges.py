"""A charge: one kind, for one member or for the group, rounded once (M5)."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from billing.rating import calculations
from billing.rating.calculations import Calculation, Once, Part, Prorated, Usage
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
    """`calculation` as it is stored. Give either one."""
    calculation: Calculation | None = None

    def __post_init__(self) -> None:
        if self.calculation:
            object.__setattr__(self, "facts", calculations.as_data(self.calculation))
        else:
            object.__setattr__(self, "calculation", calculations.from_data(self.facts))

    @property
    def comes_once(self) -> bool:
        return isinstance(self.calculation, Once) or self.kind == ChargeKind.EARLY_TERMINATION

    @property
    def paid_by_money(self) -> Decimal:
        how = self.calculation
        return how.paid if isinstance(how, Prorated | Usage | Once) else ZERO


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
        calculation=Prorated((Part(fee, days),)),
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
    parts = tuple(Part(fee, days) for fee, days in fees.items())
    return Charge(kind, item, rule, amount, member, calculation=Prorated(parts))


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
    how = Prorated(tuple(Part(fee, len(days), percent) for fee, percent, days in parts))
    return [Charge(kind, item, rule, amount, member, commitment, calculation=how)]


UNPAID_USAGE = "unpaid-usage"
DATA_TOP_UP = "data-top-up"
# These are paid back, passed on or sold as add-ons, so no invoice discount may lower them.
_NOT_ONE_OFF_FEES = {
    "handset-discount": ChargeKind.EQUIPMENT,
    "line-penalty": ChargeKind.EARLY_TERMINATION,
    DATA_TOP_UP: ChargeKind.ADDON_FEE,
}


def charged_once(
    kind: str, item: str, rule: str, price: Decimal, member: int | None, day: date
) -> Charge:
    return Charge(kind, item, rule, price, member, price=price, calculation=Once(day))


def one_off_charges(terms: Terms, member: int | None) -> list[Charge]:
    return [
        charged_once(_NOT_ONE_OFF_FEES.get(item, ChargeKind.ONE_OFF), item, rule, fee, member, day)
        for _member, day, item, rule, fee, *_data in terms.one_offs_by_member.get(member, ())
    ]
