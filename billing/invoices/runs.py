"""Billing runs. Every step can be repeated, by any process, and changes nothing the second time."""

import logging
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Min, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from billing import daily
from billing.invoices import issuing, reconciling, review
from billing.invoices.models import BillingRun, Invoice, RunItem
from billing.invoices.parties import Seller
from billing.usage import held, revisions
from billing.usage.models import HeldRecord
from groups import queries
from groups.catalog.versions import catalog_on
from groups.models import Group
from groups.money import ZERO
from groups.operations import Actor
from groups.operations.change import audit
from groups.periods import Month
from groups.problems import Problem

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
    settings = {"issue_date": on, "seller": seller.as_data(), "state": BillingRun.State.STARTING}
    first_time = {**settings, "started_by": actor.name, "parks_doubtful": parks_doubtful}
    if dry_run:
        return BillingRun.objects.create(month=month.first, dry_run=True, **first_time)
    issuing.check_has_ended(month, on)
    if _groups_to_bill(month).exists():
        seller.check()
    run, _created = BillingRun.objects.update_or_create(
        month=month.first, dry_run=False, defaults=settings, create_defaults=first_time
    )
    audit("start-run", actor, on, after={"month": str(month)})
    return run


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
        held.hold_records_of_no_member(run.period)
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
    ended = Group.objects.filter(
        service=Group.Service.TOPTIM, until__lte=month.first, pk__in=changed
    ).exclude(pk__in=later_invoices)
    return queries.groups_in(month) | ended


def pending_items(run_id: int) -> list[int]:
    pending = RunItem.objects.filter(run=run_id, state=RunItem.State.PENDING)
    return list(pending.order_by("pk").values_list("pk", flat=True))


def bill_item(item_id: int) -> RunItem | None:
    """None if it is already done, or another process is at it."""
    with transaction.atomic():
        item = (
            RunItem.objects.select_for_update(skip_locked=True, of=["self"])
            .select_related("run", "group")
            .filter(pk=item_id, state=RunItem.State.PENDING)
            .first()
        )
        if item is None:
            return None
        try:
            with transaction.atomic():
                _bill(item)
        except (OperationalError, InterfaceError):
            raise  # the database's trouble, not this group's: it stays pending
        except Problem as problem:
            _park(item, problem)
        except Exception as error:
            logger.exception("Billing failed for group %s in run %s", item.group_id, item.run_id)
            why = _("An unexpected error: %(error)s")
            _park(item, Problem(why, error=f"{type(error).__name__}: {error}"[:300]))
        item.save()
    facts = {"run": item.run_id, "group": item.group_id, "state": item.state, "held": item.held}
    logger.info("Group billed", extra={"facts": facts})
    finish_if_done(item.run_id)
    return item


def _bill(item: RunItem) -> None:
    run, group = item.run, item.group
    if run.dry_run:
        outcome = issuing.dry_run(group, run.period)
    else:
        outcome = issuing.issue(group, run.period, seller=Seller(**run.seller), on=run.issue_date)
    review.compare(item, outcome.total)
    if item.doubtful and run.parks_doubtful and not item.cleared:
        raise review.doubt(item, outcome.total)  # the invoice is undone, and its number with it
    item.corrections = outcome.corrections
    item.state, item.total, item.invoice = RunItem.State.DONE, outcome.total, outcome.invoice
    for name, count in asdict(outcome.counts).items():
        setattr(item, name, count)
    written_off = HeldRecord.objects.filter(
        group=group, month=run.month, state=HeldRecord.State.WRITTEN_OFF
    )
    item.written_off = written_off.count()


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


def _park(item: RunItem, problem: Problem) -> None:
    item.state, item.cause, item.invoice = RunItem.State.PARKED, problem.texts(), None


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
    for item in pending_items(run.pk):
        bill_item(item)


def months_never_run(today: date) -> list[Month]:
    """Ended months, oldest first, in which some group has service but no place in a real run."""
    first = Group.objects.aggregate(first=Min("since"))["first"]
    if first is None:
        return []
    real = RunItem.objects.filter(run__dry_run=False)
    return [
        month
        for month in Month.of(first).through(Month.of(today) - 1)
        if queries.groups_in(month)
        .exclude(pk__in=real.filter(run__month=month.first).values("group"))
        .exists()
    ]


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
