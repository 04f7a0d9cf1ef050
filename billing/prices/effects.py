"""What another price list would have done to a group's last bill."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from billing.hybrid import invoicing as hybrid
from billing.invoices import itemisation
from billing.models import Invoice
from billing.months import preview
from billing.months.billed_rates import billed_rates
from billing.months.terms import load_terms
from billing.rating import rate_month
from billing.rating.charges import total_of
from billing.rating.records import RawRecord, Record
from billing.usage.stream import BATCH_ROWS, records_of
from groups.catalog.schema import Catalog
from groups.common.periods import Month
from groups.models import Group


def effect_on(group: Group, before: Catalog, after: Catalog, today: date) -> dict[str, Any]:
    """The fields of an `Effect`: the last invoice as it was issued, or else the month so far."""
    invoice = group.invoices.filter(kind=Invoice.Kind.MONTHLY).order_by("month").last()
    month = Month.of(invoice.month if invoice else max(today, group.billed_since))
    was, now = _totals(group, month, invoice, [before, after])
    total = invoice.total if invoice else was
    return {"group": group, "month": month.first, "before": total, "after": total + now - was}


def _totals(
    group: Group, month: Month, invoice: Invoice | None, catalogs: list[Catalog]
) -> list[Decimal]:
    if group.is_hybrid:
        return [
            total_of(hybrid.charges_for(group, month, catalog))
            + hybrid.usage_cost(group, month, catalog)
            for catalog in catalogs
        ]
    terms, carry = load_terms(group, month), preview.carry_into(group, month)
    if invoice:  # without the members that were dated back since
        invoiced = set(invoice.members.values_list("member", flat=True))
        members = [member for member in terms.members if member.id in invoiced]
        terms = replace(terms, members=members, billed_rates=billed_rates(group, month))
    return [
        rate_month(
            replace(terms, catalog=catalog),
            carry,
            _itemised(invoice) if invoice else records_of(group, month),
        ).total
        for catalog in catalogs
    ]


def _itemised(invoice: Invoice) -> Iterator[list[RawRecord]]:
    for stored in invoice.itemisations.filter(month=invoice.month):
        records: Iterator[RawRecord] = (Record(*r.item.record) for r in itemisation.read(stored))
        while batch := list(islice(records, BATCH_ROWS)):
            yield batch
