"""An activation that is dated back, into a month that is not billed yet."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import DeletedMonth, Invoice
from billing.usage import held, revisions
from groups import queries
from groups.common.periods import Month
from groups.common.problems import Refusal
from groups.models import Group, Line
from groups.operations.locking import settle


def check(start: date) -> None:
    DeletedMonth.check_is_kept(start)
    last_invoiced = Invoice.objects.order_by("month").values_list("month", flat=True).last()
    first_open = Month.of(last_invoiced) + 1 if last_invoiced else None
    if first_open is None and Group.objects.exclude(cutover=None).exists():
        first_open = queries.first_month()  # the earlier system billed the months before it
    if first_open and start < first_open.first:
        why = _("%(month)s is billed already. The earliest start is %(day)s.")
        raise Refusal("M3", why, month=Month.of(start), day=first_open.first)


def catch_up(group: Group, today: date) -> None:
    """Its lines' records were held until now, and the days since its start have passed."""
    months = list(Month.of(group.since).through(Month.of(today)))
    numbers = list(Line.objects.filter(group=group).values_list("number", flat=True))
    revisions.raise_for_group(group, months)
    for month in months:
        held.hold_records_of_no_member(month, numbers)
    settle(group, today)
