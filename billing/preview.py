"""What a month would come to. Nothing is stored."""

from collections.abc import Callable

from billing.invoices.models import Invoice
from billing.rating import Bill, Carry, rate_month
from billing.rating.records import RatedBatch
from billing.terms import load_terms
from billing.usage.stream import records_of
from groups.models import Group
from groups.periods import Month


def last_invoiced(group: Group, before: Month) -> tuple[Month, Carry]:
    """The last month before this one that has an invoice, and what it passed on."""
    invoices = Invoice.objects.filter(group=group, month__lt=before.first).order_by("-month")
    if found := invoices.values_list("month", "carry").first():
        return Month.of(found[0]), Carry.from_data(found[1])
    return Month.of(group.since) - 1, Carry()


def carry_into(group: Group, month: Month) -> Carry:
    """Months that have no invoice yet are rated on the way."""
    invoiced, carry = last_invoiced(group, month)
    for skipped in (invoiced + 1).through(month - 1):
        carry = rate(group, skipped, carry).carry
    return carry


def rate(
    group: Group, month: Month, carry: Carry, on_rated: Callable[[RatedBatch], None] | None = None
) -> Bill:
    return rate_month(load_terms(group, month), carry, records_of(group, month), on_rated)


def preview(group: Group, month: Month) -> Bill:
    return rate(group, month, carry_into(group, month))
