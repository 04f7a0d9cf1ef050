"""Records into the rater, and rated records out of it.

There are millions of them, so the rater takes and gives plain tuples. The named tuples here say
what the fields are, for code that looks at a few. Money is in millionths of a KM.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple


class Record(NamedTuple):
    source: int
    id: str
    line: str
    start: int
    """Seconds since the epoch."""
    kind: str
    other: str
    quantity: int
    country: str
    other_roaming: bool
    amount: int | None
    ported_to: str | None
    """R5: the other party's network on that day, if it is a ported number."""


RawRecord = tuple[int, str, str, int, str, str, int, str, bool, int | None, str | None]


class Paid(NamedTuple):
    """What each kind of included money paid, in the order of spending (A2, R7)."""

    addon: int
    own: int
    carried: int
    pack: int


class Item(NamedTuple):
    record: RawRecord
    member: int
    tariff: int
    """Its place in the bill's list of tariffs."""
    billed: int
    """The quantity, rounded up to the tariff's unit."""
    included: int
    """The part of it that an allowance covered."""
    price: int
    paid: tuple[int, int, int, int] | None


RawItem = tuple[RawRecord, int, int, int, int, int, tuple[int, int, int, int] | None]


class Cause(StrEnum):
    """Why a record needs a person. The first five keep it off the bill; the others do not."""

    NO_MEMBER = "no-member"  # R8
    BEFORE_CUTOVER = "before-cutover"  # R8
    NO_PRICE = "no-price"  # R8
    NO_CREDIT = "no-credit"  # H3
    OTHER_CONTENT = "other-content"  # H16
    OUTSIDE_PROFILE = "outside-profile"  # P1
    PAST_ZONE_1_LIMIT = "past-zone-1-limit"  # Z2
    LOOKALIKE = "lookalike"


HOLDING_CAUSES = (
    Cause.NO_MEMBER,
    Cause.BEFORE_CUTOVER,
    Cause.NO_PRICE,
    Cause.NO_CREDIT,
    Cause.OTHER_CONTENT,
)


@dataclass
class RatedBatch:
    items: list[RawItem] = field(default_factory=list)
    exceptions: list[tuple[RawRecord, Cause]] = field(default_factory=list)
