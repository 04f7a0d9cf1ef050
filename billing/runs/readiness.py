"""What an installation lacks before it can bill, and what to do about it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from django.db import connection
from django.db.models import Count
from django.utils.translation import gettext_lazy as _

from billing.completeness import findings
from billing.completeness.finding import Finding
from billing.models import BillingRun, HeldRecord, UsageImport
from billing.rating.records import HOLDING_CAUSES, Cause
from groups import queries
from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import fill

_NO_CUSTOMERS = _(
    "There are no customers yet, so nothing can be billed and all usage is held. Bring them in "
    "with “toptim import_customers”, or under Imports of customers in the back office; their "
    "records are then released."
)
_REMEDIES = {
    Cause.NO_MEMBER: _(
        "Their line was in no group: %(count)s. Import its contract with “toptim "
        "import_customers”, or add the member under Held records in the back office."
    ),
    Cause.BEFORE_CUTOVER: _(
        "From before their contract's cut-over: %(count)s. The earlier system bills these; write "
        "them off under Held records in the back office."
    ),
    Cause.NO_PRICE: _(
        "Without a price: %(count)s. Add the general prices with “toptim import_prices”; Held "
        "records in the back office shows which are needed."
    ),
}


def about_run(run: BillingRun) -> Iterator[str]:
    """Why a finished run billed little or nothing."""
    first, month, records = queries.first_month(), run.period, run.reconciliation.get("records", 0)
    if first is None:
        yield str(_NO_CUSTOMERS)
    elif month < first:
        why = _("No contract is billed here for %(month)s. The first month is %(first)s.")
        yield fill(why, month=month, first=first)
    elif run.reconciliation and not records and run.items.exists():
        why = _("No usage is stored for %(month)s. Import it with “toptim import_usage”.")
        yield fill(why, month=month)
    elif 2 * run.reconciliation.get("held", 0) > records:
        held = HeldRecord.objects.filter(
            month=run.month, state=HeldRecord.State.OPEN, cause__in=HOLDING_CAUSES
        )
        yield from _about_held(dict(held.values_list("cause").annotate(Count("pk"))), records)


def about_usage(month: Month, now: datetime) -> Iterator[str]:
    """The month's open findings, for a person who bills it all the same."""
    if found := findings.still_open(now, month):
        why = _(
            "Usage of %(month)s may be incomplete. Mend or accept these findings under "
            "Completeness of usage in the back office:"
        )
        yield fill(why, month=month)
        yield from map(str, found)


def waits_for(month: Month, found: Iterable[Finding]) -> list[Finding]:
    """Those that keep the month's scheduled run from starting."""
    return [f for f in found if f.expected.runs_wait and f.is_of(month) and not f.acceptance]


def about_import(result: UsageImport) -> Iterator[str]:
    """Whether a record has a price is known only once it is rated."""
    if queries.first_month() is None:
        yield str(_NO_CUSTOMERS)
        return
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT cause, count(*) FROM billing_heldrecord h
            JOIN billing_usagerecord u
              ON (u.id, u.source_id, u.month) = (h.record_id COLLATE "C", h.source_id, h.month)
            WHERE h.month = ANY(%s::date[]) AND h.state = 'open' AND h.group_id IS NULL
              AND u.usage_import_id = %s
            GROUP BY cause
            """,
            [result.months, result.pk],
        )
        counts = dict(cursor.fetchall())
    if 2 * sum(counts.values()) > result.stored:
        yield from _about_held(counts, result.stored)


def _about_held(counts: Mapping[str, int], records: int) -> Iterator[str]:
    held, of = formatting.figure(sum(counts.values())), formatting.figure(records)
    yield fill(_("Most records are held: %(held)s of %(records)s."), held=held, records=of)
    for cause, remedy in _REMEDIES.items():
        if count := counts.get(cause):
            yield fill(remedy, count=formatting.figure(count))
