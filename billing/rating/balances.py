"""A month's allowances and included money, and how much of each is left (M4, N1, R7, Z2)."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from billing.rating.tariffs import KB, MB, MINUTE, Allowance
from billing.rating.terms import Carry, MemberTerms, Terms, addon_days, days_by_value
from groups.catalog.addons import DataAddon, InternationalAddon, SharedMinutesAddon, SmsAddon
from groups.catalog.vocabulary import LineKind
from groups.common.money import part_of, to_micro
from groups.common.periods import Days


class Money(StrEnum):
    """In the order of spending (R7). An add-on's money goes by the add-on's code."""

    OWN = "own"
    CARRIED = "carried"
    PACK = "pack"


@dataclass(slots=True)
class Meter:
    """Seconds, messages, bytes, or millionths of a KM."""

    granted: int
    used: int = 0

    @property
    def left(self) -> int:
        return self.granted - self.used

    def take(self, wanted: int) -> int:
        taken = min(wanted, self.granted - self.used)
        self.used += taken
        return taken


@dataclass(slots=True)
class Allowances:
    meters: dict[str, Meter] = field(default_factory=dict)
    money: dict[str, Meter] = field(default_factory=dict)


@dataclass(slots=True)
class Account:
    """One member's month. `meters` and `money` include what it shares with the group."""

    member: MemberTerms
    own: Allowances
    meters: dict[str, Meter]
    money: dict[str, Meter]
    purses: list[tuple[int, Meter]]
    """R7: the money not yet found empty, in the order of spending, with its place in `Paid`."""
    priced: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    """By charge kind: the records' prices, before included money."""
    paid: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    quantities: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    """By service."""


def open_group(terms: Terms) -> Allowances:
    shared = Allowances()
    addons = {code: terms.catalog.addons[code] for code in addon_days(terms.addons)}
    for code, addon in addons.items():
        if isinstance(addon, SharedMinutesAddon):
            shared.meters[code] = Meter(addon.minutes * MINUTE)  # A3
    if pool := terms.package.pool:
        extras = [(a.data_gb, a.zone1_gb) for a in addons.values() if isinstance(a, DataAddon)]
        extras += [(o.data_gb, o.zone1_gb) for o in terms.one_offs_by_member.get(None, ())]
        home, zone1 = _data_meters([(pool.data_gb, pool.zone1_gb), *extras])
        shared.meters |= {Allowance.POOL: home, Allowance.ZONE_1_POOL: zone1}
    if terms.package.fee is not None:
        shared.money[Money.OWN] = _prorated(terms, terms.package.fee, terms.days)  # R7
    return shared


def open_account(terms: Terms, member: MemberTerms, shared: Allowances, carry: Carry) -> Account:
    catalog, own = terms.catalog, Allowances()
    mobile_days = member.days_as(LineKind.MOBILE)
    if mobile_days or member.days_as(LineKind.FIXED):
        own.meters[Allowance.FREE_MINUTES] = Meter(catalog.free_minutes * MINUTE)  # R3
    else:
        own.meters[Allowance.FREE_MINUTES] = Meter(catalog.prepaid_free_minutes * MINUTE)  # G5
        if terms.model.prepaid_data_mb:
            own.meters[Allowance.DATA] = Meter(terms.model.prepaid_data_mb * MB)
    if mobile_days:
        _grant_to_mobile(terms, member, mobile_days, own)
        if terms.package.pack_fees and (carried := carry.pack_money.get(member.id)):
            own.money[Money.CARRIED] = Meter(carried)  # K3, T4
    meters = defaultdict(lambda: Meter(0), shared.meters | own.meters)
    money = shared.money | own.money if mobile_days else {}
    purses = [(place, money[name]) for place, name in enumerate(Money, 1) if name in money]
    return Account(member, own, meters, money, purses)


def _grant_to_mobile(terms: Terms, member: MemberTerms, days: Days, own: Allowances) -> None:
    catalog, model = terms.catalog, terms.model
    data = [(model.data_gb, model.zone1_gb)]
    if terms.package.fee is None:
        own.money[Money.OWN] = _prorated(terms, catalog.with_vat(terms.package.money_net), days)
    for size, pack_days in days_by_value(member.packs).items():
        pack = catalog.packs[size]
        own.money[Money.PACK] = _prorated(terms, catalog.with_vat(pack.money_net), pack_days)
        data = [(model.data_gb + pack.data_gb, pack.zone1_gb)]
    for code, held_days in addon_days(member.addons).items():
        match addon := catalog.addons[code]:
            case DataAddon():
                data.append((addon.data_gb, addon.zone1_gb))
            case SmsAddon():
                own.meters[Allowance.SMS] = Meter(addon.messages)
            case InternationalAddon(fee_is_money=True):
                own.money[code] = _prorated(terms, addon.fee, held_days)  # A2
    if days - member.pool_days:
        data += [(o.data_gb, o.zone1_gb) for o in terms.one_offs_by_member.get(member.id, ())]
        own.meters[Allowance.DATA], own.meters[Allowance.ZONE_1_DATA] = _data_meters(data)


def _prorated(terms: Terms, amount: Decimal, days: Days) -> Meter:
    return Meter(to_micro(part_of(amount, len(days), terms.month.length)))


def _data_meters(amounts: list[tuple[Decimal, Decimal]]) -> tuple[Meter, Meter]:
    """N1, Z2: at home and in Zone 1, in whole kB."""
    home, zone1 = (int(sum(gigabytes) * MB) * KB for gigabytes in zip(*amounts, strict=True))
    return Meter(home), Meter(zone1)
