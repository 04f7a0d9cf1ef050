"""H3, H6: what one use costs, and which accounts pay it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from billing.hybrid.accounts import (
    DATA,
    MONEY,
    NAJ,
    ONPEAK,
    OPTION,
    ZONE_1_DATA,
    ZONE_1_OPTION,
    Bucket,
)
from billing.rating.routes import SERVICE_NUMBERS, Route, route_of
from billing.rating.tariffs import KB, MB, MINUTE
from groups.catalog.general import GeneralPrices
from groups.catalog.hybrid import HybridPackage, HybridPrices
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import LineKind, Party, Service
from groups.common import numbers
from groups.common.money import divide_half_up, to_micro
from groups.common.numbers import HOME_COUNTRY


class UsageEvent(NamedTuple):
    service: str
    other: str = ""
    country: str = HOME_COUNTRY
    ported_to: str | None = None
    amount: int | None = None
    """The price that came with the record."""


@dataclass(frozen=True)
class Price:
    rate: int | None = 0
    """Millionths of a KM for `per` units beyond the free ones; None if there is no price."""
    per: int = 1
    step: int = 1
    once: int = 0
    free: str = ""
    """The account of free traffic that is drawn on first."""
    free_cost: int = 1
    """What one unit takes from it."""
    limit: str = ""
    """A second account, which the free part must fit too."""
    surcharge: int = 0
    """Z4, for `per` units; on the free part as well."""
    bonus_pays: bool = True

    def as_data(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value != getattr(Price, name)}


@dataclass(frozen=True)
class Pricing:
    catalog: Catalog
    general_prices: GeneralPrices
    package: HybridPackage
    naj_numbers: Collection[str]
    surcharged: Collection[str]

    def price(self, use: UsageEvent) -> Price:
        party = self.catalog.numbers.party(use.other, use.ported_to)
        route = route_of(
            self.catalog, self.general_prices, use.service, use.country, party, use.other
        )
        if use.service == Service.CALL and (
            numbers.dialled_at_home(use.other) in self.catalog.hybrid.always_reachable
            or party == Party.EMERGENCY
            or (party == Party.FREEPHONE and route.at_home)
        ):
            return Price()
        is_keyword = use.service == Service.SMS and use.other == self.catalog.hybrid.keyword_number
        if is_keyword and route.at_home:  # H4
            return Price()
        included = None
        if route.at_home:
            included = self._at_home(route)
        elif route.in_zone_1:
            included = self._in_zone_1(route)
        return included or self._not_included(route, use.amount)

    @property
    def _prices(self) -> HybridPrices:
        assert self.package.prices  # noqa: S101 - it cannot be sold without them
        return self.package.prices

    def _at_home(self, route: Route) -> Price | None:
        if route.service == Service.CALL_IN:
            return Price()
        if route.service == Service.DATA:
            return Price(
                route.general_rate(self.general_prices, LineKind.MOBILE), MB, KB, free=DATA
            )
        network = SERVICE_NUMBERS.get(route.party, route.party)
        if network not in (Party.BH_MOBILE, Party.OTHER_MOBILE, Party.FIXED):
            return None
        price = self._home_price(route.service, network)
        if price is None or route.number not in self.naj_numbers or route.party != Party.BH_MOBILE:
            return price
        if route.service == Service.SMS:
            return replace(price, free=NAJ, free_cost=MINUTE)
        return replace(price, free=NAJ, once=to_micro(self.package.naj_call_setup))

    def _home_price(self, service: str, network: str) -> Price | None:
        prices = self._prices
        if service == Service.CALL:
            return Price(
                to_micro(getattr(prices, network)),
                MINUTE,
                prices.step_seconds,
                to_micro(prices.call_setup),
            )
        return Price(to_micro(prices.sms)) if service == Service.SMS else None

    def _in_zone_1(self, route: Route) -> Price | None:
        """H6: the price of a call or SMS from Zone 1, if it is priced as at home."""
        price: Price | None
        if route.service == Service.DATA:  # Z2: none is served beyond the limit
            price = Price(None, MB, KB, free=DATA, limit=ZONE_1_DATA)
        elif route.service == Service.CALL_IN:
            price = Price(per=MINUTE)
        elif route.is_priced_as_at_home:
            price = self._home_price(route.service, Party.OTHER_MOBILE)
        else:
            price = None
        if price is None:
            return None
        surcharge = route.surcharge(self.catalog, self.surcharged, price.rate or 0)
        return replace(price, surcharge=surcharge or 0)

    def _not_included(self, route: Route, own_amount: int | None) -> Price:
        """H3: from OnPeak alone, at the general price list's price."""
        if own_amount is not None:
            return Price(once=own_amount, bonus_pays=False)
        rate = route.general_rate(self.general_prices, LineKind.MOBILE)
        return Price(rate, *route.units(self._prices.step_seconds), bonus_pays=False)


def draws(
    price: Price, quantity: int, pots: Mapping[Bucket, int]
) -> list[tuple[Bucket, int]] | None:
    """H3: free traffic, then Bonus money, then OnPeak. None if they cannot cover all of it."""
    if not quantity:
        return []

    def of(*accounts: str) -> list[tuple[Bucket, int]]:
        return [(held, max(left, 0)) for held, left in pots.items() if is_of(held, *accounts)]

    billed = -(-quantity // price.step) * price.step
    free = min(billed, _sum(of(price.free)) // price.free_cost)
    if price.limit:
        free = min(free, _sum(of(price.limit)))
    if price.rate is None and free < billed:
        return None
    cost = price.once + divide_half_up(
        (price.rate or 0) * (billed - free) + price.surcharge * billed, price.per
    )
    purses = (of(MONEY) if price.bonus_pays else []) + of(ONPEAK)
    if cost > _sum(purses):
        return None
    return [
        *_take(of(price.free), free * price.free_cost),
        *_take(of(price.limit), free),
        *_take(purses, cost),
    ]


def most(price: Price, pots: Mapping[Bucket, int], ceiling: int) -> int:
    """The largest quantity that `draws` covers."""
    low, high = 0, ceiling
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (low, middle - 1) if draws(price, middle, pots) is None else (middle, high)
    return low


def is_of(bucket: Bucket, *accounts: str) -> bool:
    """An option's data counts as data, and its Zone 1 quantity as the line's (H6)."""
    options = {DATA: OPTION, ZONE_1_DATA: ZONE_1_OPTION}
    added = tuple(options[account] for account in accounts if account in options)
    return bucket.account in accounts or bucket.account.startswith(added)


def _sum(buckets: Iterable[tuple[Any, int]]) -> int:
    return sum(left for _bucket, left in buckets)


def _take(buckets: Iterable[tuple[Bucket, int]], amount: int) -> list[tuple[Bucket, int]]:
    taken = []
    for bucket, left in buckets:
        if part := min(left, amount):
            taken.append((bucket, -part))
            amount -= part
    return taken
