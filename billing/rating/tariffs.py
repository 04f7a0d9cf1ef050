"""A tariff: how records of one sort are priced for a line of one setup."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from groups.catalog.vocabulary import Party

KB = 1024
MB = 1024 * KB
GB = 1024 * MB
MINUTE = 60
GENERAL = "general"
"""R8: the `offer` of a tariff from the general price list."""


class Allowance(StrEnum):
    """An add-on's shared minutes go by the add-on's code."""

    FREE_MINUTES = "free-minutes"
    SMS = "sms"
    DATA = "data"
    ZONE_1_DATA = "zone1-data"
    POOL = "pool"
    ZONE_1_POOL = "zone1-pool"


class OwnAmount(StrEnum):
    """R8: when the price that came with the record is used."""

    NEVER = "never"
    FIRST = "first"
    IF_NO_OTHER = "if-no-other"


@dataclass(frozen=True, slots=True)
class Tariff:
    """How records of one sort are priced. It is stored with the invoice, to explain them."""

    rule: str
    charge: str = ""
    """A charge kind; empty if such records are never charged."""
    offer: str = ""
    """Whose price it is: `model`, `pack:15`, `addon:plus` or `general`."""
    rate: int | None = 0
    """Millionths of a KM for `per` seconds, messages or bytes; None if there is no price."""
    per: int = 1
    step: int = 1
    party: str = ""
    priced_as: str = ""
    """The column of R1 that gave `rate`."""
    country: str = ""
    allowance: str = ""
    limit: str = ""
    """Z2: a second allowance. Only what fits both is served, and `rate` is for that part."""
    setup: int = 0
    surcharge: int = 0
    """Z4: the part of `rate` that is a surcharge."""
    own_amount: str = OwnAmount.NEVER
    money_pays: bool = False
    addon_money: str = ""
    prepaid: bool = False
    outside_profile: bool = False

    @property
    def listed_rate(self) -> int | None:
        """`rate` as its price list has it."""
        return None if self.rate is None else self.rate - self.surcharge

    @property
    def slows_down(self) -> bool:
        """N2: past the data allowance the line is slowed, and not charged."""
        is_data = self.allowance in (Allowance.DATA, Allowance.POOL)
        return is_data and not (self.charge or self.prepaid)


class Setup(NamedTuple):
    """All that a line's prices depend on, on one day. Most members share theirs."""

    kind: str
    profile: int | None
    pack: int | None
    addons: tuple[str, ...]
    in_pool: bool
    surcharged: tuple[str, ...]


class TariffKey(NamedTuple):
    """All that a record's price depends on, besides its size."""

    service: str
    country: str
    relation: Party | None
    party: Party
    is_naj: bool
    number: str
    """Given only where the price may depend on it: abroad, and for special numbers."""


NOTHING_USED = Tariff("R2")
"""For a record of quantity 0."""
