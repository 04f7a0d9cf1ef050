"""Celery only carries work: what is to be done is in PostgreSQL, and `sweep` queues it again."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from celery import Task, shared_task
from django.conf import settings
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from billing import daily, models
from billing.adviser import advising
from billing.balances import refreshing
from billing.completeness import findings
from billing.invoices import documents
from billing.invoices.parties import configured_seller
from billing.mail import notices, sending
from billing.models.jobs import DAILY
from billing.prices import drafts, price_notices
from billing.runs import batches, readiness, runs
from billing.takeover import jobs as takeover
from billing.usage import inbox, retention
from groups.common.periods import Month, midnight
from groups.common.problems import Problem
from groups.daily import take_turns
from groups.models import Group
from groups.operations import SCHEDULER

logger = logging.getLogger(__name__)

KeyT = TypeVar("KeyT")
GROUPS_WORTH_A_WORKER, MOST_HELPERS = 50, 7


def try_to_queue(task: "Task[[KeyT], None]", keys: Iterable[KeyT]) -> bool:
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
    for batch in batches.pending(run_id):
        bill_groups.delay(batch)


@shared_task
def bill_groups(item_ids: list[int]) -> None:
    for item in runs.bill_items(item_ids):
        if item.invoice_id:
            render_invoice.delay(item.invoice_id)


@shared_task
def render_invoice(invoice_id: int) -> None:
    documents.ensure_pdf(models.Invoice.objects.get(pk=invoice_id))


@shared_task
def render_itemised(document_id: int) -> None:
    documents.ensure_itemised_pdf(document_id)


@shared_task
def advise(advice_id: int) -> None:
    advising.work_out(advice_id, timezone.localdate())


@shared_task
def try_draft(draft_id: int) -> None:
    drafts.work_out_effects(draft_id, timezone.localdate())


@shared_task
def import_customers(import_id: int) -> None:
    takeover.work(import_id, timezone.localdate())


@shared_task
def tell_of_prices() -> None:
    price_notices.tell_of_new_prices(timezone.localdate())


def ask_for_itemised_pdf(invoice: models.Invoice, language: str) -> models.ItemisedDocument:
    document, is_new = models.ItemisedDocument.objects.get_or_create(
        invoice=invoice, language=language
    )
    if is_new:
        transaction.on_commit(lambda: try_to_queue(render_itemised, [document.pk]))
    return document


def ask_for_advice(group: Group) -> models.Advice:
    advice = advising.ask(group)
    transaction.on_commit(lambda: try_to_queue(advise, [advice.pk]))
    return advice


@shared_task
def send_mail() -> None:
    notices.queue_mails()
    sending.send_due(timezone.now())


def soon(task: "Task[[], None]") -> None:
    with suppress(BrokerError):  # the scheduler asks too
        task.apply_async(retry=False)


def refresh_balances_soon(**_signal: object) -> None:
    soon(refresh_balances)


def send_mail_soon(**_signal: object) -> None:
    soon(send_mail)


@shared_task
def refresh_balances() -> None:
    for batch in refreshing.pending(timezone.localdate()):
        refresh_months.delay(batch)


@shared_task
def refresh_months(usage_month_ids: list[int]) -> None:
    refreshing.refresh(usage_month_ids, timezone.localdate())


@shared_task
def refresh_month(usage_month_id: int) -> None:
    refreshing.refresh_if_stale(usage_month_id, timezone.localdate())


@shared_task
def daily_job() -> None:
    if not daily.run(timezone.localdate(), on_groups_due=_ask_for_help):
        models.JobRun(name=DAILY).save()
        logger.info("Daily job finished")


def _ask_for_help(groups_due: int) -> None:
    for _helper in range(min(groups_due // GROUPS_WORTH_A_WORKER, MOST_HELPERS)):
        soon(share_daily_job)


@shared_task
def share_daily_job() -> None:
    take_turns(timezone.localdate())


@shared_task
def empty_inbox() -> None:
    inbox.empty(settings.TOPTIM_INBOX, timezone.now(), settings.TOPTIM_INBOX_QUIET_SECONDS)


@shared_task
def delete_old_usage() -> None:
    if months := settings.TOPTIM_KEEP_USAGE_MONTHS:
        today = timezone.localdate()
        retention.delete_old_usage(months, today)
        inbox.delete_done(settings.TOPTIM_INBOX, midnight((Month.of(today) - months).first))


@shared_task
def monthly_run() -> None:
    """Start the oldest month that is owed a run. After downtime, each call takes the next."""
    now = timezone.localtime()
    if not (month := runs.next_scheduled(now)):
        return
    if waiting := readiness.waits_for(month, findings.of_all(now)):
        logger.warning("The run for %s waits for usage: %s", month, " ".join(map(str, waiting)))
        return
    try:
        run = runs.start_run(
            month=month,
            parks_doubtful=True,
            seller=configured_seller(),
            actor=SCHEDULER,
            on=now.date(),
        )
    except Problem as problem:
        logger.error("The run for %s cannot start: %s", month, problem)
    else:
        prepare_run.delay(run.pk)


@shared_task
def sweep() -> None:
    """Work that has stood still for a while was lost with a worker or the broker."""
    quiet_since = timezone.now() - timedelta(seconds=settings.TOPTIM_SWEEP_SECONDS)
    for run in models.BillingRun.objects.exclude(state=models.BillingRun.State.FINISHED):
        runs.finish_if_done(run.pk)
        if not run.items.filter(changed_at__gt=quiet_since).exists():
            prepare_run.delay(run.pk)
    last_rendered = models.Invoice.objects.aggregate(at=Max("document__rendered_at"))["at"]
    if last_rendered is None or last_rendered <= quiet_since:
        for invoice in models.Invoice.objects.filter(document=None).values_list("pk", flat=True):
            render_invoice.delay(invoice)
    unfinished: tuple[tuple[Any, Any], ...] = (
        (render_itemised, models.ItemisedDocument.objects.filter(file="")),
        (advise, models.Advice.objects.filter(result__isnull=True)),
        (try_draft, models.CatalogDraft.objects.filter(is_tried=False)),
    )
    for task, rows in unfinished:
        for pk in rows.filter(asked_at__lte=quiet_since).values_list("pk", flat=True):
            task.delay(pk)
    imports = models.CustomerImport.objects.filter(state__in=models.CustomerImport.BUSY)
    for pk in imports.filter(changed_at__lte=quiet_since).values_list("pk", flat=True):
        import_customers.delay(pk)
