"""What another price list would have done to a group's last bill."""

from dataclasses import replace
from datetime import date
from typing import Any

from billing.hybrid import invoicing as hybrid
from billing.models import Invoice
from billing.months import preview
from billing.months.terms import load_terms
from billing.rating import rate_month
from billing.rating.charges import total_of
from billing.usage.stream import records_of
from groups.catalog.schema import Catalog
from groups.common.periods import Month
from groups.models import Group


def effect_on(group: Group, before: Catalog, after: Catalog, today: date) -> dict[str, Any]:
    """The fields of an `Effect`. A group with no invoice yet is judged by its month so far."""
    invoices = group.invoices.filter(kind=Invoice.Kind.MONTHLY).order_by("month")
    last_invoiced = invoices.values_list("month", flat=True).last()
    month = Month.of(last_invoiced or max(today, group.billed_since))
    if group.is_hybrid:
        was, now = (
            total_of(hybrid.charges_for(group, month, catalog)) for catalog in (before, after)
        )
    else:
        terms, carry = load_terms(group, month), preview.carry_into(group, month)
        was, now = (
            rate_month(replace(terms, catalog=catalog), carry, records_of(group, month)).total
            for catalog in (before, after)
        )
    return {"group": group, "month": month.first, "before": was, "after": now}
