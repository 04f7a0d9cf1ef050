"""What a month would come to. Nothing is stored."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from billing.fair_use import late_records
from billing.models import Invoice, Rerating
from billing.months.billed_rates import billed_rates
from billing.months.progress import resuming
from billing.months.progress.rating import Rating
from billing.months.terms import load_terms, opening_carry
from billing.rating import Bill, Carry, Terms, rate_month
from billing.rating.records import RatedBatch
from billing.rollback import Stage, rolled_back
from billing.usage.stream import records_of
from groups import queries
from groups.common.periods import Month
from groups.models import Group
from groups.operations.locking import settle


def last_invoiced(group: Group, before: Month) -> tuple[Month, Carry]:
    """The last month before this one that has an invoice, and what it passed on."""
    return last_invoiced_of_each([group], before)[group.pk]


def last_invoiced_of_each(groups: Sequence[Group], before: Month) -> dict[int, tuple[Month, Carry]]:
    invoices = Invoice.objects.filter(kind=Invoice.Kind.MONTHLY, month__lt=before.first)
    again = Rerating.objects.filter(group=OuterRef("group"), month=OuterRef("month"))
    latest = Coalesce(Subquery(again.order_by("-pk").values("carry")[:1]), "carry")
    rows = invoices.last_of_each(groups).values_list("group", "month", latest)
    found = {group: (Month.of(month), Carry.from_data(carry)) for group, month, carry in rows}
    never_invoiced = [group for group in groups if group.pk not in found]
    opening = opening_carry([group for group in never_invoiced if group.cutover])
    for group in never_invoiced:
        found[group.pk] = Month.of(group.billed_since) - 1, opening[group.pk]
    return found


def carry_into(group: Group, month: Month, last: tuple[Month, Carry] | None = None) -> Carry:
    """Months that have no invoice yet are rated on the way."""
    invoiced, carry = last or last_invoiced(group, month)
    for skipped in (invoiced + 1).through(month - 1):
        carry = rate(group, skipped, carry).carry
    return carry


def rate(
    group: Group, month: Month, carry: Carry, on_rated: Callable[[RatedBatch], None] | None = None
) -> Bill:
    terms = terms_to_rate(group, month)
    if on_rated:  # it is to see every record
        return rate_month(terms, carry, records_of(group, month), on_rated)
    return resuming.finish(resume(group, terms, carry))


def terms_to_rate(group: Group, month: Month) -> Terms:
    return replace(terms_ahead(group, month), billed_rates=billed_rates(group, month))


def resume(group: Group, terms: Terms, carry: Carry) -> Rating:
    return resuming.Progress([group], terms.month).resume({group: (terms, carry)})[0]


def terms_ahead(group: Group, month: Month) -> Terms:
    """A month that is still running or to come counts on what is set for it, such as the end."""
    is_ahead, is_to_review = looks_ahead(group, month), late_records.is_to_review(group)
    if not (is_ahead or is_to_review):
        return load_terms(group, month)
    with rolled_back(Stage.AFTER_THE_CHANGE):
        if is_to_review:  # Z3: as the run will, before it drafts
            late_records.review_group(group, group.settled_on)
        return load_terms(settle(group, month.until) if is_ahead else group, month)


def looks_ahead(group: Group, month: Month) -> bool:
    if group.until or group.settled_on >= month.until:
        return False
    endings = queries.pending_endings(group).filter(takes_effect__lte=month.until)
    return group.settled_on < month.first or endings.exists()


def preview(group: Group, month: Month) -> Bill:
    return rate(group, month, carry_into(group, month))


def monthly_fees(terms: Terms) -> Decimal:
    return fees_only(terms).total


def fees_only(terms: Terms) -> Bill:
    """The month's bill with no usage, and with nothing that is charged only once."""
    members = [replace(member, early_exit=None) for member in terms.members]
    return rate_month(replace(terms, members=members, one_offs=[], early_exit=None), Carry())
