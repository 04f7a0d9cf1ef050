"""M6, R8: a confirmed general price is corrected only until it is billed, and rises with notice."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache, cached_property

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups.catalog.general import PriceRow
from groups.catalog.traffic import Traffic, reached_by
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Refusal
from groups.models import GeneralPrice, Group
from groups.models.dated import DatedQuerySet
from groups.queries.general_prices import StoredPrices, traffic_of, zone_on

_invoice_checks: list[Callable[[GeneralPrice], bool]] = []


def add_invoice_check(check: Callable[[GeneralPrice], bool]) -> None:
    """It says whether an issued invoice has used a price, which only billing knows."""
    if check not in _invoice_checks:
        _invoice_checks.append(check)


def _is_invoiced(price: GeneralPrice) -> bool:
    return any(check(price) for check in _invoice_checks)


def first_after_notice(on: date) -> date:
    days = catalog_on(date.max).contract.price_notice_days
    return Month.of(on + timedelta(days=days) - ONE_DAY).until


def check_price(row: PriceRow, since: date, until: date | None, on: date) -> None:
    """Before the row is stored for those days. It may also take over from a less specific one."""
    reached = list(reached_by(row, catalog_on(date.max).numbers))
    before = StoredPrices(_rivals(row, reached).lasting_past(since - ONE_DAY))
    others = [price for price in before.rows if price.row[:-1] != row[:-1]]
    after = StoredPrices([*others, GeneralPrice(**row._asdict(), since=since, until=until)])
    comparison = _Comparison(before, after, on)
    for day in _days_to_compare(others, since, until):
        for traffic in reached:
            comparison.check(traffic, traffic, traffic, day)
    replaced = next((p for p in before.rows if p not in others and p.holds_on(since)), None)
    if since <= on and replaced and replaced.is_confirmed and comparison.is_invoiced(replaced):
        raise Refusal(
            "R8",
            _("An issued invoice has used this price, so it can change only from a future month."),
        )


def check_zone(country: str, zone: str, since: date, until: date | None, on: date) -> None:
    """Before the country is put in that zone for those days."""
    earlier, left = zone_on(country, since - ONE_DAY), zone_on(country, since)
    rows = GeneralPrice.objects.filter(zone__in=[earlier, left, zone])
    stored = StoredPrices(rows.lasting_past(since - ONE_DAY))
    comparison = _Comparison(stored, stored, on)
    reached = traffic_of(stored.rows)
    for day in _days_to_compare(stored.rows, since, until):
        zones = earlier if day == since else left, left, zone
        for traffic in reached:
            was, old, new = (traffic._replace(zone=name) for name in zones)
            comparison.check(was, old, new, day)


def _rivals(row: PriceRow, reached: list[Traffic]) -> DatedQuerySet[GeneralPrice]:
    """Only those that could price the same, as a file brings thousands of rows."""
    prefixes = [row.prefix[:length] for length in range(1, len(row.prefix) + 1)]
    countries = {"", *(traffic.country or "" for traffic in reached)}
    reach = Q(prefix__in=prefixes) | Q(prefix="", country__in=countries)
    return GeneralPrice.objects.filter(reach, service=row.service, zone=row.zone)


def _days_to_compare(others: Iterable[GeneralPrice], since: date, until: date | None) -> list[date]:
    """A change that is dated back also meets the prices that began later."""
    return sorted({since, *(p.since for p in others if since < p.since < (until or date.max))})


class _Comparison:
    def __init__(self, before: StoredPrices, after: StoredPrices, on: date) -> None:
        self._before, self._after, self._on = before, after, on
        self.is_invoiced = cache(_is_invoiced)

    def check(self, was: Traffic, old: Traffic, new: Traffic, day: date) -> None:
        """One sort of use: on the eve of that day, on it, and on it after the change."""
        price, coming = self._before.find(old, day), self._after.find(new, day)
        if price is None or not _rises(price, coming) or day >= self._earliest:
            return
        # A price that began with this month and is on no invoice is only being corrected.
        is_correction = price.since == day and not _rises(
            self._before.find(was, day - ONE_DAY), coming
        )
        if not is_correction or self.is_invoiced(price):
            raise Refusal(
                "M6",
                _(
                    "This would raise a confirmed price of %(price)s KM, and subscribers get "
                    "notice of that. The earliest start is %(day)s."
                ),
                price=formatting.price(price.price),
                day=self._earliest,
            )

    @cached_property
    def _earliest(self) -> date:
        if not Group.objects.exists():  # there is nobody to give notice to
            return Month.of(self._on).until
        return first_after_notice(self._on)


def _rises(price: GeneralPrice | None, coming: GeneralPrice | None) -> bool:
    """To lose a price counts, since a missing one can then be set at will."""
    if price is None or not price.is_confirmed:
        return False
    return coming is None or coming.price > price.price
