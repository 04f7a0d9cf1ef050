"""A run's groups are billed a few at a time, as round trips cost more than rating a small one."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, F, Q, QuerySet

from billing.fair_use import late_records
from billing.invoices.parties import Seller
from billing.models import HeldRecord, RunItem
from billing.months.progress import keeping
from billing.runs import dry_runs, issuing, review
from billing.runs.drafting import Draft, Drafter, DryDrafter, Outcome
from groups.common.batches import in_batches
from groups.common.problems import Problem
from groups.models import Group
from groups.operations.locking import settle

logger = logging.getLogger(__name__)

# A batch keeps its groups locked, so these bound the wait of a customer who changes one meanwhile.
MOST_GROUPS = 25
MOST_MEMBERS = 500

_DATABASE_TROUBLE = (OperationalError, InterfaceError)
"""No group's fault: the work stays pending."""

_RESULTS = (
    *("state", "cause", "invoice", "total", "corrections", "previous", "doubtful"),
    *("billed", "free", "prepaid", "held", "written_off", "changed_at"),
)


def pending(run_id: int) -> list[list[int]]:
    """The ids of the run's pending items, in batches."""
    items = RunItem.objects.filter(run=run_id, state=RunItem.State.PENDING).order_by("pk")
    sized = items.values_list("pk").annotate(Count("group__members"))
    return in_batches(sized, most=MOST_GROUPS, most_size=MOST_MEMBERS)


def bill(item_ids: Sequence[int]) -> Iterator[RunItem]:
    """Items of one run. Those that are done, or that another process is at, are passed over."""
    together = _bill_together(item_ids) if item_ids[1:] else []
    yield from together
    for item_id in sorted({*item_ids} - {item.pk for item in together}):
        if item := _bill_alone(item_id):
            yield item


def _claim(item_ids: Sequence[int], *also: str) -> QuerySet[RunItem]:
    return (
        RunItem.objects.select_for_update(skip_locked=True, no_key=True, of=["self", *also])
        .select_related("run", "group__subscriber")
        .filter(pk__in=item_ids, state=RunItem.State.PENDING)
        .order_by("pk")
    )


def _bill_together(item_ids: Sequence[int]) -> list[RunItem]:
    """Leaves out a group that is busy, or has changes to make first: see `groups.common.locks`."""
    ready = _claim(item_ids, "group").filter(
        Q(group__settled_on__gte=F("run__issue_date")) | Q(group__until__isnull=False),
        ~Q(group__in=late_records.groups_to_review()),
        group__service=Group.Service.TOPTIM,
    )
    try:
        with transaction.atomic():
            if items := list(ready):
                _bill(items)
            return items
    except _DATABASE_TROUBLE:
        raise
    except Exception:
        logger.warning("A batch failed, so its groups are billed one by one", exc_info=True)
        return []


@transaction.atomic
def _bill_alone(item_id: int) -> RunItem | None:
    item = _claim([item_id]).first()
    if item is None:
        return None
    try:
        with transaction.atomic():
            item.group = settle(item.group, item.run.issue_date)
            late_records.review_group(item.group, item.run.issue_date)
            _bill([item])
        return item
    except _DATABASE_TROUBLE:
        raise
    except Problem as problem:
        cause = problem
    except Exception as error:
        logger.exception("Billing failed for group %s in run %s", item.group_id, item.run_id)
        cause = Problem(
            RunItem.FAULT + " %(error)s", error=f"{type(error).__name__}: {error}"[:300]
        )
    item.refresh_from_db()
    _park(item, cause)
    item.save()
    return item


def _bill(items: Sequence[RunItem]) -> None:
    run, groups = items[0].run, [item.group for item in items]
    month, seller = run.period, Seller(**run.seller)
    drafter = (DryDrafter if run.dry_run else Drafter)(
        groups, month, seller=seller, on=run.issue_date
    )
    outcome_of = drafter.outcome if isinstance(drafter, DryDrafter) else drafter.draft
    earlier = review.last_invoices(groups, month)
    written_off = HeldRecord.objects.filter(
        group__in=groups, month=run.month, state=HeldRecord.State.WRITTEN_OFF
    )
    written_off_of = dict(written_off.values_list("group").annotate(Count("pk")))
    drafts = []
    for item in items:
        try:
            with transaction.atomic():
                outcome = outcome_of(item.group)
                review.compare(item, outcome.total, earlier.get(item.group_id))
                if item.doubtful and run.parks_doubtful and not item.cleared:
                    raise review.doubt(item, outcome.total)
        except Problem as problem:
            _park(item, problem)
            continue
        _record(item, outcome, written_off_of.get(item.group_id, 0))
        if isinstance(outcome, Draft):
            drafts.append((item, outcome))
    if run.dry_run:
        dry_runs.keep(drafts)
    else:
        billed = [item.group_id for item, _draft in drafts]
        keeping.forget(billed, before=month)
        Group.objects.filter(pk__in=billed).update(quiet_until=None)  # an invoice falls due
        issuing.issue([draft for _item, draft in drafts], run.issue_date.year)
    RunItem.objects.bulk_create(  # as an update, it is far quicker than `bulk_update`
        items, update_conflicts=True, unique_fields=["id"], update_fields=_RESULTS
    )


def _record(item: RunItem, outcome: Outcome, written_off: int) -> None:
    item.state, item.total = RunItem.State.DONE, outcome.total
    item.invoice = None if item.run.dry_run and isinstance(outcome, Draft) else outcome.invoice
    item.corrections, item.written_off = outcome.corrections, written_off
    for name, count in asdict(outcome.counts).items():
        setattr(item, name, count)


def _park(item: RunItem, problem: Problem) -> None:
    item.state, item.cause = RunItem.State.PARKED, problem.texts()
