from decimal import Decimal

import psycopg
import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.models import Invoice, RunItem, UsageMonth
from billing.runs import batches, runs
from tests.support import factories
from tests.support.concurrency import at_once
from tests.support.factories import MARCH
from tests.support.servers import wait_until

pytestmark = pytest.mark.django_db


def prepared(month=MARCH):
    run = runs.start_run(
        month=month, seller=factories.SELLER, actor=factories.CLERK, on=month.until
    )
    runs.prepare(run.pk)
    return run


def call(block, day, seconds=6000):
    return f"{factories.mobile(1, block)},{day}T10:00:00,call,062555010,{seconds}"


def all_that_is_stored():
    def rows(related, *but):
        return [
            {name: value for name, value in row.items() if name not in ("id", "invoice_id", *but)}
            for row in related.order_by("pk").values()
        ]

    parts = ("lines", "charges", "members", "itemisations")
    return {
        "invoices": rows(Invoice.objects),
        "parts": [[rows(getattr(i, p)) for p in parts] for i in Invoice.objects.order_by("pk")],
        "items": rows(RunItem.objects, "run_id", "changed_at"),
        "months": rows(UsageMonth.objects),
    }


def test_a_batch_stores_what_its_groups_would_one_by_one(monkeypatch):
    owner = factories.subscriber()
    factories.group(factories.mobiles(5, 20, pack=15), owner=owner)
    factories.group(factories.mobiles(2, 21), model="comfort-group", package=1, owner=owner)
    factories.group(factories.mobiles(6, 22), start="2026-03-10")
    factories.usage(*(call(block, "2026-03-12") for block in (20, 21, 22)))
    factories.run()
    factories.usage(call(22, "2026-03-20"), call(20, "2026-04-02"), call(21, "2026-04-03", 61))

    with transaction.atomic():
        factories.run("2026-04")
        together = all_that_is_stored()
        transaction.set_rollback(True)
    monkeypatch.setattr(batches, "MOST_GROUPS", 1)
    factories.run("2026-04")

    assert all_that_is_stored() == together
    assert [item["corrections"] > 0 for item in together["items"][3:]] == [False, False, True]
    assert all(month["billed"] == month["revision"] for month in together["months"])


def test_a_batch_is_bounded_by_groups_and_by_members(monkeypatch):
    monkeypatch.setattr(batches, "MOST_GROUPS", 3)
    monkeypatch.setattr(batches, "MOST_MEMBERS", 20)
    for nth, size in enumerate((5, 5, 5, 5, 21, 10, 10)):
        factories.group(factories.mobiles(size, 20 + nth))

    assert [*map(len, batches.pending(prepared().pk))] == [3, 1, 1, 2]


def test_one_more_group_in_a_batch_costs_four_statements():
    """Its savepoint and the release of it, its records, and its held records."""
    for nth in range(5):
        factories.group(factories.mobiles(5, 20 + nth))
    [items] = batches.pending(prepared().pk)
    statements = []
    for batch in (items[:2], items[2:]):
        with CaptureQueriesContext(connection) as made:
            assert len([*batches.bill(batch)]) == len(batch)
        statements.append(len(made))

    assert statements[1] - statements[0] == 4


@pytest.mark.django_db(transaction=True)
def test_a_group_that_is_being_changed_holds_up_no_other_in_its_batch():
    first, busy, last = (factories.group(factories.mobiles(5, 20 + nth)) for nth in range(3))
    [batch] = batches.pending(prepared().pk)
    given = connection.settings_dict
    with psycopg.connect(host=given["HOST"], user=given["USER"], dbname=given["NAME"]) as other:
        other.execute("SELECT FROM groups_group WHERE id = %s FOR NO KEY UPDATE", [busy.pk])

        def finish_the_change():
            try:
                wait_until(lambda: Invoice.objects.count() == 2)
            finally:
                other.commit()

        at_once(lambda: runs.bill_items(batch), finish_the_change)

    assert [invoice.group for invoice in Invoice.objects.order_by("number")] == [first, last, busy]


@pytest.mark.rule("S1")
@pytest.mark.parametrize("most_groups", [1, 2])
def test_a_reminder_does_not_depend_on_which_group_was_billed_first(monkeypatch, most_groups):
    monkeypatch.setattr(batches, "MOST_GROUPS", most_groups)
    owner = factories.subscriber()
    credited, other = (
        factories.group(factories.mobiles(5, block), owner=owner) for block in (20, 21)
    )
    factories.usage(f"{factories.mobile(1)},2026-03-12T10:00:00,service,,1,,,500")
    factories.run()
    with connection.cursor() as cursor:  # the charge proves to be wrong
        cursor.execute("UPDATE billing_usagerecord SET amount = 0")
    factories.usage(call(20, "2026-03-13", 1))

    april = factories.invoice(credited, "2026-04"), factories.invoice(other, "2026-04")

    assert april[0].total == Decimal("-410.50")
    assert [invoice.arrears for invoice in april] == [Decimal("679.00")] * 2
