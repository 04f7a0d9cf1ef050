"""What a caller gives an operation: telephone numbers, and lines that are to join."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from groups.catalog.vocabulary import LineKind

Phone = Annotated[str, "a telephone number"]
"""In any spelling. Requests store such an argument in one, and pages show it as a number."""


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
