"""Slips in a takeover that would cost money without a word."""

import io
from functools import partial

import pytest
from django.urls import reverse

from billing.models import BankEntry
from billing.payments import ledger, matching
from billing.takeover import clearing, importing, tables
from billing.takeover.review import Review
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import Group
from tests.support import factories
from tests.support.browsing import url, words
from tests.support.paying import in_the_portal
from tests.support.takeover_tables import (
    contract,
    group,
    members,
    open_invoice,
    take_over,
    taken,
    texts,
)

pytestmark = pytest.mark.django_db


def bank(reference):
    text = f"date,amount,reference,payer\n2026-04-05,89.50,{reference},Firma\n"
    return matching.import_statement(
        io.BytesIO(text.encode()), name="izvod", **factories.on("2026-04-10")
    )


def test_a_number_that_both_systems_have_issued_pays_neither_invoice():
    ours = factories.invoice(taken())
    second = [contract("B-2", 2)], members("B-2", block=30)
    clash = open_invoice(ours.number, contract="B-2")

    [warning] = take_over(*second, [clash], month="2026-04", today="2026-04-02").warnings
    assert f"An invoice issued here has the number {ours.number} too" in warning

    assert (bank(ours.number).posted, BankEntry.objects.get().cause) == (0, "several")
    assert ledger.balance(group("B-2").subscriber) == 120
    BankEntry.objects.update(fingerprint="another")
    assert bank(clash["reference"]).posted == 1


def test_a_last_invoice_below_a_known_one_is_refused():
    invoices, why = [open_invoice("2026-000300")], "also issued 2026-000300"
    with pytest.raises(Problem, match=why):
        take_over(invoices=invoices, last_invoice="2026-000298")
    assert not Group.objects.exists()

    taken(invoices=invoices)
    with pytest.raises(Problem, match=why):
        take_over([contract("B-2", 2)], members("B-2", block=30), last_invoice="2026-000298")


def test_a_last_invoice_of_a_past_year_is_pointed_out():
    [warning] = take_over(last_invoice="2025-004711").warnings
    assert "issued in 2026 at the earliest" in warning


def test_open_invoices_under_another_name_are_pointed_out():
    files = texts(invoices=[open_invoice()])
    files["unpaid.csv"] = files.pop("open_invoices")
    found = {n: tables.Source(partial(io.BytesIO, text.encode())) for n, text in files.items()}
    findings = []

    Review(tables.by_name(found), Month(2026, 3), report=findings.append)

    assert [(f.is_warning, str(f)) for f in findings] == [
        (True, "There is no table named open_invoices, and these are not read: unpaid.csv.")
    ]


def test_a_replacement_that_drops_a_debt_says_so():
    taken(invoices=[open_invoice()])
    [warning] = take_over().warnings
    assert "so the 120.00" in warning


@pytest.mark.parametrize("cell", ["", "a-1", "A 1"])
def test_a_contract_does_not_come_in_without_a_row_that_was_meant_for_it(cell):
    lines = members(count=6)
    lines[-1]["contract"] = cell

    result = take_over([contract(), contract("B-2", 2)], lines + members("B-2", block=30))

    assert [(p.row, p.contract) for p in result.problems] == [(7, "A-1")]
    assert [g.earlier_number for g in Group.objects.all()] == ["B-2"]


def test_a_second_contract_of_one_subscriber_keeps_its_own_name():
    second = contract("B-2", name="Firma 1, pogon")
    take_over([contract(), second], members() + members("B-2", block=30))
    assert (group("B-2").name, group("B-2").subscriber.name) == ("Firma 1, pogon", "Firma 1 d.o.o.")


def test_payments_that_came_before_the_customers_are_pointed_out():
    bank("7700104110")
    [caution] = importing.cautions(Month(2026, 4), factories.on("2026-04-10")["on"])
    assert "named no known invoice: 1" in caution


@pytest.mark.usefixtures("april")
def test_an_owner_is_not_told_that_a_withdrawn_takeover_ended_the_contract():
    alfa = taken()
    clearing.withdraw(groups=[alfa], **factories.on("2026-03-05"))

    page = words(in_the_portal(alfa).get(reverse("overview", args=[alfa.code])))

    assert "stays in the operator's earlier system" in page.replace("&#x27;", "'")
    assert "The contract has ended" not in page


def test_an_invoice_without_an_itemised_report_offers_none(clerk):
    invoice = factories.invoice(taken())
    page = url("billing_invoice_change", invoice.pk)
    assert "XLSX" in words(clerk.get(page))

    invoice.itemisations.all().delete()
    assert "XLSX" not in words(clerk.get(page))
