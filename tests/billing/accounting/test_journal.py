from collections import Counter
from decimal import Decimal

import pytest

from billing.accounting import books, journal
from billing.hybrid import moves
from billing.models import Bookkeeping, LedgerEntry
from billing.payments import posting
from groups import history
from groups.catalog.versions import catalog_on
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import AuditEntry
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories, hybrid_lines, takeover_tables
from tests.support.books import ACCOUNTS, ekif_records, entry, movements, set_up
from tests.support.paying import pay

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M5")]

APRIL = Month(2026, 4)


def postings(month=APRIL):
    return [(n.description, n.account, str(n.debit), str(n.credit)) for n in journal.lines(month)]


def test_sales_need_only_the_default_accounts(sales):
    assert postings() == [
        ("Invoice", "211", "89.50", "0.00"),
        ("Invoice", "611", "0.00", "76.50"),
        ("Invoice", "470", "0.00", "13.00"),
        ("Invoice", "211", "89.50", "0.00"),
        ("Invoice", "611", "0.00", "76.50"),
        ("Invoice", "473", "0.00", "13.00"),
        ("Credit note", "211", "0.00", "11.70"),
        ("Credit note", "611", "10.00", "0.00"),
        ("Credit note", "470", "1.70", "0.00"),
    ]
    assert journal.lines(APRIL)[-1].document == "KO-2026-000001"


@pytest.mark.rule("S4")
def test_a_reversal_undoes_the_accounts_of_what_it_reverses(sales):
    set_up(**ACCOUNTS)
    invoice, firm = sales.registered, sales.registered.subscriber
    payment = pay(invoice, "100.00", "2026-05-02")
    refund = entry(firm, "refund", "20.00", "2026-05-03")
    written_off = entry(firm, "write-off", "-5.00", "2026-05-31", invoice=invoice, reason="Stečaj")
    posting.reverse_payment(payment=payment, reason="Povrat", **factories.on("2026-06-01"))
    for undone in (refund, written_off):
        entry(firm, "reversal", -undone.amount, "2026-06-02", reverses=undone)

    assert movements("2026-05") == {"211": "-85.00", "200": "80.00", "578": "5.00"}
    assert movements("2026-06") == {"211": "85.00", "200": "-80.00", "578": "-5.00"}
    assert postings(APRIL + 1)[-1] == ("Write-off: Stečaj", "578", "5.00", "0.00")
    assert postings(APRIL + 2)[-1] == ("Reversed write-off", "578", "0.00", "5.00")


@pytest.mark.rule("H13")
def test_a_closed_lines_credit_is_no_money_in_the_bank():
    set_up(**ACCOUNTS)
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
    line = hybrid_lines.sell()
    hybrid_lines.top_up(line, "10.00")
    moves.close_line(line=line, **factories.on("2026-03-12"))

    assert movements("2026-03") == {"211": "-10.00", "431": "10.00"}


def test_an_earlier_systems_invoice_is_left_out_but_its_payment_is_not():
    set_up(bank="200")
    group = takeover_tables.taken(invoices=[takeover_tables.open_invoice()])
    pay(group.earlier_invoices.get(), "120.00", "2026-03-05")

    assert (movements("2026-02"), journal.in_ledger(Month(2026, 2))) == ({}, 0)
    assert [line.document for line in journal.lines(Month(2026, 3))] == ["R-77/26"] * 2


def test_every_kind_of_entry_has_its_accounts():
    handled_apart = {"invoice", "credit-note", "reversal", "opening"}

    assert set(LedgerEntry.Kind.values) - handled_apart == set(journal._AGAINST)


@pytest.mark.parametrize("period", Bookkeeping.Period.values)
def test_each_entry_balances_and_each_month_agrees_with_the_ledger_and_ekif(sales, period):
    set_up(tax_period=period, **ACCOUNTS)
    pay(sales.unregistered, "50.00", "2026-04-30")

    for month in (APRIL - 1).through(APRIL + 1):
        by_entry, moved = Counter(), Counter()
        for line in journal.lines(month):
            assert Month.of(line.day) == month
            by_entry[line.entry] += line.debit - line.credit
            moved[line.account] += line.debit - line.credit
        base, vat, other_base, other_vat = map(Decimal, ekif_records(str(month))[-1][5:9])

        assert not any(by_entry.values())
        assert moved["211"] == sum(
            e.amount for e in LedgerEntry.objects.filter(day__month=month.number)
        )
        assert [-moved[a] for a in ("611", "470", "473")] == [base + other_base, vat, other_vat]


def test_by_the_month_of_service_revenue_waits_on_an_account_until_its_invoice(sales):
    set_up(tax_period="service-month", unbilled="281")

    assert (movements("2026-03")["281"], movements("2026-04")["281"]) == ("179.00", "-179.00")


def test_just_the_accounts_that_the_month_needs_are_asked_for(sales):
    pay(sales.registered, "10.00", "2026-04-12")
    entry(sales.registered.subscriber, "write-off", "-5.00", "2026-04-13")

    with pytest.raises(Problem, match=r"not set yet: Bank, Written-off debts\.$"):
        journal.lines(APRIL)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"bank": "=200"}, "Bank: “=200” is not an account's number"),
        ({"revenue": ""}, "Revenue: “” is not an account's number"),
        ({"bank": "211"}, "Bank: 211 is the customers' account"),
        ({"whose_entity": "seller"}, "Choose the seller's entity"),
        ({"tax_period": "year"}, "“year” is none of invoice-date, service-month"),
        ({"id": "2"}, "“id” is none of"),
    ],
)
def test_a_bad_setting_is_refused_and_nothing_is_stored(values, said):
    with pytest.raises(Problem, match=said):
        set_up(**values)

    assert not Bookkeeping.objects.exists()


def test_a_change_of_settings_is_in_the_audit_trail_once():
    for _twice in range(2):
        set_up(bank=" 2000 ", tax_period="service-month")

    trail = AuditEntry.objects.get(action="set-up-books")
    assert books.current().bank == "2000"
    assert sorted(history.changes(trail, catalog_on(trail.day))) == [
        "Bank: – → 2000",
        "Tax period: The month of the invoice's date → The month of the service",
    ]
