import threading
from decimal import Decimal

import pytest
import time_machine
from django.db import connection

from billing.balances import refreshing
from billing.models import HeldRecord, Source
from billing.runs.reconciling import reconcile
from billing.suspense import remedies
from billing.usage import importing, layouts
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words
from tests.support.factories import on
from tests.support.hybrid_lines import NUMBER, OTHER, left, sell, use

pytestmark = pytest.mark.django_db

CALL = "061200001,2026-03-05T10:00:00,call,063555020,3000"
SMS = "061200001,2026-03-05T10:00:00,sms,063555020,1"
FLAGS = HeldRecord.objects.filter(cause="lookalike")
HEAP = f"{url('billing_heldrecord_heap')}?cause=lookalike&reach=%2B38761200001"


def take(source="default", **records):
    rows = [f"{key},{record}" for key, record in records.items()]
    return factories.import_text("\n".join([factories.HEADER, *rows]), source=source)


def flagged():
    return sorted(FLAGS.filter(state="open").values_list("source__name", "record_id"))


def test_the_later_of_two_alike_is_flagged_once():
    Source.objects.create(name="msc")

    take(b=CALL, c=CALL, d=CALL.replace("3000", "3001"))
    take(a=CALL, b=CALL, c=CALL)
    take("msc", b=CALL)

    assert flagged() == [("default", "a"), ("default", "c"), ("msc", "b")]


@pytest.mark.parametrize("batch_rows", [1, 2, 100])
@pytest.mark.parametrize("seconds", ["1 2 3 3", "3 1 2 1", "2 2 1 3", "1 3 2 1", "1.5 1.2 2 1.5"])
def test_twins_are_found_in_any_order_and_across_batches(monkeypatch, batch_rows, seconds):
    monkeypatch.setattr(importing, "BATCH_ROWS", batch_rows)
    starts = seconds.split()
    calls = [CALL.replace("10:00:00", f"10:00:0{start}") for start in starts]
    twin = max(place for place, start in enumerate(starts) if starts.count(start) > 1)

    take(**{f"a{place}": call for place, call in enumerate(calls)})
    take(b=CALL, c=calls[1], d=CALL.replace("10:00:00", "11:00:00"))

    assert flagged() == [("default", f"a{twin}"), ("default", "c")]


def test_parts_of_a_message_and_empty_records_are_not_flagged():
    take(a=SMS, b=SMS, c=CALL.replace("3000", "0"), d=CALL.replace("3000", "0"))
    assert flagged() == []

    take(e=SMS)
    assert flagged() == [("default", "e")]


@pytest.mark.django_db(transaction=True)
def test_two_sources_that_are_imported_at_once_see_each_other():
    take(first=SMS)
    other = Source.objects.create(name="msc")

    def import_the_other():
        take(b=CALL)
        connection.close()

    def meanwhile(*_so_far):
        thread = threading.Thread(target=import_the_other)
        thread.start()
        thread.join()

    rows = layouts.records_of(iter([(1, ["a", *CALL.split(","), "", "", ""])]), other, ".")
    importing.import_rows(rows, name="a", source=other, actor=factories.CLERK, on_batch=meanwhile)

    assert flagged() == [("msc", "a")]


def test_it_is_billed_until_staff_write_it_off_and_then_corrected():
    group, staff = factories.group(), signed_in_as("billing")
    take(first=CALL)
    once = factories.bill(group).total
    take(second=CALL, third=CALL)
    run = factories.run()
    assert run.items.get().invoice.total > once
    assert (reconcile(run).held, reconcile(run).waiting) == (0, 0)
    assert all(name in words(staff.get(HEAP)) for name in ("first", "second", "third"))

    only = f"{HEAP}&only={FLAGS.get(record_id='third').pk}"
    staff.post(only, {"action": "write-off", "write-off-reason": "Poslano dvaput"})
    assert flagged() == [("default", "second")]
    staff.post(HEAP, {"action": "write-off", "write-off-reason": "Poslano dvaput"})

    april = factories.invoice(group, "2026-04")
    assert run.items.get().invoice.total + april.total == once + Decimal("89.50")


def test_a_reviewed_one_stays_on_the_bill():
    group = factories.group()
    take(a=CALL, b=CALL)
    before = factories.bill(group).total

    signed_in_as("billing").post(HEAP, {"action": "review"})

    assert (FLAGS.get().state, factories.invoice(group).total) == ("seen", before)


def test_the_last_of_them_cannot_be_written_off_as_a_lookalike():
    take(a=CALL, b=CALL)
    remedies.write_off(HeldRecord.objects.filter(record_id="a"), reason="x", **on("2026-04-01"))

    assert remedies.write_off(FLAGS.all(), reason="x", **on("2026-04-01")) == 0


def test_one_that_is_held_too_is_counted_once():
    take(a=CALL, b=CALL)

    assert remedies.write_off(FLAGS.all(), reason="x", **on("2026-04-01")) == 1

    counted = reconcile(factories.run())
    assert (counted.held, counted.written_off, counted.waiting) == (1, 1, 0)


@time_machine.travel("2026-03-11T10:00:00Z")
@pytest.mark.parametrize(
    ("record", "cause", "typed", "money"),
    [
        ({"b": 60}, "lookalike", {"action": "write-off", "write-off-reason": "x"}, "4.76"),
        ({"a": 600}, "other-content", {"action": "write-off", "write-off-reason": "x"}, "4.76"),
        ({"a": 600}, "other-content", {"action": "price", "price-amount": "2.16"}, "2.60"),
    ],
)
def test_staff_settle_a_files_record_of_what_was_charged_online(record, cause, typed, money):
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
    line = sell()
    use(line, "call", OTHER, 60, id="a")
    take(**{key: f"{NUMBER},2026-03-10T12:00:00,call,{OTHER},{n}" for key, n in record.items()})
    refreshing.refresh_all(factories.day("2026-03-11"))
    heap = f"{url('billing_heldrecord_heap')}?cause={cause}&reach=%2B387{NUMBER[1:]}"
    staff = signed_in_as("billing")
    assert "charged online" in words(staff.get(heap))

    staff.post(heap, typed)

    assert not HeldRecord.objects.filter(state="open")
    assert left(line)["money"] == Decimal(money)
