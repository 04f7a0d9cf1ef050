"""March's invoice is due on 25 April. April's carries its reminder, and is due on 25 May."""

from decimal import Decimal

import pytest
from django.db import transaction

from billing.payments import adjustments, posting
from groups.models import FeedEntry, GroupSuspension, Notice, OneOff
from groups.operations.locking import settle
from tests.rules.helpers import notices
from tests.support import factories, issuing
from tests.support.asking import ask, granted, run_daily
from tests.support.bank import Move, camt08, take_in
from tests.support.concurrency import at_once
from tests.support.factories import refused
from tests.support.paying import answer, complain, credit, pay

pytestmark = [pytest.mark.django_db, pytest.mark.rule("S1", "S2")]

BARRED = [("2026-05-26", "group-barred")]


@pytest.fixture
def reminded(march):
    factories.general_price("reconnection", "2.50")
    assert issuing.invoice(march.group, "2026-04").arrears == march.total
    settle(march.group, factories.day("2026-05-23"))
    return march


def feed():
    entries = FeedEntry.objects.filter(event__endswith="barred").order_by("pk")
    return [(str(entry.day), entry.event) for entry in entries]


def fees():
    return str(sum(OneOff.objects.filter(item="reconnection").values_list("amount", flat=True)))


def test_an_invoice_is_overdue_from_the_tuesday_after_a_saturday(march):
    pay(march, "50.00", "2026-04-20")
    run_daily("2026-04-27")
    assert "overdue" not in notices(march.group)

    run_daily("2026-04-28")
    run_daily("2026-04-29")
    assert "39.50" in Notice.objects.get(kind="overdue").text["en"]


def test_an_invoice_paid_on_its_due_date_brings_no_reminder(march):
    pay(march, "89.50", "2026-04-25")

    assert issuing.invoice(march.group, "2026-04").arrears == 0
    assert "overdue" not in notices(march.group)
    run_daily("2026-05-26")
    assert feed() == []


def test_a_group_is_barred_after_the_reminders_due_date_until_it_pays_with_a_fee(reminded):
    run_daily("2026-05-25")
    assert feed() == []
    run_daily("2026-05-26")
    assert feed() == BARRED

    take_in(camt08(Move("84.50", reminded.reference, "2026-05-27")), "2026-05-27")
    assert feed() == BARRED
    take_in(camt08(Move("0.01", reminded.reference, "2026-05-28")), "2026-05-28")

    assert feed() == [*BARRED, ("2026-05-28", "group-unbarred")]
    may = issuing.invoice(reminded.group, "2026-05")
    assert (may.lines.get(kind="one-off").amount, may.total) == (Decimal("12.50"), 102)


@pytest.mark.parametrize(("paid_on", "fee"), [("2026-05-25", "0"), ("2026-05-26", "12.50")])
def test_reconnection_is_free_if_the_money_was_paid_in_time_and_only_seen_late(
    reminded, paid_on, fee
):
    run_daily("2026-05-27")

    pay(reminded, "89.50", paid_on, seen_on="2026-05-27")

    assert (feed(), fees()) == ([*BARRED, ("2026-05-27", "group-unbarred")], fee)


def test_a_group_that_pays_on_the_day_of_its_suspension_is_reconnected_that_day(reminded):
    run_daily("2026-05-26")
    pay(reminded, "89.50", "2026-05-26")
    run_daily("2026-05-27")

    assert (feed(), fees()) == ([*BARRED, ("2026-05-26", "group-unbarred")], "12.50")


def test_paying_on_the_reminders_due_date_avoids_suspension(reminded):
    pay(reminded, "89.50", "2026-05-25")
    run_daily("2026-05-31")

    assert feed() == []


def test_a_debt_that_is_credited_reconnects_for_free(reminded):
    run_daily("2026-05-27")
    credit(reminded, when="2026-05-27")

    assert (feed(), fees()) == ([*BARRED, ("2026-05-27", "group-unbarred")], "0")


def test_a_missing_price_keeps_no_paying_group_barred(march):
    issuing.run("2026-04")
    run_daily("2026-05-27")
    pay(march, "89.50", "2026-05-27")

    assert (feed(), fees()) == ([*BARRED, ("2026-05-27", "group-unbarred")], "0")


def test_a_payment_that_was_reversed_does_not_prevent_suspension(reminded):
    payment = pay(reminded, "89.50", "2026-05-10")
    posting.reverse_payment(payment=payment, reason="Opoziv", **factories.on("2026-05-12"))
    run_daily("2026-05-26")

    assert feed() == BARRED


@pytest.mark.parametrize("paid", [25, 26, 28])
def test_catching_up_after_downtime_gives_what_running_every_day_does(reminded, paid):
    def history(job_runs_on):
        with transaction.atomic():
            for day in range(24, 32):
                if day in job_runs_on:
                    run_daily(f"2026-05-{day}")
                if day == paid:
                    pay(reminded, "89.50", f"2026-05-{day}")
            told = list(Notice.objects.order_by("pk").values_list("day", "kind", "text"))
            found = feed(), fees(), told
            transaction.set_rollback(True)
        return found

    daily = history(range(24, 32))

    assert history([31]) == daily
    assert daily[1] == ("12.50" if paid > 25 else "0")


@pytest.mark.parametrize(("disputed", "barred"), [("39.50", []), ("34.51", []), ("34.50", BARRED)])
def test_a_disputed_sum_suspends_nobody_but_the_rest_does(march, disputed, barred):
    complain(march, disputed)
    pay(march, "50.00", "2026-04-20")
    issuing.run("2026-04")

    run_daily("2026-05-26")

    assert feed() == barred


def test_a_rejected_complaints_sum_gets_its_own_reminder_before_suspension(march):
    complaint = complain(march, "89.50", "2026-04-25")
    pay(issuing.invoice(march.group, "2026-04"), "89.50", "2026-05-02")
    answer(complaint, "0", "2026-05-05")

    assert issuing.invoice(march.group, "2026-05").arrears == march.total
    run_daily("2026-06-26")
    assert feed() == [("2026-06-26", "group-barred")]


def test_a_fening_bars_nobody_and_brings_no_threat(march):
    pay(march, "89.49", "2026-04-20")
    pay(issuing.invoice(march.group, "2026-04"), "89.50", "2026-05-20")
    run_daily("2026-05-31")

    assert (feed(), fees(), "overdue" in notices(march.group)) == ([], "0", False)


@pytest.mark.parametrize(
    ("paid", "seen", "events", "fee"),
    [("27", "27", 0, "0"), ("27", "28", 2, "0"), ("28", "28", 2, "12.50")],
)
def test_monday_is_on_time_for_what_was_due_on_saturday(paid, seen, events, fee):
    factories.general_price("reconnection", "2.50")
    may = issuing.invoice(factories.group(start="2026-05-01"), "2026-05")
    assert str(issuing.invoice(may.group, "2026-06").due_on) == "2026-07-25"

    run_daily(f"2026-07-{seen}")
    pay(may, "89.50", f"2026-07-{paid}", seen_on=f"2026-07-{seen}")
    run_daily("2026-07-31")

    assert (len(feed()), fees()) == (events, fee)


@pytest.mark.parametrize("paid_for", ["march", "nothing"])
def test_a_sum_that_was_disputed_when_the_reminder_came_is_not_in_it(march, paid_for):
    complaint = complain(march, "30.00")
    assert str(issuing.invoice(march.group, "2026-04").arrears) == "59.50"
    posting.record_payment(
        invoice=march if paid_for == "march" else None,
        subscriber=march.subscriber,
        amount=Decimal("59.50"),
        paid_on=factories.day("2026-05-05"),
        key="1",
        **factories.on("2026-05-05"),
    )
    answer(complaint, "0", "2026-05-08")

    run_daily("2026-05-31")

    assert feed() == []


def test_a_disputed_sum_takes_no_payment_that_another_could(march):
    complain(march, "89.50")
    april = issuing.invoice(march.group, "2026-04")
    pay(march, "89.50", "2026-05-20")

    assert (april.arrears, issuing.invoice(march.group, "2026-05").arrears) == (0, 0)


def test_a_payment_that_is_returned_after_the_reminder_needs_a_reminder_of_its_own(march):
    payment = pay(march, "50.00", "2026-04-20")
    issuing.run("2026-04")
    pay(march, "39.50", "2026-05-05")
    posting.reverse_payment(payment=payment, reason="Opoziv", **factories.on("2026-05-06"))

    run_daily("2026-05-31")
    assert feed() == []
    issuing.run("2026-05")
    run_daily("2026-06-26")
    assert feed() == [("2026-06-26", "group-barred")]


def test_the_reminded_sum_pays_the_old_invoice_though_it_has_the_reminders_reference(march):
    pay(march, "59.50", "2026-04-20")
    april = issuing.invoice(march.group, "2026-04")
    take_in(camt08(Move("30.00", april.reference, "2026-05-05")), "2026-05-05")

    run_daily("2026-05-26")
    assert feed() == []


@pytest.mark.parametrize(("amount", "barred"), [("89.50", []), ("20.00", BARRED)])
def test_nobody_is_barred_while_its_payment_waits_for_staff(reminded, amount, barred):
    take_in(camt08(Move(amount, f"ugovor {reminded.group.code}", "2026-05-21")), "2026-05-23")

    run_daily("2026-05-26")
    assert feed() == barred


@pytest.mark.rule("S4")
def test_a_debt_that_is_written_off_reconnects_for_free(reminded):
    run_daily("2026-05-27")
    adjustments.write_off(invoice=reminded, reason="Stečaj", key="1", **factories.on("2026-05-27"))

    assert (feed(), fees()) == ([*BARRED, ("2026-05-27", "group-unbarred")], "0")


@pytest.mark.parametrize("kind", ["suspend-group", "end-for-non-payment"])
def test_staff_cannot_act_before_the_reminder_is_past_due(reminded, kind):
    with refused("S1"):
        ask(reminded.group, kind, "2026-05-25")


def test_staff_cannot_reconnect_a_group_that_has_not_paid_but_may_end_it(reminded):
    with refused("S2"):
        ask(reminded.group, "reconnect-group", "2026-05-26")

    granted(reminded.group, "end-for-non-payment", "2026-05-26")
    run_daily("2026-05-27")

    reminded.group.refresh_from_db()
    assert str(reminded.group.until) == "2026-05-27"


def test_staff_cannot_end_a_group_that_has_paid(reminded):
    run_daily("2026-05-26")
    pay(reminded, "89.50", "2026-05-27")

    with refused("S1"):
        ask(reminded.group, "end-for-non-payment", "2026-05-27")


@pytest.mark.django_db(transaction=True)
def test_jobs_and_payments_at_once_bar_once_and_charge_one_fee(reminded):
    run_daily("2026-05-25")

    at_once(*[lambda: run_daily("2026-05-26")] * 2)
    at_once(*[lambda: pay(reminded, "44.75", "2026-05-27")] * 2)
    at_once(*[lambda: run_daily("2026-05-28")] * 2)

    assert [event for _day, event in feed()] == ["group-barred", "group-unbarred"]
    assert (GroupSuspension.objects.count(), fees()) == (1, "12.50")
