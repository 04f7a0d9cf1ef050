"""Money in a subscriber's favour, refunds and write-offs."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.invoices import documents
from billing.invoices.slip import Slip
from billing.models import Invoice, LedgerEntry, Mail
from billing.payments import adjustments, ledger, posting
from billing.runs import dry_runs
from groups.common.problems import Problem
from groups.models import AuditEntry
from tests.support import factories, issuing
from tests.support.browsing import signed_in_as, url, words
from tests.support.concurrency import at_once
from tests.support.paying import balance, complain, credit, in_the_portal, pay
from tests.support.pdfs import pages_of

pytestmark = [pytest.mark.django_db, pytest.mark.rule("S4")]

TODAY = factories.on("2026-04-10")


@pytest.fixture
def english():
    owner = factories.subscriber(email="racuni@alfa.example", language="en")
    return issuing.invoice(factories.group(owner=owner))


def refund(invoice, amount, key="1"):
    given = {"amount": Decimal(amount), "paid_on": TODAY["on"], "reason": "Dvaput plaćeno"}
    return adjustments.refund(subscriber=invoice.subscriber, **given, key=key, **TODAY)


def write_off(invoice, amount=None, key="1"):
    amount = amount and Decimal(amount)
    return adjustments.write_off(invoice=invoice, amount=amount, reason="Stečaj", key=key, **TODAY)


def test_after_a_double_payment_the_next_invoice_asks_for_nothing(english):
    pay(english, "189.00", "2026-04-08")
    april = issuing.invoice(english.group, "2026-04")
    page = pages_of(documents.ensure_pdf(april).file.read())[0]

    assert (april.total, april.vat, april.to_pay) == (english.total, english.vat, 0)
    assert "From money in your favour −89.50" in page
    assert "10.00 KM is left in your favour" in page
    assert "Payment slip" not in page
    assert "Please pay" not in Mail.objects.get(invoice=april).body
    assert str(issuing.invoice(english.group, "2026-05").to_pay) == "79.50"


def test_the_slip_its_code_and_the_mail_ask_for_the_rest_and_paying_that_settles_it(english):
    pay(english, "119.50", "2026-04-08")
    april = issuing.invoice(english.group, "2026-04")
    documents.ensure_pdf(april)

    assert "000000000005950" in Slip.of(april).qr_text()
    assert "leaves 59.50" in Mail.objects.get(invoice=april).body
    pay(april, "59.50", "2026-05-08")
    assert ledger.debts(april.subscriber) == {}


def test_two_groups_of_one_subscriber_do_not_both_get_the_same_money(march):
    factories.group(factories.mobiles(5, 21), owner=march.subscriber, start="2026-04-01")
    pay(march, "189.50", "2026-04-08")
    issuing.run("2026-04")

    invoices = Invoice.objects.filter(month="2026-04-01").order_by("pk")
    assert [str(invoice.to_pay) for invoice in invoices] == ["0.00", "79.00"]


def test_a_dry_run_shows_the_money_too(march):
    pay(march, "99.50", "2026-04-08")
    item = factories.run("2026-04", dry_run=True).items.get()

    assert str(dry_runs.shown_invoice(item).invoice.to_pay) == "79.50"


def test_a_clerk_refunds_once_at_most_what_is_there_and_can_reverse_it(march, clerk):
    pay(march, "179.00", "2026-04-08")
    page = url("billing_ledgerentry_refund", march.subscriber_id)
    form = {"amount": "89,50", "paid_on": "10.04.2026.", "reason": "Dvaput plaćeno", "key": "1"}

    assert "Alfa d.o.o. has 89.50 KM in its favour" in words(clerk.get(page))
    assert signed_in_as("sales").post(page, form).status_code == 403
    assert "at most the 89.50" in words(clerk.post(page, {**form, "amount": "89,51"}))
    clerk.post(page, form)
    assert "Dvaput plaćeno" in words(clerk.post(page, form, follow=True))
    assert balance(march) == "0.00"
    assert AuditEntry.objects.get(action="refund").after["reason"] == "Dvaput plaćeno"
    seen = words(in_the_portal(march.group).get(reverse("statement", args=[march.group.code])))
    assert ("Refund" in seen, "Dvaput" in seen) == (True, False)

    back = url("billing_ledgerentry_reverse", LedgerEntry.objects.get(kind="refund").pk)
    assert "Reversed refund" in words(clerk.post(back, {"reason": "Greška"}, follow=True))
    assert balance(march) == "-89.50"


def test_refunded_money_lowers_no_invoice_and_is_owed_if_the_bank_then_returns_it(march):
    pay(march, "89.50", "2026-04-07")
    second = pay(march, "89.50", "2026-04-08")
    refund(march, "89.50")
    april = issuing.invoice(march.group, "2026-04")
    posting.reverse_payment(payment=second, reason="Opoziv", **factories.on("2026-05-02"))

    assert april.to_pay == april.total
    assert ledger.debts(march.subscriber).keys() == {march.pk, april.pk}


@pytest.mark.django_db(transaction=True)
def test_two_clerks_at_once_refund_and_write_off_once(march):
    written = at_once(lambda: write_off(march, "50", "a"), lambda: write_off(march, "50", "b"))
    pay(march, "100.00", "2026-04-08")
    refunded = at_once(lambda: refund(march, "10.50", "a"), lambda: refund(march, "10.50", "b"))

    assert [sum(isinstance(r, Problem) for r in both) for both in (written, refunded)] == [1, 1]
    assert balance(march) == "0.00"


def test_a_clerk_writes_off_a_debt_which_changes_no_vat(march, clerk):
    page = url("billing_invoice_write_off", march.pk)
    form = {"amount": "89,50", "reason": "Stečaj", "key": "1"}

    assert "Alfa d.o.o. owes 89.50 KM" in words(clerk.get(page))
    assert signed_in_as("sales").post(page, form).status_code == 403
    assert "at most the 89.50" in words(clerk.post(page, {**form, "amount": "90"}))
    clerk.post(page, form)
    clerk.post(page, form)

    assert (balance(march), march.credit_notes.count()) == ("0.00", 0)
    assert "Written off" in words(clerk.get(url("billing_invoice_change", march.pk)))
    assert "Written off" in words(
        in_the_portal(march.group).get(reverse("invoices", args=[march.group.code]))
    )
    assert issuing.invoice(march.group, "2026-04").arrears == 0


def test_a_disputed_invoice_is_not_written_off(march):
    complain(march, "10.00")

    with pytest.raises(Problem, match="complaint"):
        write_off(march)


@pytest.mark.parametrize(
    ("came", "written_off", "left"), [("30.00", "59.50", "0.00"), ("100.00", "0", "-10.50")]
)
def test_a_debt_that_is_paid_after_its_write_off_is_no_credit(march, came, written_off, left):
    write_off(march)
    pay(march, came, "2026-04-11")

    standing = LedgerEntry.objects.filter(kind="write-off", reversal=None)
    assert (str(sum(entry.size for entry in standing)), balance(march)) == (written_off, left)


def test_a_debt_that_is_credited_after_its_write_off_is_no_credit_either(march):
    write_off(march)
    credit(march)

    assert balance(march) == "0.00"


def test_money_on_account_pays_a_written_off_debt_before_it_is_a_credit(march):
    write_off(march)
    given = {"amount": Decimal("89.50"), "paid_on": TODAY["on"], "key": "1"}
    posting.record_payment(subscriber=march.subscriber, **given, **TODAY)

    assert (balance(march), ledger.debts(march.subscriber)) == ("0.00", {})


def test_a_refund_is_not_dated_before_the_money_came(march):
    pay(march, "179.00", "2026-04-11")

    with factories.refused("S4"):
        refund(march, "89.50")
