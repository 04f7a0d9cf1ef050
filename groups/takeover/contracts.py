"""What the earlier system says about a contract, at the midnight that begins the cut-over."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from groups.catalog.vocabulary import Model, Network
from groups.common.money import ZERO
from groups.operations.inputs import NewMember
from groups.operations.subscribers import SubscriberDetails


@dataclass(frozen=True, kw_only=True)
class EarlierMember:
    line: NewMember
    since: date | None = None
    addons: tuple[str, ...] = ()
    naj: tuple[str, ...] = ()
    may_top_up: bool = False
    suspended: bool = False
    discounts_received: Decimal = ZERO
    carried_money: Decimal = ZERO


@dataclass(frozen=True, kw_only=True)
class EarlierContract:
    """Its fields are the columns of docs/formats.md, and its numbers are in stored form."""

    contract: str
    subscriber: SubscriberDetails
    model: Model
    since: date
    members: tuple[EarlierMember, ...] = ()
    group_name: str = ""
    package: int | None = None
    term: int | None = None
    commitment_since: date | None = None
    free_disconnections_used: int = 0
    discounts_received: Decimal = ZERO
    trial_ends: date | None = None
    special: bool = False
    model_changed_on: date | None = None
    ends_on: date | None = None
    ddi: int = 0
    addons: tuple[str, ...] = ()
    virtual: tuple[tuple[str, Network | None], ...] = ()
    partners: tuple[str, ...] = ()

    @property
    def committed_since(self) -> date:
        return self.commitment_since or self.since

    @property
    def numbers(self) -> list[str]:
        return [member.line.number for member in self.members]

    @property
    def other_numbers(self) -> list[str]:
        """Its Virtual On-Net and Naj numbers, whose network decides whether they are allowed."""
        naj = (number for member in self.members for number in member.naj)
        return [*(number for number, _network in self.virtual), *naj]
