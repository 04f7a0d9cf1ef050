"""Celery only carries work: what is to be done is in PostgreSQL, and `sweep` queues it again."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from celery import Task, shared_task
from django.conf import settings
from django.db.models import Max
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from billing import daily
from billing.balances import refreshing
from billing.invoices import documents, runs
from billing.invoices.models import BillingRun, Invoice
from billing.invoices.parties import configured_seller
from groups.operations import SCHEDULER
from groups.problems import Problem

logger = logging.getLogger(__name__)


def try_to_queue(task: "Task[[int], None]", keys: Iterable[int]) -> bool:
    """False if the broker is down. The work is not lost: `sweep` finds it."""
    try:
        for key in keys:
            task.apply_async((key,), retry=False)
    except BrokerError:
        return False
    return True


@shared_task
def prepare_run(run_id: int) -> None:
    runs.prepare(run_id)
    for item in runs.pending_items(run_id):
        bill_group.delay(item)


@shared_task
def bill_group(item_id: int) -> None:
    item = runs.bill_item(item_id)
    if item and item.invoice_id:
        render_invoice.delay(item.invoice_id)


@shared_task
def render_invoice(invoice_id: int) -> None:
    documents.ensure_pdf(Invoice.objects.get(pk=invoice_id))


def refresh_balances_soon(**_signal: object) -> None:
    with suppress(BrokerError):  # the scheduler asks too
        refresh_balances.apply_async(retry=False)


@shared_task
def refresh_balances() -> None:
    for month in refreshing.stale(timezone.localdate()).values_list("pk", flat=True):
        refresh_month.delay(month)


@shared_task
def refresh_month(usage_month_id: int) -> None:
    refreshing.refresh_if_stale(usage_month_id, timezone.localdate())


@shared_task
def daily_job() -> None:
    daily.run(timezone.localdate())


@shared_task
def monthly_run() -> None:
    """Start the oldest month that is owed a run. After downtime, each call takes the next."""
    now = timezone.localtime()
    unfinished = BillingRun.objects.filter(dry_run=False).exclude(state=BillingRun.State.FINISHED)
    # Waiting a few hours lets the month's last records arrive.
    settled = (now - timedelta(hours=settings.TOPTIM_BILLING_DELAY_HOURS)).date()
    months = [] if unfinished.exists() else runs.months_never_run(settled)
    for month in months[:1]:
        try:
            run = runs.start_run(
                month=month, seller=configured_seller(), actor=SCHEDULER, on=now.date()
            )
        except Problem as problem:
            logger.error("The run for %s cannot start: %s", month, problem)
        else:
            prepare_run.delay(run.pk)


@shared_task
def sweep() -> None:
    """Work that has stood still for a while was lost with a worker or the broker."""
    quiet_since = timezone.now() - timedelta(seconds=settings.TOPTIM_SWEEP_SECONDS)
    for run in BillingRun.objects.exclude(state=BillingRun.State.FINISHED):
        runs.finish_if_done(run.pk)
        if not run.items.filter(changed_at__gt=quiet_since).exists():
            prepare_run.delay(run.pk)
    last_rendered = Invoice.objects.aggregate(at=Max("document__rendered_at"))["at"]
    if last_rendered is None or last_rendered <= quiet_since:
        for invoice in Invoice.objects.filter(document=None).values_list("pk", flat=True):
            render_invoice.delay(invoice)
