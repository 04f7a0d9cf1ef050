"""What the rater is told: a group's month, and what the month before left to it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from groups.catalog.general import GeneralPrices
from groups.catalog.schema import Catalog, ModelTerms, Package
from groups.common.periods import NO_DAYS, Days, Month

T = TypeVar("T")

Held = list[tuple[T, Days]]
"""Each value with the days of the month on which it holds."""

BilledRates = dict[tuple[int, str], int | None]
"""R8: by source and id, the general rate that a record was billed at; None if there was none."""


def on_day(held: Held[T], day: int) -> list[T]:
    return [value for value, days in held if day in days]


def days_by_value(held: Held[T]) -> dict[T, Days]:
    """What was switched off and on again within the month counts as one."""
    merged: dict[T, Days] = defaultdict(frozenset)
    for value, days in held:
        if days:
            merged[value] |= days
    return dict(merged)


class LineTerms(NamedTuple):
    number: str
    kind: str


class AddonTerms(NamedTuple):
    code: str
    began: date


class HandsetTerms(NamedTuple):
    bought_on: date
    months: int
    instalment: Decimal
    billed_until: date = date.min
    """H13: by combined payment."""


class OneOffTerms(NamedTuple):
    member: int | None
    day: date
    item: str
    rule: str
    amount: Decimal
    data_gb: Decimal
    zone1_gb: Decimal


class CommitmentTerms(NamedTuple):
    id: int
    months: int
    since: date
    runs_out: date
    days: Days


class EarlyExit(NamedTuple):
    """A member (D3) or the whole group (C6) left a commitment on that day, with a penalty."""

    day: date
    commitment: int


@dataclass(slots=True)
class MemberTerms:
    id: int
    name: str = ""
    lines: Held[LineTerms] = field(default_factory=list)
    short_numbers: Held[str] = field(default_factory=list)
    profiles: Held[int] = field(default_factory=list)
    packs: Held[int] = field(default_factory=list)
    addons: Held[AddonTerms] = field(default_factory=list)
    naj_numbers: Held[str] = field(default_factory=list)
    surcharged: Held[str] = field(default_factory=list)
    pool_days: Days = NO_DAYS
    handsets: list[HandsetTerms] = field(default_factory=list)
    early_exit: EarlyExit | None = None

    @property
    def last_line(self) -> LineTerms:
        return self.lines[-1][0]

    def days_as(self, kind: str) -> Days:
        return NO_DAYS.union(*(days for line, days in self.lines if line.kind == kind))


def addon_days(addons: Held[AddonTerms]) -> dict[str, Days]:
    return days_by_value([(addon.code, days) for addon, days in addons])


@dataclass
class Terms:
    month: Month
    catalog: Catalog
    general_prices: GeneralPrices
    model_code: str
    package_code: str
    days: Days
    members: list[MemberTerms]
    commitments: list[CommitmentTerms] = field(default_factory=list)
    legal_person: bool = True
    special_days: Days = NO_DAYS
    addons: Held[AddonTerms] = field(default_factory=list)
    virtual_numbers: Held[tuple[str, str]] = field(default_factory=list)
    """Each number with the network that it was in when it was added."""
    partners: Held[int] = field(default_factory=list)
    partner_numbers: Held[str] = field(default_factory=list)
    ported: Held[tuple[str, str]] = field(default_factory=list)
    """Only for members and virtual numbers: any other comes with its record."""
    ddi_extensions: Held[int] = field(default_factory=list)
    one_offs: list[OneOffTerms] = field(default_factory=list)
    early_exit: EarlyExit | None = None
    billed_rates: BilledRates = field(default_factory=dict)

    @cached_property
    def model(self) -> ModelTerms:
        return self.catalog.model(self.model_code)

    @cached_property
    def package(self) -> Package:
        return self.model.packages[self.package_code]

    @cached_property
    def one_offs_by_member(self) -> dict[int | None, list[OneOffTerms]]:
        by_member = defaultdict(list)
        for one_off in self.one_offs:
            by_member[one_off.member].append(one_off)
        return dict(by_member)

    def commitment(self, wanted: int) -> CommitmentTerms:
        return next(commitment for commitment in self.commitments if commitment.id == wanted)


@dataclass(frozen=True)
class Carry:
    """All that one month's bill passes to the next."""

    pack_money: dict[int, int] = field(default_factory=dict)
    """K3: millionths of a KM, by member."""
    discounts: dict[tuple[int, int | None], Decimal] = field(default_factory=dict)
    """D3, C6: given and not paid back, by commitment and member (None is the group)."""

    def as_data(self) -> dict[str, Any]:
        return {
            "pack_money": [*map(list, self.pack_money.items())],
            "discounts": [[*whose, str(amount)] for whose, amount in self.discounts.items()],
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Carry":
        return cls(
            dict(data["pack_money"]),
            {(row[0], row[1]): Decimal(row[2]) for row in data["discounts"]},
        )
