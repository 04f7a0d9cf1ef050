"""Teen: 10.00 a month with 5.00 of Bonus, and 0.24 a minute."""

from decimal import Decimal as D

import pytest
import time_machine
from django.db import connection

from billing.balances import refreshing
from billing.hybrid import charging, extras, moves, selling
from billing.hybrid.line_summary import LineSummary
from billing.invoices import documents, wording
from billing.models import HeldRecord, Invoice, LedgerEntry, UsageImport
from billing.payments import ledger
from billing.rating.tariffs import MB
from billing.suspense import remedies
from billing.usage import revisions
from billing.withdrawal import withdrawing
from groups import operations
from groups.common.problems import Problem
from groups.models import GroupSuspension
from groups.operations import NewMember
from tests.support import factories, issuing
from tests.support.asking import run_daily
from tests.support.browsing import url, words
from tests.support.callers import signed_in
from tests.support.hybrid_lines import NAJ, NUMBER, OTHER, left, record, sell, top_up, use
from tests.support.paying import pay
from tests.support.pdfs import pages_of
from tests.support.people import company_user

pytestmark = pytest.mark.rule("H16")


def arrives(today, *rows):
    """Each row is `id,start,kind,other,quantity[,country]`."""
    lines = [row.replace(",", f",{NUMBER},2026-", 1) for row in rows]
    assert factories.import_text("\n".join([factories.HEADER, *lines])).bad == 0
    refreshing.refresh_all(factories.day(today))


def to_postpaid(line, day="2026-03-12"):
    moves.move_to_postpaid(line=line, package="demo-mini", **factories.on(day))


def join(day="2026-03-12"):
    group = factories.group()
    operations.add_member(group=group, member=NewMember(number=NUMBER), **factories.on(day))
    return group


def balance(line):
    return str(ledger.balance(line.group.subscriber))


def held():
    return list(HeldRecord.objects.filter(state="open").values_list("record_id", "cause"))


def test_a_call_charged_online_is_not_billed_to_the_group_that_the_line_joins_that_day():
    line = sell()
    top_up(line, "20.00")
    use(line, "call", OTHER, 3000, "2026-03-12", id="a")
    to_postpaid(line)
    group = join()

    arrives("2026-03-13", f"a,03-12T12:00:00,call,{OTHER},3000")

    assert "domestic" not in factories.charges(group)
    issuing.run()
    assert (balance(line), held()) == ("-3.00", [])


def test_on_the_day_of_a_move_the_hour_says_whose_a_call_is():
    line = sell()
    top_up(line, "20.00")
    with time_machine.travel("2026-03-12T15:00:00+01:00", tick=False):
        to_postpaid(line)
    arrives("2026-03-12", f"a,03-12T14:59:59,call,{OTHER},3000")
    assert held() == []
    group = join()
    arrives("2026-03-13", f"b,03-12T15:00:00,call,{OTHER},3000")

    assert issuing.invoice(group).charges.get(kind="domestic").amount == D("9.24")
    assert balance(line) == "-3.00"


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("is_invoiced", [False, True])
def test_a_call_that_arrives_after_the_move_is_still_paid(online, is_invoiced):
    line = sell(holder=factories.subscriber(language="en"))
    top_up(line, "20.00")
    to_postpaid(line)
    today = "2026-04-13" if is_invoiced else "2026-03-13"
    if is_invoiced:
        issuing.run()

    for _twice in range(2):
        if online:
            call = record(line, "call", OTHER, 3000, "2026-03-11", id="a")
            charging.charge(line, call, **factories.on(today))
        else:
            arrives(today, f"a,03-11T12:00:00,call,{OTHER},3000")
    for month in ("2026-03", "2026-04", "2026-05"):
        last = issuing.run(month)

    assert (balance(line), last.items.count()) == ("-3.00", 0)
    invoice = Invoice.objects.latest("pk")
    charge = invoice.charges.get(rule="H16")
    said = wording.arithmetic(charge, invoice.period) + pages_of(documents.render_pdf(invoice))[0]
    assert (invoice.kind == "correcting", charge.amount) == (is_invoiced, 12)
    assert "Usage not paid from the line's credit" in said


def test_a_use_after_the_move_is_not_the_lines():
    line = sell()
    to_postpaid(line)

    with pytest.raises(Problem, match="left combined payment"):
        use(line, "call", OTHER, 60, "2026-03-12")


def test_a_held_call_is_settled_on_leaving():
    line = sell()
    top_up(line, "1.00")
    arrives("2026-03-11", f"a,03-11T09:00:00,call,{OTHER},1560")
    assert held() == [("a", "no-credit")]

    to_postpaid(line)

    assert (str(issuing.invoice(line.group).total), balance(line), held()) == ("10.24", "10.24", [])


def test_negative_credit_is_invoiced_and_bars_no_other_contract():
    group = factories.group()
    line = sell(holder=group.subscriber, from_ultra=selling.FromUltra(credit=D("-20.00")))
    to_postpaid(line)

    for month in ("2026-03", "2026-04", "2026-05"):
        invoice = issuing.invoice(group, month)
        pay(invoice, invoice.total, str(invoice.issued_on))
    run_daily("2026-06-28")

    assert line.group.invoices.get().total == 25
    assert not LedgerEntry.objects.filter(kind="prepayment").exists()
    assert not GroupSuspension.objects.filter(group=group).exists()


@pytest.mark.parametrize("option", ["mjesec", "dan"])
def test_data_that_arrives_after_its_option_was_bought_again_uses_the_old_one(option):
    line = sell()
    factories.general_price("data", "0.01")
    top_up(line, "20.00")
    for day in ("2026-03-11", "2026-03-12"):
        extras.activate_option(line=line, option=option, **factories.on(day))
    before = left(line, "2026-03-12")

    arrives("2026-03-13", f"a,03-11T12:00:00,data,,{1000 * MB}")

    after = left(line, "2026-03-13")
    for account in ("onpeak", "money", f"option:{option}"):
        assert after[account] == before[account]


def test_a_late_record_takes_the_months_data_and_a_later_one_moves_to_its_option():
    line = sell()
    extras.activate_option(line=line, option="mjesec", **factories.on("2026-03-12"))
    assert use(line, "data", "", 300 * MB, "2026-03-13") == {"data": 300 * MB}

    arrives("2026-03-14", f"a,03-11T12:00:00,data,,{300 * MB}")

    assert (left(line, "2026-03-14")["option:mjesec"], held()) == (1748 * MB, [])
    summary = LineSummary(line, factories.day("2026-03-14"))
    assert [len(shown.moves) for shown in summary.history(summary.events())[:3]] == [1, 1, 1]


def test_a_call_from_before_a_naj_number_was_added_that_day_is_paid():
    line = sell()
    with time_machine.travel("2026-03-10T15:00:00+01:00"):
        extras.add_naj(line=line, number=NAJ, **factories.on("2026-03-10"))

    arrives("2026-03-11", f"a,03-10T14:00:00,call,{NAJ},60", f"b,03-10T16:00:00,call,{NAJ},120")

    assert (left(line)["money"], left(line)["naj"]) == (D("4.82"), 59_880)


def test_a_late_call_of_the_last_day_is_priced_by_the_naj_list_that_the_line_had():
    line = sell()
    extras.add_naj(line=line, number=NAJ, **factories.on("2026-03-10"))
    with time_machine.travel("2026-03-12T15:00:00+01:00"):
        to_postpaid(line)

    arrives("2026-03-13", f"a,03-12T14:00:00,call,{NAJ},3000")
    issuing.run()

    assert balance(line) == "5.00"  # the fee less the Bonus that was handed over; not 14.00


@pytest.mark.parametrize(("price", "money"), [(None, "4.76"), ("2.16", "2.60")])
def test_one_id_with_two_contents_is_held_until_staff_decide(price, money):
    line = sell()
    use(line, "call", OTHER, 60, id="a")
    arrives("2026-03-11", f"a,03-10T12:00:00,call,{OTHER},600")
    assert (held(), left(line)["money"]) == ([("a", "other-content")], D("4.76"))

    if price:
        remedies.set_price(HeldRecord.objects.all(), amount=D(price), **factories.on("2026-03-11"))
    else:
        remedies.write_off(HeldRecord.objects.all(), reason="Greška", **factories.on("2026-03-11"))
    charging.charge_imported(line.group, factories.MARCH, factories.day("2026-03-12"))

    assert (held(), left(line)["money"]) == ([], D(money))


def test_a_record_that_is_just_like_an_online_one_is_flagged():
    use(sell(), "call", OTHER, 60, id="a")
    arrives("2026-03-11", f"b,03-10T12:00:00,call,{OTHER},60")

    assert held() == [("b", "lookalike")]


@pytest.mark.parametrize(("corrected", "money"), [(None, "4.76"), ("120", "4.28")])
def test_a_record_whose_file_is_gone_is_given_back_unless_it_also_came_online(corrected, money):
    line = sell()
    arrives("2026-03-10", *(f"{id_},03-10T12:00:00,call,{OTHER},{s}" for id_, s in ("a6", "b9")))
    use(line, "call", OTHER, 6, id="a")
    use(line, "call", OTHER, 54, id="c")

    connection.cursor().execute("DELETE FROM billing_usagerecord")
    revisions.raise_for_group(line.group, [factories.MARCH])
    if corrected:
        factories.import_text(
            f"{factories.HEADER}\nb,{NUMBER},2026-03-10T12:00:00,call,{OTHER},120"
        )
    refreshing.refresh_all(factories.day("2026-03-11"))

    assert (left(line)["money"], held()) == (D(money), [])


@pytest.mark.rule("H13")
@pytest.mark.parametrize("joins", ["2026-03-12", "2026-04-02"])
def test_a_handsets_instalments_follow_the_line_into_a_group_once_a_month(joins):
    line = sell(term=12, handset_instalment=D("20.00"))
    to_postpaid(line)
    group = join(joins)

    invoices = [issuing.invoice(group, month) for month in ("2026-03", "2026-04")]

    instalments = [
        [c.facts["instalment"] for c in i.charges.filter(kind="equipment")] for i in invoices
    ]
    assert instalments == [[], [2]]
    assert line.group.invoices.get().total == 30  # and no penalty


@pytest.mark.rule("H10")
def test_the_penalty_counts_the_months_of_the_last_package():
    line = sell(day="2026-01-01", term=12)
    moves.change_package(line=line, package="teenz", **factories.on("2026-10-15"))
    moves.close_line(line=line, **factories.on("2026-11-15"))

    charge = factories.invoice(line.group, "2026-11").charges.get(kind="early-termination")
    assert charge.amount == 3


def test_the_page_of_a_line_that_left_says_what_is_invoiced_for_late_usage(april, clerk):
    line = sell()
    top_up(line, "20.00")
    to_postpaid(line)
    page = url("billing_hybridline_change", line.pk)
    assert "next invoice" not in words(clerk.get(page))

    arrives("2026-03-13", f"a,03-11T12:00:00,call,{OTHER},3000")
    said = words(clerk.get(page))
    assert "Credit handed over: 25.00 KM" in said
    assert "The next invoice will charge 12.00 KM" in said

    last = issuing.invoice(line.group)
    withdrawing.withdraw(UsageImport.objects.get(), reason="x", **factories.on("2026-04-10"))
    refreshing.refresh_all(factories.day("2026-04-10"))
    said = words(clerk.get(page))
    assert f"Invoice {last.number} charges 12.00 KM" in said
    assert "The next invoice will give back 12.00 KM" in said


def test_a_held_record_is_on_its_lines_pages_and_in_the_cost_of_leaving(april, clerk, staff):
    line = sell(day="2026-04-02")
    top_up(line, "1.00", "2026-04-02")
    arrives("2026-04-10", f"a,04-05T09:00:00,call,{OTHER},1560")

    staffs = words(clerk.get(url("billing_hybridline_change", line.pk)))
    holders = words(signed_in(company_user(line.group)).get("/", follow=True))
    moving = words(staff.get(url("billing_hybridline_ask", line.pk, "to-postpaid")))

    assert ("26:00 min" in staffs, "lacked credit" in staffs) == (True, True)
    assert ("26:00 min" in holders, "paid after a top-up" in holders) == (True, True)
    assert "from the credit first: 1. The last invoice includes 0.24 KM" in moving


def test_the_queue_shows_what_was_charged_online(april, clerk):
    line = sell()
    use(line, "call", OTHER, 60, id="a")
    arrives("2026-03-11", f"a,03-10T12:00:00,call,{OTHER},600")

    case = {"cause": "other-content", "reach": line.number}
    said = words(clerk.get(url("billing_heldrecord_heap"), case))

    assert "10:00 min Charged online:" in said
    assert "1:00 min · 0.24 KM" in said
