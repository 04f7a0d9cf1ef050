"""Billing runs. Every step can be repeated, by any process, and changes nothing the second time."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing import daily
from billing.completeness.finding import Finding
from billing.invoices.parties import Seller
from billing.models import BillingRun, Invoice, RunItem
from billing.runs import batches, dry_runs, readiness, reconciling
from billing.usage import held, revisions
from groups import queries
from groups.catalog.versions import catalog_on
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.problems import Refusal
from groups.models import Ending, Group
from groups.operations import Actor
from groups.operations.change import audit

logger = logging.getLogger(__name__)


@transaction.atomic
def start_run(
    *,
    month: Month,
    dry_run: bool = False,
    parks_doubtful: bool = False,
    seller: Seller,
    actor: Actor,
    on: date,
) -> BillingRun:
    """Starting a month's run again takes up its parked groups and leaves the invoiced ones."""
    catalog_on(month.first)  # M6 refuses a month before the first price list
    values = {"issue_date": on, "seller": seller.as_data(), "state": BillingRun.State.STARTING}
    first_time = {**values, "started_by": actor.name, "parks_doubtful": parks_doubtful}
    if dry_run:
        return BillingRun.objects.create(month=month.first, dry_run=True, **first_time)
    _check_has_ended(month, on)
    if _groups_to_bill(month).exists():
        seller.check()
    run, _created = BillingRun.objects.update_or_create(
        month=month.first, dry_run=False, defaults=values, create_defaults=first_time
    )
    audit("start-run", actor, on, after={"month": str(month)})
    return run


def _check_has_ended(month: Month, today: date) -> None:
    if today < month.until:
        raise Refusal(
            "M2",
            _("Invoices for %(month)s cannot be issued, since the month has not ended."),
            month=month,
            possible_from=month.until,
        )


def prepare(run_id: int) -> None:
    """Give the run a row for each group."""
    run = BillingRun.objects.get(pk=run_id)
    if run.state != BillingRun.State.STARTING:
        return
    daily.run(run.issue_date)
    with transaction.atomic():
        starting = BillingRun.objects.filter(pk=run_id, state=BillingRun.State.STARTING)
        if not starting.select_for_update(no_key=True):
            return
        held.hold_records_of_former_members(run.period)
        if run.dry_run:
            dry_runs.drop_records_before(run)
        groups = _groups_to_bill(run.period).order_by("pk").values_list("pk", flat=True)
        items = (RunItem(run=run, group_id=group) for group in groups)
        RunItem.objects.bulk_create(items, batch_size=2000, ignore_conflicts=True)
        run.items.filter(state=RunItem.State.PARKED).update(state=RunItem.State.PENDING, cause={})
        starting.update(state=BillingRun.State.RUNNING)
    finish_if_done(run_id)


def _groups_to_bill(month: Month) -> QuerySet[Group]:
    """Those in service, and those that have ended but are owed a correction."""
    changed = revisions.unbilled(month - 1).values("group")
    later_invoices = Invoice.objects.filter(month__gte=month.first).values("group")
    ended = Group.objects.filter(until__lte=month.first, pk__in=changed)
    ended = ended.exclude(pk__in=later_invoices)
    # A dry run may be for a month that a contract will not live to see.
    ending = Ending.objects.filter(state=Ending.State.PENDING, takes_effect__lte=month.first)
    return queries.groups_in(month).exclude(pk__in=ending.values("group")) | ended


def bill_items(item_ids: Sequence[int]) -> list[RunItem]:
    """One of `batches.pending`. Returns those that this call has billed or parked."""
    items = []
    for item in batches.bill(item_ids):
        facts = {"run": item.run_id, "group": item.group_id, "state": item.state, "held": item.held}
        logger.info("Group billed", extra={"facts": facts})
        items.append(item)
    if items:
        finish_if_done(items[0].run_id)
    return items


@transaction.atomic
def clear_doubt(item: RunItem, *, seller: Seller, actor: Actor, on: date) -> BillingRun:
    """A person has looked at the group, and it is to be issued as it is."""
    RunItem.objects.filter(pk=item.pk).update(cleared=True)
    audit(
        "clear-doubt",
        actor,
        on,
        subscriber=item.group.subscriber,
        after={"month": str(item.run.period)},
    )
    return start_run(month=item.run.period, seller=seller, actor=actor, on=on)


def finish_if_done(run_id: int) -> None:
    if RunItem.objects.filter(run=run_id, state=RunItem.State.PENDING).exists():
        return
    running = BillingRun.objects.filter(pk=run_id, state=BillingRun.State.RUNNING)
    if run := running.first():
        counts = asdict(reconciling.reconcile(run))
        done = running.exclude(items__state=RunItem.State.PENDING)
        if done.update(state=BillingRun.State.FINISHED, reconciliation=counts):
            logger.info(
                "Run finished", extra={"facts": {"run": run_id, "month": run.period, **counts}}
            )


def run_here(run: BillingRun) -> None:
    """The whole run in this process, without PDFs."""
    prepare(run.pk)
    for batch in batches.pending(run.pk):
        bill_items(batch)


def months_never_run(today: date) -> list[Month]:
    """Ended months, oldest first, in which some group has service but no place in a real run."""
    first = queries.first_month()
    if first is None:
        return []
    real = RunItem.objects.filter(run__dry_run=False)
    return [
        month
        for month in first.through(Month.of(today) - 1)
        if queries.groups_in(month)
        .exclude(pk__in=real.filter(run__month=month.first).values("group"))
        .exists()
    ]


def next_scheduled(now: datetime) -> Month | None:
    """The month that the scheduler is to start now, if its usage is complete."""
    unfinished = BillingRun.objects.filter(dry_run=False).exclude(state=BillingRun.State.FINISHED)
    return None if unfinished.exists() else next(iter(_owed_to_the_schedule(now)), None)


def _owed_to_the_schedule(now: datetime) -> list[Month]:
    if not settings.TOPTIM_SCHEDULED_RUNS:
        return []
    # Waiting a few hours lets the month's last records arrive.
    settled = timezone.localtime(now) - timedelta(hours=settings.TOPTIM_BILLING_DELAY_HOURS)
    return months_never_run(settled.date())


def holding_up(now: datetime, found: Sequence[Finding]) -> set[str]:
    """The keys of those that a scheduled run, which is due and not yet made, waits for."""
    months = _owed_to_the_schedule(now) if any(f.expected.runs_wait for f in found) else []
    return {finding.key for month in months for finding in readiness.waits_for(month, found)}


def waiting_month(now: datetime, found: Sequence[Finding]) -> Month | None:
    """The month whose scheduled run is due, and waits for one of these findings."""
    month = next_scheduled(now) if any(f.expected.runs_wait for f in found) else None
    return month if month and readiness.waits_for(month, found) else None


@dataclass(frozen=True)
class Progress:
    groups: int
    done: int
    parked: int
    invoices: int
    documents: int
    amount: Decimal

    @property
    def percent(self) -> int:
        return 100 * (self.done + self.parked) // self.groups if self.groups else 100


def progress(run: BillingRun) -> Progress:
    counted = run.items.aggregate(
        groups=Count("pk"),
        done=Count("pk", filter=Q(state=RunItem.State.DONE)),
        parked=Count("pk", filter=Q(state=RunItem.State.PARKED)),
        invoices=Count("invoice"),
        documents=Count("invoice__document"),
        amount=Sum("total", default=ZERO),
    )
    return Progress(**counted)
