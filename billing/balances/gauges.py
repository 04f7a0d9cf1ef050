"""Allowances as people read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from billing.rating.balances import Allowances, Money
from billing.rating.tariffs import KB, MINUTE, Allowance
from groups.catalog.schema import Catalog
from groups.common import formatting
from groups.common.money import from_micro

MONEY = "money"

Meters = Mapping[str, Sequence[int]]
"""Each name's used and granted: seconds, messages, bytes or millionths of a KM."""

_NAMES = {
    MONEY: _("Included money"),
    Allowance.FREE_MINUTES: _("Free minutes"),
    Allowance.SMS: _("SMS pack"),
    Allowance.DATA: _("Data at full speed"),
    Allowance.ZONE_1_DATA: _("Data in Zone 1"),
    Allowance.POOL: "Shared pool",
    Allowance.ZONE_1_POOL: _("Shared pool in Zone 1"),
}
_DRAWS_ON: dict[str, str] = {
    Allowance.ZONE_1_DATA: Allowance.DATA,
    Allowance.ZONE_1_POOL: Allowance.POOL,
}
_PURSES = frozenset(Money)
_DATA = (Allowance.DATA, Allowance.ZONE_1_DATA, Allowance.POOL, Allowance.ZONE_1_POOL)


def meters_of(holdings: Allowances) -> dict[str, list[int]]:
    """Own, carried and pack money are one meter; an add-on's money is another."""
    meters = {str(name): [meter.used, meter.granted] for name, meter in holdings.meters.items()}
    for name, purse in holdings.money.items():
        both = meters.setdefault(MONEY if name in _PURSES else f"{MONEY}:{name}", [0, 0])
        both[0] += purse.used
        both[1] += purse.granted
    return {name: both for name, both in meters.items() if both[1]}


@dataclass(frozen=True)
class Gauge:
    name: str
    used: int
    granted: int
    catalog: Catalog
    most_left: int | None = None
    """Z2: data in Zone 1 also draws on the data at home, which may run out first."""

    @property
    def left(self) -> int:
        left = self.granted - self.used
        return left if self.most_left is None else min(left, self.most_left)

    @property
    def percent(self) -> int:
        return 100 * self.used // self.granted

    @property
    def percent_gone(self) -> int:
        return 100 * (self.granted - self.left) // self.granted

    @property
    def is_low(self) -> bool:
        return self.percent >= min(self.catalog.warn_at_percent, default=100)

    @property
    def unit(self) -> str:
        if self.name.startswith(MONEY):
            return "KM"
        if self.name in _DATA:
            return "bytes"
        return "messages" if self.name == Allowance.SMS else "seconds"

    def __str__(self) -> str:
        if self.name in _NAMES:
            return str(_NAMES[self.name])
        addon = self.catalog.addons[self.name.removeprefix(f"{MONEY}:")]
        return addon.name.in_language(formatting.language())

    def written(self, quantity: int) -> str:
        match self.unit:
            case "KM":
                return formatting.money(from_micro(quantity))
            case "bytes":
                return formatting.data_size(quantity // KB)
            case "seconds":
                return f"{formatting.figure(quantity // MINUTE)}{formatting.NO_BREAK_SPACE}min"
        return formatting.figure(quantity)

    def _exact(self, quantity: int) -> str:
        return str(from_micro(quantity) if self.unit == "KM" else quantity)

    @property
    def exact_left(self) -> str:
        return self._exact(self.left)

    @property
    def exact_granted(self) -> str:
        return self._exact(self.granted)

    @property
    def left_text(self) -> str:
        return self.written(self.left)

    @property
    def granted_text(self) -> str:
        return self.written(self.granted)


def gauges(meters: Meters, catalog: Catalog) -> list[Gauge]:
    order = list(_NAMES)
    names = sorted(meters, key=lambda name: order.index(name) if name in order else len(order))
    left = {name: granted - used for name, (used, granted) in meters.items()}
    return [
        Gauge(name, meters[name][0], meters[name][1], catalog, left.get(_DRAWS_ON.get(name, "")))
        for name in names
    ]
