"""How a charge was worked out. It is stored with the charge, and put into words when shown."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, TypeAdapter


class Part(NamedTuple):
    fee: Decimal
    days: int
    percent: Decimal | None = None
    """Given for a discount on that fee."""


@dataclass(frozen=True)
class Prorated:
    """M4: fees, or discounts on them, each for its days."""

    parts: tuple[Annotated[Part, PlainSerializer(lambda p: p[: 2 + (p[2] is not None)])], ...]
    paid: Decimal = Decimal(0)


@dataclass(frozen=True)
class Usage:
    """R7: the records' prices, less what included money `paid`."""

    priced: Decimal
    paid: Decimal


@dataclass(frozen=True)
class PercentOfBase:
    """F5: for so many `days` `of` the group's."""

    base: Decimal
    percent: Decimal
    days: int
    of: int


@dataclass(frozen=True)
class Once:
    day: date
    paid: Decimal = Decimal(0)


@dataclass(frozen=True)
class Instalment:
    instalment: int
    of: int


@dataclass(frozen=True)
class RemainingFees:
    """D3, C6: a part of the monthly fee, to the end of the commitment."""

    fee: Decimal
    percent: Decimal
    months: Decimal
    since: date
    until: date


@dataclass(frozen=True)
class MonthsUsed:
    """H10: a part of the monthly fee, for each month that the package was used."""

    fee: Decimal
    percent: Decimal
    months: int


@dataclass(frozen=True)
class DiscountsRepaid:
    since: date


@dataclass(frozen=True)
class Correction:
    """An invoiced month's charge `of` some kind, as it `was` billed and as it is `now`."""

    of: str
    was: Decimal
    now: Decimal
    causes: tuple[str, ...]
    credited: Decimal = Decimal(0)
    """S5: the part of the difference that a credit note has settled."""
    item: str = ""
    """Given if it corrects one item of that kind."""


Calculation = (
    Prorated | Usage | PercentOfBase | Once | Instalment
    | RemainingFees | MonthsUsed | DiscountsRepaid | Correction
)  # fmt: skip

# Each with its stored name, and the field that told it from those after it before it had one.
_STORED: dict[type, tuple[str, str]] = {
    Correction: ("correction", "was"),
    Usage: ("usage", "priced"),
    Prorated: ("prorated", "parts"),
    PercentOfBase: ("percent-of-base", "base"),
    RemainingFees: ("remaining-fees", "until"),
    MonthsUsed: ("months-used", "months"),
    DiscountsRepaid: ("discounts-repaid", "since"),
    Instalment: ("instalment", "instalment"),
    Once: ("once", "day"),
}
_ADAPTERS: dict[str, TypeAdapter[Any]] = {name: TypeAdapter(t) for t, (name, _) in _STORED.items()}


def as_data(calculation: Calculation) -> dict[str, Any]:
    name = _STORED[type(calculation)][0]
    data = _ADAPTERS[name].dump_python(calculation, mode="json", exclude_defaults=True)
    return {"type": name, **data}


def from_data(data: dict[str, Any]) -> Calculation | None:
    """Version 1 stored no `type`."""
    name = data.get("type") or next((name for name, key in _STORED.values() if key in data), None)
    return _ADAPTERS[name].validate_python(data) if name else None
