"""R8: the general prices that issued invoices have charged, read from their itemised records."""

from collections.abc import Iterator

from django.db.models import QuerySet

from billing.invoices import itemisation
from billing.invoices.itemisation import ItemisedRecord
from billing.models import Itemisation
from billing.rating.tariffs import GENERAL
from billing.rating.terms import BilledRates
from groups.common.periods import Month
from groups.models import Group


def with_general_prices() -> QuerySet[Itemisation]:
    return Itemisation.objects.filter(tariffs__contains=[{"offer": GENERAL}]).order_by("pk")


def general_records(stored: Itemisation) -> Iterator[ItemisedRecord]:
    """Without those that an allowance covered whole: no price was put on them."""
    for found in itemisation.read(stored):
        if found.tariff.offer == GENERAL and found.item.billed > found.item.included:
            yield found


def billed_rates(group: Group, month: Month) -> BilledRates:
    return {
        (item.record[0], item.record[1]): tariff.listed_rate
        for stored in with_general_prices().filter(invoice__group=group, month=month.first)
        for item, tariff, _before in general_records(stored)
    }
