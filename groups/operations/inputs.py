"""What a caller says about a line that is to join."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from groups.catalog.vocabulary import LineKind


@dataclass(frozen=True, kw_only=True)
class EarlierHandset:
    """E1: a handset contract that the line brings with it."""

    bought_on: date
    months: int
    instalment: Decimal
    discount: Decimal = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class NewMember:
    """Without a short number it gets the next free one; without a profile, the catalog's."""

    number: str
    kind: LineKind = LineKind.MOBILE
    name: str = ""
    short_number: str = ""
    profile: int | None = None
    pack: int | None = None
    shared_pool: bool = False
    third_party: bool = False
    new: bool = False
    earlier_package: str = ""
    earlier_commitment_until: date | None = None
    handset: EarlierHandset | None = None
