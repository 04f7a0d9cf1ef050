"""A run on real Redis and workers, while things die. Locks that the test holds place each fault."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from billing.models import BillingRun, Invoice, InvoiceDocument, LedgerEntry
from billing.runs import runs
from portal.runtime import services
from portal.runtime.home import SetupError
from portal.runtime.services import Services
from tests.support import factories
from tests.support.concurrency import at_once
from tests.support.pdfs import pages_of
from tests.support.servers import free_port, production_settings, redis_server, wait_until
from tests.support.workers import holding, kill_the_workers_processes, send

pytestmark = pytest.mark.django_db(transaction=True)
GROUPS = 3


@pytest.fixture
def month(tmp_path):
    """Three groups with usage, the totals of an undisturbed run, and a Redis."""
    for nth in range(GROUPS):
        factories.group(
            factories.mobiles(5, block=20 + nth), owner=factories.subscriber(f"Firma {nth}")
        )
        factories.usage(f"061{20 + nth}0001,2026-03-03T10:00:00,call,062555010,{3000 + 60 * nth}")
    undisturbed = dict(factories.run(dry_run=True).items.values_list("group", "total"))
    port = free_port()
    with ExitStack() as redis:
        url = redis.enter_context(redis_server(tmp_path, port))
        with Services(production_settings(REDIS_URL=url, TOPTIM_SWEEP_SECONDS="1")) as started:

            def restart_redis():
                redis.close()
                redis.enter_context(redis_server(tmp_path, port))

            yield SimpleNamespace(
                totals=undisturbed, url=url, services=started, restart_redis=restart_redis
            )


def start():
    return runs.start_run(
        month=factories.MARCH, seller=factories.SELLER, **factories.on("2026-04-01")
    )


def check_it_ends_as_if_undisturbed(month):
    march = Invoice.objects.filter(month=factories.MARCH.first).order_by("number")
    run = BillingRun.objects.filter(dry_run=False, month=factories.MARCH.first)
    wait_until(
        lambda: (
            month.services.check()
            or (march.exclude(document=None).count() == GROUPS and run.get().state == "finished")
        )
    )
    month.services.stop()

    assert dict(march.values_list("group", "total")) == month.totals
    assert [invoice.number for invoice in march] == [f"2026-{n:06}" for n in range(1, GROUPS + 1)]
    assert LedgerEntry.objects.filter(invoice__in=march).count() == GROUPS
    assert run.get().reconciliation["records"] == run.get().reconciliation["billed"] == GROUPS
    for invoice in march:
        with invoice.document.file.open("rb") as file:
            first_page = pages_of(file.read())[0]
        assert invoice.number in first_page
        assert invoice.group.name in first_page


def test_workers_are_killed_while_rating_then_issuing_then_rendering(month):
    run = start()
    runs.prepare(run.pk)
    with ExitStack() as rendering, ExitStack() as issuing, ExitStack() as rating:
        stages = [
            (stack, stack.enter_context(holding(table)))
            for stack, table in (
                (rating, "billing_usagerecord"),
                (issuing, "billing_invoicecharge"),
                (rendering, "billing_invoicedocument"),
            )
        ]
        month.services.start_worker(1)
        for stack, until_a_worker_waits in stages:
            # The sweeper reads the table of documents, so the test stands in for it until the end.
            send(month, "prepare_run", run.pk)
            until_a_worker_waits()
            kill_the_workers_processes(month)
            stack.close()
    month.services.start_scheduler()

    check_it_ends_as_if_undisturbed(month)


def test_two_runs_and_two_schedulers_and_a_redis_that_is_emptied_and_restarted(month):
    first, second = at_once(start, start)
    assert first.pk == second.pk
    with holding("billing_invoicecharge") as until_a_worker_waits:
        month.services.start_worker(2)
        for name in ("one", "two"):
            month.services.start_scheduler(name)
        until_a_worker_waits()
        month.restart_redis()

    check_it_ends_as_if_undisturbed(month)


def test_a_worker_that_is_killed_whole_is_started_again(month, monkeypatch):
    run = start()
    with holding("billing_invoicecharge") as until_a_worker_waits:
        month.services.start_worker(1)
        send(month, "prepare_run", run.pk)
        until_a_worker_waits()
        worker = month.services.children["worker"]
        worker.kill()
        worker.wait()
        monkeypatch.setattr(services, "HEALTHY_AFTER_SECONDS", 3600)
        with pytest.raises(SetupError, match=r"worker process has stopped \(status -9\)"):
            month.services.start_again_what_died()
        monkeypatch.setattr(services, "HEALTHY_AFTER_SECONDS", 0)
        month.services.start_again_what_died()
    month.services.start_scheduler()

    check_it_ends_as_if_undisturbed(month)


def test_the_document_store_cannot_be_written_for_a_while(month, settings, capfd):
    settings.MEDIA_ROOT.write_text("A file where the folder should be stops even root.")
    start()
    month.services.start_worker(1)
    month.services.start_scheduler()
    wait_until(lambda: "render_invoice" in capfd.readouterr().err)
    assert not InvoiceDocument.objects.exists()

    settings.MEDIA_ROOT.unlink()

    check_it_ends_as_if_undisturbed(month)
