"""The tables of subscribers, contracts and members. A fact is a row with dates."""

from groups.models.contracts import (
    Commitment,
    Ending,
    Group,
    GroupSuspension,
    Plan,
    PlanChange,
    SpecialPackage,
    Subscriber,
)
from groups.models.members import (
    Handset,
    Line,
    Member,
    NajNumber,
    OpeningBalance,
    PoolSeat,
    Profile,
    ShortNumber,
    Suspension,
    TariffPack,
)
from groups.models.prices import (
    CatalogVersion,
    DataPack,
    GeneralPrice,
    PortedNumber,
    RoamingCountry,
)
from groups.models.services import CountedChange, Ddi, HeldAddon, OneOff, Partnership, VirtualNumber
from groups.models.trail import AuditEntry, FeedEntry, Notice
