"""Combined-payment lines. Teen: 10.00 a month with 5.00 of Bonus, and 0.24 a minute."""

import pytest
import time_machine
from django.urls import reverse

from billing.balances import refreshing
from billing.hybrid import moves
from billing.invoices import documents
from billing.usage import importing
from billing.withdrawal import withdrawing
from billing.withdrawal.effects import Effects
from groups import operations
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories, issuing
from tests.support.browsing import url, words
from tests.support.callers import signed_in
from tests.support.commands import command, plainly
from tests.support.deliveries import deliver, rows
from tests.support.factories import CLERK, MARCH
from tests.support.hybrid_lines import NUMBER, OTHER, left, sell, top_up, use
from tests.support.pdfs import pages_of
from tests.support.people import company_user

pytestmark = pytest.mark.rule("H16")

TODAY = factories.day("2026-04-10")


@pytest.fixture
def line(db, april):
    publish_invented_figures(CLERK, factories.day("2025-01-01"))
    sold = sell(holder=factories.subscriber("Nosilac", kind="natural", jib="", language="en"))
    top_up(sold, "20.00")
    return sold


def call(start, record_id="a"):
    """It costs 12.00."""
    return f"{record_id},{NUMBER},2026-{start}:00:00,call,{OTHER},3000,,,"


def leave(line, day="2026-03-12"):
    with time_machine.travel(f"{day}T15:00:00+01:00", tick=False):
        moves.move_to_postpaid(line=line, package="demo-mini", **factories.on(day))


def shown(result):
    effects = Effects(result, TODAY)
    return {
        effect.group.pk: [
            (m.records, m.is_invoiced, str(m.before), str(m.after)) for m in effect.months
        ]
        for effect in effects.of_groups(effects.groups)
    }


def withdraw(result):
    withdrawing.withdraw(result, reason="Wrong file", actor=CLERK, on=TODAY)


@pytest.mark.parametrize("is_charged", [False, True])
@pytest.mark.parametrize(("start", "back"), [("04-05T10", 12), ("03-11T10", 7)])
def test_a_live_line_gets_back_the_sum_shown_but_no_lapsed_bonus(line, start, back, is_charged):
    factories.invoice(line.group)
    result = deliver("a.csv", call(start))
    if is_charged:
        refreshing.refresh_all(TODAY)

    assert shown(result) == {line.pk: [(1, False, f"{back}.00", "0.00")]}
    assert [row[1:] for row in Effects(result, TODAY).months()] == [(1, 1, 0)]

    def money():
        refreshing.refresh_all(TODAY)
        return sum(left(line, "2026-04-10").get(name, 0) for name in ("money", "onpeak"))

    before = money()
    withdraw(result)
    assert money() - before == back


def test_a_line_that_left_is_named_for_its_last_days_earlier_records(line, clerk):
    leave(line)
    group = factories.group()
    member = operations.NewMember(number=NUMBER)
    operations.add_member(group=group, member=member, **factories.on("2026-03-12"))
    result = deliver("a.csv", call("03-12T14"), call("03-12T15", "b"))
    assert shown(result)[line.pk] == [(1, False, "22.00", "10.00")]
    issuing.run()

    assert shown(result)[line.pk] == [(1, True, "22.00", "10.00")]
    assert [month[0] for month in shown(result)[group.pk]] == [1]
    assert list(Effects(result, TODAY).months()) == [(MARCH, 2, 2, 2)]
    page = words(clerk.get(url("billing_usageimport_withdraw", result.pk)))
    assert "March 2026 Correction 1 22.00 10.00 −12.00" in page
    assert "-12.00" in plainly(*command("withdraw_usage", "a.csv"))[1]

    withdraw(result)
    issuing.run("2026-04")
    assert line.group.invoices.get(kind="correcting").total == -12


def test_an_earlier_months_record_changes_the_last_invoice(line):
    result = deliver("a.csv", call("03-11T10"))
    factories.invoice(line.group)
    leave(line, "2026-04-02")

    assert shown(result) == {line.pk: [(1, False, "10.00", "10.00"), (0, False, "10.00", "3.00")]}
    assert list(Effects(result, TODAY).months()) == [(MARCH, 1, 1, 0)]


def test_what_was_also_charged_online_is_not_given_back(line):
    use(line, "call", OTHER, 3000, "2026-03-12", id="a")
    leave(line)

    assert shown(deliver("a.csv", call("03-12T12"))) == {line.pk: [(1, False, "10.00", "10.00")]}


@pytest.mark.parametrize(
    ("has_left", "others", "told"),
    [(False, 0, [False, True]), (False, 1, [True, True]), (True, 0, [True, False])],
)
def test_an_import_promises_a_correction_only_where_one_comes(line, has_left, others, told):
    factories.group()
    if has_left:
        leave(line)
    issuing.run()

    said = " ".join(importing.remarks(deliver("a.csv", call("03-11T10"), *rows(others)), TODAY))

    assert ["as a correction" in said, "from its credit" in said] == told


def test_an_invoice_that_gives_money_back_asks_for_no_payment(line, clerk):
    leave(line)
    result = deliver("a.csv", call("03-11T10"))
    last = issuing.invoice(line.group)
    withdraw(result)
    credit, holder = issuing.invoice(line.group, "2026-04"), signed_in(company_user(line.group))

    def pages(invoice):
        yield pages_of(documents.render_pdf(invoice))[0].lower()
        yield words(holder.get(reverse("invoice", args=[invoice.number]))).lower()
        yield words(clerk.get(url("billing_invoice_change", invoice.pk))).lower()

    for invoice, is_owed in ((last, True), (credit, False)):
        for page in pages(invoice):
            assert ("due date" in page, invoice.reference.lower() in page) == (is_owed, is_owed)
    assert f"{credit.number} – In your favour −12.00" in words(holder.get("/", follow=True))
