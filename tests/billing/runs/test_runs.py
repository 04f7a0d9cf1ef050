from dataclasses import replace
from decimal import Decimal

import pytest
import time_machine
from django.db import IntegrityError, connection, transaction

from billing import tasks
from billing.models import BillingRun, Invoice, InvoiceDocument, NumberCounter
from billing.payments import ledger, posting
from billing.runs import batches, runs
from groups import operations
from groups.common.problems import Problem
from groups.operations import SubscriberDetails
from portal.celery import app
from tests.support import factories
from tests.support.concurrency import at_once
from tests.support.factories import MARCH, refused

pytestmark = pytest.mark.django_db


def groups(how_many):
    return [factories.group(factories.mobiles(5, block=10 + nth)) for nth in range(how_many)]


def numbers():
    return list(Invoice.objects.order_by("number").values_list("number", flat=True))


@pytest.fixture
def tasks_run_at_once(monkeypatch):
    monkeypatch.setitem(app.conf, "task_always_eager", True)


@pytest.mark.rule("M2")
def test_a_month_can_be_issued_only_once_it_has_ended():
    factories.group()

    with refused("M2", possible_from="2026-04-01"):
        factories.run(today="2026-03-31")
    assert not BillingRun.objects.exists()

    assert factories.run(today="2026-04-01").items.get().total == Decimal("89.50")


def test_running_again_changes_nothing():
    groups(2)
    factories.run()
    before = list(Invoice.objects.values())

    factories.run(today="2026-04-09")

    assert list(Invoice.objects.values()) == before
    assert BillingRun.objects.count() == 1


def test_a_dry_run_gives_the_totals_and_uses_no_number():
    groups(2)

    dry = factories.run(today="2026-03-20", dry_run=True)

    assert runs.progress(dry).amount == Decimal("179.00")
    assert (Invoice.objects.count(), NumberCounter.objects.count()) == (0, 0)


def test_a_group_that_fails_is_parked_with_its_cause_and_leaves_no_gap(monkeypatch):
    _first, second, _third = groups(3)
    post = ledger.post_invoices

    def fail_for_the_second(invoices):
        if second in [invoice.group for invoice in invoices]:
            raise ValueError("the disk is on fire")
        post(invoices)

    with monkeypatch.context() as patched:
        patched.setattr(ledger, "post_invoices", fail_for_the_second)
        run = factories.run()

    assert run.state == "finished"
    assert "the disk is on fire" in run.items.get(state="parked", group=second).cause["en"]
    assert numbers() == ["2026-000001", "2026-000002"]

    factories.run()
    assert Invoice.objects.get(group=second).number == "2026-000003"


def test_a_month_waits_for_the_one_before_it():
    group = factories.group()

    assert "no invoice for March 2026" in factories.run("2026-04").items.get().cause["en"]
    assert runs.months_never_run(factories.day("2026-06-01")) == [MARCH, MARCH + 2]

    factories.run("2026-03", today="2026-05-01")
    assert factories.invoice(group, "2026-04").number == "2026-000002"


def test_numbers_begin_again_each_year():
    group = factories.group(start="2026-11-01")

    issued = [factories.invoice(group, month).number for month in ("2026-11", "2026-12")]

    assert issued == ["2026-000001", "2027-000001"]


def test_no_invoice_is_issued_without_the_operators_details():
    factories.group()

    with pytest.raises(Problem, match="TOPTIM_OPERATOR_ACCOUNT"):
        runs.start_run(
            month=MARCH, seller=replace(factories.SELLER, account=""), **factories.on("2026-04-01")
        )


@pytest.mark.parametrize(
    "table",
    ["invoice", "invoiceline", "invoicemember", "invoicecharge", "itemisation", "ledgerentry"],
)
def test_the_database_refuses_to_change_what_was_issued(table):
    factories.invoice(factories.group())
    column = "total" if table == "invoice" else "invoice_id"

    statements = [f"UPDATE billing_{table} SET {column} = {column}"]
    if table != "itemisation":  # which retention deletes
        statements.append(f"DELETE FROM billing_{table}")

    for statement in statements:
        with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
            connection.cursor().execute(statement)


def test_an_invoice_keeps_the_buyer_as_it_was():
    group = factories.group()
    invoice = factories.invoice(group)
    moved = SubscriberDetails(
        name="Beta", street="Nova 2", postcode="1", city="Tuzla", jib=group.subscriber.jib
    )

    operations.update_subscriber(
        subscriber=group.subscriber, details=moved, **factories.on("2026-04-02")
    )

    assert Invoice.objects.get(pk=invoice.pk).buyer["name"] == "Alfa d.o.o."


@pytest.mark.rule("S1")
def test_the_next_invoice_carries_what_is_overdue():
    group = factories.group()
    march = factories.invoice(group)
    payment = {
        "invoice": march,
        "amount": Decimal(50),
        "paid_on": factories.day("2026-04-20"),
        "key": "k",
    }
    for _saved_twice in range(2):
        posting.record_payment(**payment, **factories.on("2026-04-20"))

    assert (march.arrears, factories.invoice(group, "2026-04").arrears) == (0, Decimal("39.50"))


@pytest.mark.usefixtures("tasks_run_at_once")
def test_the_scheduler_issues_one_invoice_around_a_clock_change(settings):
    settings.TOPTIM_BILLING_DELAY_HOURS = 0
    factories.group()

    with time_machine.travel("2026-03-31T21:30:00Z"):  # still March in Sarajevo
        tasks.monthly_run()
    assert numbers() == []

    for moment in ("2026-03-31T23:30:00Z", "2026-04-01T00:30:00Z"):
        with time_machine.travel(moment):
            tasks.monthly_run()
    assert numbers() == ["2026-000001"]


@pytest.mark.usefixtures("tasks_run_at_once")
def test_the_sweeper_finishes_a_run_whose_tasks_were_lost(settings):
    settings.TOPTIM_SWEEP_SECONDS = 0
    groups(2)
    run = runs.start_run(month=MARCH, seller=factories.SELLER, **factories.on("2026-04-01"))
    runs.prepare(run.pk)
    runs.bill_items(batches.pending(run.pk)[0][:1])

    tasks.sweep()
    tasks.sweep()

    assert (len(numbers()), InvoiceDocument.objects.count()) == (2, 2)


@pytest.mark.django_db(transaction=True)
def test_two_workers_issuing_fifty_invoices_each_use_every_number_once():
    pair = {"model": "comfort-group", "package": 1, "start": "2026-03-31"}
    for nth in range(100):
        factories.group(factories.mobiles(2, block=f"{nth:02}"), **pair)
    run = runs.start_run(month=MARCH, seller=factories.SELLER, **factories.on("2026-04-01"))
    runs.prepare(run.pk)
    items = [item for batch in batches.pending(run.pk) for item in batch]

    def issue(half, at_a_time):
        return lambda: [runs.bill_items(half[n : n + at_a_time]) for n in range(0, 50, at_a_time)]

    at_once(issue(items[:50], 1), issue(items[50:], 2))

    assert numbers() == [f"2026-{nth:06}" for nth in range(1, 101)]
    assert all(i.buyer["contract"] == i.group.code for i in Invoice.objects.select_related("group"))


@pytest.mark.django_db(transaction=True)
def test_each_task_delivered_twice_at_once_does_its_work_once(settings):
    factories.group()
    run = runs.start_run(month=MARCH, seller=factories.SELLER, **factories.on("2026-04-01"))

    at_once(*[lambda: tasks.prepare_run(run.pk)] * 2)
    at_once(*[lambda: tasks.bill_groups([run.items.get().pk])] * 2)
    at_once(*[lambda: tasks.render_invoice(Invoice.objects.get().pk)] * 2)

    assert numbers() == ["2026-000001"]
    assert len(list(settings.MEDIA_ROOT.rglob("*.pdf"))) == 1
