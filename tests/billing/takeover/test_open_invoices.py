import io
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from billing import daily
from billing.accounting import month_end
from billing.models import BankEntry, LedgerEntry
from billing.payments import ledger, matching, posting, workbench
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import GroupSuspension
from tests.support import factories, issuing
from tests.support.browsing import url, words
from tests.support.paying import in_the_portal, over_the_api, pay
from tests.support.takeover_tables import contract, members, open_invoice, taken

pytestmark = pytest.mark.django_db


def bank(reference, amount="120.00", day="2026-03-05"):
    text = f'date,amount,reference,payer\n{day},{amount},"{reference}",Firma\n'
    return matching.import_statement(
        io.BytesIO(text.encode()), name="izvod", **factories.on("2026-04-10")
    )


def still_open(alfa):
    debts = ledger.debts(alfa.subscriber)
    return {
        i.number: str(debts[i.debt_key].amount)
        for i in alfa.earlier_invoices.all()
        if i.debt_key in debts
    }


@pytest.mark.parametrize(
    ("reference", "amount", "left"),
    [
        ("7700104110", "120.00", {}),
        ("77-00104-110", "100.00", {"R-77/26": "20.00"}),
        ("Uplata po racunu 77 0010 4110, hvala", "100.00", {"R-77/26": "20.00"}),
        ("r-77/26", "100.00", {"R-77/26": "20.00"}),
        ("Uplata po racunu br.R-77/26.", "120.00", {}),
    ],
)
def test_a_payment_finds_an_earlier_invoice_by_its_reference_or_number(reference, amount, left):
    alfa = taken(invoices=[open_invoice()])

    assert (bank(reference, amount).posted, still_open(alfa)) == (1, left)
    assert (bank(reference, amount).duplicates, still_open(alfa)) == (1, left)


@pytest.mark.parametrize(
    ("reference", "amount", "day", "cause"),
    [
        ("Uplata po racunu R-77/26", "100.00", "2026-03-05", "no-invoice"),
        ("R-177/26", "120.00", "2026-03-05", "no-invoice"),
        ("77001041101", "120.00", "2026-03-05", "no-invoice"),
        ("7700104110", "120.00", "2026-02-28", "pre-cutover"),
    ],
)
def test_a_doubtful_payment_waits_and_staff_can_post_it(reference, amount, day, cause):
    alfa = taken(invoices=[open_invoice()])
    bank(reference, amount, day)
    assert BankEntry.objects.get().cause == cause

    workbench.assign(BankEntry.objects.get(), to="R-77/26", **factories.on("2026-04-10"))
    assert ledger.balance(alfa.subscriber) == 120 - Decimal(amount)


def test_a_number_that_two_subscribers_have_is_never_guessed():
    taken(
        [contract(), contract("B-2", 2)],
        [*members(), *members("B-2", block=21)],
        [open_invoice(reference=""), open_invoice(contract="B-2", reference="")],
    )

    assert (bank("R-77/26").waiting, BankEntry.objects.get().cause) == (1, "several")
    with pytest.raises(Problem, match="several subscribers"):
        workbench.assign(BankEntry.objects.get(), to="R-77/26", **factories.on("2026-04-10"))
    posted = workbench.assign(
        BankEntry.objects.get(), to="B-2", **factories.on("2026-04-10")
    ).posted
    assert posted.subscriber.name == "Firma 2 d.o.o."


def test_one_reference_for_all_of_a_customers_invoices_pays_the_exact_sum_or_the_oldest():
    alfa = taken(invoices=[open_invoice("R-1", "50.00", due="2026-01-25"), open_invoice()])

    before = ledger.last_entry()
    bank("7700104110")
    assert ledger.paid_since(before) == ["R-77/26"]
    bank("7700104110", "20.00")
    assert still_open(alfa) == {"R-1": "30.00"}


def test_a_statement_that_came_before_the_customers_is_not_counted_twice():
    bank("7700104110")
    taken(invoices=[open_invoice()])

    assert (bank("7700104110").duplicates, BankEntry.objects.count()) == (1, 1)


def test_a_reversal_opens_it_again_and_only_an_opening_entry_can_ever_be_deleted():
    alfa = taken(invoices=[open_invoice()])
    payment = pay(alfa.earlier_invoices.get(), "120", "2026-03-05")
    reversal = posting.reverse_payment(
        payment=payment, reason="Povrat", **factories.on("2026-03-06")
    )

    assert still_open(alfa) == {"R-77/26": "120.00"}
    with pytest.raises(IntegrityError), transaction.atomic():
        reversal.delete()
    with pytest.raises(IntegrityError), transaction.atomic():
        LedgerEntry.objects.filter(kind="opening").update(amount=1)


def test_a_credit_pays_the_next_invoice_and_none_is_in_the_sales_book():
    alfa = taken(invoices=[open_invoice(), open_invoice("KO-1", "-150.00")])
    invoice = factories.invoice(alfa)

    assert {key: str(debt.amount) for key, debt in ledger.debts(alfa.subscriber).items()} == {
        invoice.pk: "59.50"
    }
    for month, sales, debt in ((Month(2026, 2), 0, -30), (Month(2026, 4), "89.5", "59.5")):
        book, aged = month_end.sales_book(month), month_end.aged_debt(month)
        assert book.total == book.in_ledger == Decimal(sales)
        assert aged.total == aged.in_ledger == Decimal(debt)


@pytest.mark.rule("S1")
def test_it_bars_only_once_an_invoice_of_ours_has_reminded_of_it():
    alfa = taken(invoices=[open_invoice(due="2025-11-25")])
    invoice = issuing.invoice(alfa)
    pay(invoice, "89.50", "2026-04-10")
    daily.run(factories.day("2026-04-27"))  # the 25th is a Saturday
    assert (str(invoice.arrears), GroupSuspension.objects.exists()) == ("120.00", False)

    daily.run(factories.day("2026-04-28"))
    assert GroupSuspension.objects.get().since == factories.day("2026-04-28")
    pay(alfa.earlier_invoices.get(), "120.00", "2026-04-29")
    assert GroupSuspension.objects.get().until == factories.day("2026-04-29")


def test_the_customer_sees_it_and_a_clerk_records_its_payment(clerk):
    alfa = taken(invoices=[open_invoice()])
    [entry] = over_the_api(alfa).get("/api/v1/ledger/").json()["results"]
    assert (entry["kind"], entry["earlier_invoice"]) == ("opening", "R-77/26")

    customer = in_the_portal(alfa, "admin")
    overview = words(customer.get("/", follow=True))
    assert "To pay 120.00 KM Overdue: 120.00 KM" in overview
    assert "R-77/26 Due date 25 Feb 2026 Payment reference 7700104110 Overdue 120.00" in overview

    paying = url("billing_ledgerentry_earlier_payment", alfa.earlier_invoices.get().pk)
    assert paying in clerk.get(url("groups_group_change", alfa.pk)).text
    clerk.post(paying, {"amount": "120", "paid_on": "2026-04-09", "key": "k"})
    assert "There is nothing to pay." in words(customer.get("/", follow=True))
