"""R8: the general prices that issued invoices have charged, read from their itemised records."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import TruncMonth

from billing.invoices import itemisation
from billing.invoices.itemisation import ItemisedRecord
from billing.models import DeletedMonth, Invoice, Itemisation, UsageMonth, UsageRecord
from billing.rating.records import Record
from billing.rating.routes import route_of
from billing.rating.tariffs import GENERAL
from billing.rating.terms import BilledRates
from billing.rating.usage import uses_own_amount
from billing.usage.revisions import Why
from groups.catalog.general import GeneralFee, PriceRow
from groups.catalog.versions import catalog_on, general_prices_on
from groups.catalog.vocabulary import POSTPAID, Party
from groups.common.money import round_charge, to_micro
from groups.common.periods import Month
from groups.models import GeneralPrice, Group, OneOff


def _with_general_prices() -> QuerySet[Itemisation]:
    return Itemisation.objects.filter(tariffs__contains=[{"offer": GENERAL}]).order_by("pk")


def _general_records(stored: Itemisation) -> Iterator[ItemisedRecord]:
    """Without those that an allowance covered whole: no price was put on them."""
    for found in itemisation.read(stored):
        if found.tariff.offer == GENERAL and found.item.billed > found.item.included:
            yield found


def billed_rates(group: Group, month: Month) -> BilledRates:
    billed = [
        (Record(*item.record), tariff.listed_rate)
        for stored in _with_general_prices().filter(invoice__group=group, month=month.first)
        for item, tariff, _before in _general_records(stored)
    ]
    changed = UsageMonth.objects.filter(group=group, month=month.first)
    if billed and changed.filter(causes__has_key=Why.WITHDRAWN_RECORDS.value).exists():
        # A withdrawn record's id may have come again for another use, which has another price.
        now = UsageRecord.objects.filter(month=month.first, id__in=[r.id for r, _rate in billed])
        uses = set(now.values_list("source", "id", "kind", "other", "country"))
        billed = [(r, rate) for r, rate in billed if (*r[:2], r.kind, r.other, r.country) in uses]
    return {(record.source, record.id): rate for record, rate in billed}


def is_invoiced(price: GeneralPrice) -> bool:
    """Whether an issued invoice has used it. One whose records are deleted may have."""
    months = Q(month__gte=price.since, month__lt=price.until or date.max)
    if price.service in tuple(GeneralFee):
        invoice = Invoice.objects.filter(group=OuterRef("group"), month=OuterRef("month"))
        fees = OneOff.objects.filter(item=price.service, amount=round_charge(price.price))
        return fees.annotate(month=TruncMonth("day")).filter(months, Exists(invoice)).exists()
    if DeletedMonth.objects.filter(months).exists():
        return True
    candidates = _with_general_prices().filter(months)
    if rate := to_micro(price.price):  # a stored tariff leaves out a rate of 0
        surcharged = Q(tariffs__contains=[{"offer": GENERAL, "rule": "Z4"}])
        candidates = candidates.filter(Q(tariffs__contains=[{"rate": rate}]) | surcharged)
    return any(price.row in _rows_used(stored, rate) for stored in candidates.iterator(10))


def _rows_used(stored: Itemisation, rate: int) -> Iterator[PriceRow | None]:
    catalog, prices = catalog_on(stored.month), general_prices_on(stored.month)
    for item, tariff, _before in _general_records(stored):
        record = Record(*item.record)
        if tariff.listed_rate == rate and not uses_own_amount(tariff, record.amount):
            party = Party(tariff.party or catalog.numbers.party(record.other, record.ported_to))
            route = route_of(catalog, prices, record.kind, record.country, party, record.other)
            if route.is_priced_as_at_home:
                route = route.within_bih()
            yield from (route.general_row(prices, caller) for caller in POSTPAID)
