"""M6, R8: which stored general price applies to a sort of use, and which prices rise."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.traffic import Traffic, reached_by
from groups.catalog.versions import catalog_on, general_prices_on
from groups.common.periods import ONE_DAY
from groups.models import GeneralPrice, RoamingCountry


class StoredPrices:
    """Some rows of the list, as they stood when they were read."""

    def __init__(self, rows: Iterable[GeneralPrice]) -> None:
        self.rows = list(rows)
        self._lists: dict[date, tuple[GeneralPrices, dict[PriceRow, GeneralPrice]]] = {}

    def find(self, traffic: Traffic, day: date) -> GeneralPrice | None:
        if day not in self._lists:
            holding = {price.row: price for price in self.rows if price.holds_on(day)}
            self._lists[day] = GeneralPrices(holding), holding
        listed, stored = self._lists[day]
        row = traffic.row_in(listed)
        return stored[row] if row else None


class Rise(NamedTuple):
    before: GeneralPrice
    after: GeneralPrice
    moved: str = ""
    """The country whose move to another roaming zone brings it."""


def traffic_of(prices: Iterable[GeneralPrice]) -> list[Traffic]:
    numbering = catalog_on(date.max).numbers
    return [*dict.fromkeys(t for price in prices for t in reached_by(price.row, numbering))]


def zone_on(country: str, day: date) -> str:
    """For a country outside Zone 1."""
    return general_prices_on(day).zone_of(country, ())


def days_of_change_after(day: date) -> list[date]:
    tables = GeneralPrice.objects, RoamingCountry.objects
    later = (table.filter(since__gt=day).values_list("since", flat=True) for table in tables)
    return sorted({since for days in later for since in days.distinct()})


def rises_on(day: date) -> list[Rise]:
    """The confirmed prices that are higher from that first of a month than before it."""
    eve = day - ONE_DAY
    stored = StoredPrices(GeneralPrice.objects.lasting_past(eve).order_by("pk"))
    compared = [(t, t, "") for t in traffic_of(p for p in stored.rows if p.since == day)]
    for moved in RoamingCountry.objects.on(day).filter(since=day).order_by("country"):
        left = zone_on(moved.country, eve)
        compared += [
            (t._replace(zone=left), t._replace(zone=moved.zone), moved.country)
            for t in traffic_of(p for p in stored.rows if p.zone in (left, moved.zone))
        ]
    rises = {}
    for earlier, later, country in compared:
        before, after = stored.find(earlier, eve), stored.find(later, day)
        if before and after and before.is_confirmed and after.price > before.price:
            rises[before.price, after.pk, country] = Rise(before, after, country)
    return list(rises.values())
