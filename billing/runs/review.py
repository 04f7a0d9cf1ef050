"""A month's totals beside the last month's, before anything is issued."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import BillingRun, Invoice, RunItem
from groups.common.money import part_of, round_charge
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import Group

VIEWS = {
    "doubtful": (_("Outliers"), Q(doubtful=True)),
    "new": (_("New groups"), Q(previous=None)),
    "held": (_("With held records"), Q(held__gt=0)),
    "corrected": (_("With corrections"), ~Q(corrections=0)),
    "parked": (_("Parked"), Q(state=RunItem.State.PARKED)),
}


class LastInvoice(NamedTuple):
    month: date
    total: Decimal
    first_day: date
    last_day: date


def last_invoices(groups: Iterable[Group], before: Month) -> dict[int, LastInvoice]:
    last = Invoice.objects.filter(month__lt=before.first).last_of_each(groups)
    rows = last.values_list("group", *LastInvoice._fields)
    return {group: LastInvoice(*row) for group, *row in rows}


def compare(item: RunItem, total: Decimal, last: LastInvoice | None) -> None:
    """A first invoice for part of a month is compared as if it were for all of it."""
    item.previous, item.doubtful = None, total < 0
    if last:
        days = (last.last_day - last.first_day).days + 1
        whole = round_charge(part_of(last.total, Month.of(last.month).length, days))
        gap = min(abs(total - whole), abs(total - last.total))
        usual: Decimal = abs(whole) * settings.TOPTIM_OUTLIER_PERCENT / 100
        item.previous = last.total
        item.doubtful = total < 0 or (gap > usual and gap > settings.TOPTIM_OUTLIER_KM)


def doubt(item: RunItem, total: Decimal) -> Problem:
    why = _("The total would be %(total)s, after %(previous)s last month. Please look at it.")
    return Problem(why, total=total, previous=item.previous or Decimal(0))


def missing_groups(run: BillingRun) -> QuerySet[Group]:
    """Invoiced for the month before, but not in this run."""
    before = Invoice.objects.filter(month=(run.period - 1).first).values("group")
    return Group.objects.filter(pk__in=before).exclude(pk__in=run.items.values("group"))
