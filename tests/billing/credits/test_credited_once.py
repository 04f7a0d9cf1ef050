"""A call of 16.49 in March, to a number that turns out to have been a member."""

import pytest

from billing.invoices import wording
from billing.models import CreditNote
from billing.suspense import remedies
from groups.operations import NewMember
from tests.support import factories, issuing
from tests.support.browsing import url, words
from tests.support.paying import answer, balance, complain, credit

pytestmark = [pytest.mark.django_db, pytest.mark.rule("S5")]

CALLED = "062555010"


@pytest.fixture
def invoice():
    group = factories.group()
    factories.usage(f"{factories.mobile(1)},2026-03-10T10:00:00,call,{CALLED},6000")
    return issuing.invoice(group)


def the_call(invoice):
    return invoice.charges.get(kind="domestic")


def back_date(invoice, month="2026-04"):
    given = {"member": NewMember(number=CALLED), "since": factories.MARCH.first}
    remedies.add_missing_member(group=invoice.group, **given, **factories.on("2026-04-15"))
    return issuing.invoice(invoice.group, month)


@pytest.mark.parametrize("names_the_charge", [True, False])
def test_an_upheld_call_is_not_credited_again_by_its_correction(invoice, names_the_charge):
    assert str(the_call(invoice).amount) == "16.49"
    answer(
        complain(invoice, "16.49", charge=the_call(invoice) if names_the_charge else None), "16.49"
    )

    april = back_date(invoice)

    assert balance(invoice) == "214.80"
    shown = april.charges.get(kind="correction", facts__of="domestic")
    assert shown.amount == 0
    assert "already settled 16.49" in wording.arithmetic(shown, april.period)

    factories.usage(f"{factories.mobile(2)},2026-03-11T10:00:00,call,061999999,60")
    assert not issuing.invoice(invoice.group, "2026-05").charges.filter(kind="correction")


def test_a_correction_gives_what_a_partial_credit_did_not(invoice):
    answer(complain(invoice, "16.49", charge=the_call(invoice)), "10.00")
    back_date(invoice)

    assert balance(invoice) == "214.80"


def test_a_credit_for_something_else_stands_beside_the_correction(invoice):
    credit(invoice, "5.00")
    back_date(invoice)

    assert balance(invoice) == "209.80"


def test_nothing_more_is_given_back_of_an_invoice_that_was_credited_whole(invoice):
    credit(invoice)

    assert str(back_date(invoice).total) == balance(invoice) == "125.30"


def test_notes_and_corrections_never_give_back_more_than_the_month_cost():
    group = factories.group()
    factories.usage(f"{factories.mobile(1)},2026-03-10T10:00:00,call,{CALLED},60000")
    march = issuing.invoice(group)
    credit(march, march.total - 1)

    back_date(march)

    assert balance(march) == "107.40"  # April alone


@pytest.mark.parametrize("names_the_charge", [True, False])
def test_a_complaint_that_is_upheld_after_the_correction_brings_no_note(invoice, names_the_charge):
    complaint = complain(invoice, "16.49", charge=the_call(invoice) if names_the_charge else None)
    back_date(invoice)

    assert answer(complaint, "16.49", "2026-05-02").state == "upheld"
    assert (balance(invoice), CreditNote.objects.count()) == ("214.80", 0)


def test_staff_say_which_charge_a_credit_note_is_for(invoice, clerk):
    page = url("billing_invoice_credit", invoice.pk)
    form = {"reason": "Pogrešan poziv", "charge": the_call(invoice).pk, "key": "1"}

    assert "Only 16.49 KM of this charge" in words(clerk.post(page, {**form, "amount": "17"}))
    clerk.post(page, {**form, "amount": "7"})
    back_date(invoice)

    assert (balance(invoice), CreditNote.objects.get().charge) == ("214.80", the_call(invoice))


def test_a_part_that_was_upheld_without_a_charge_counts_by_the_disputed_sum(invoice):
    answer(complain(invoice, "16.49"), "10.00")
    back_date(invoice)

    assert balance(invoice) == "214.80"


def test_the_answers_form_proposes_the_only_usage_that_the_complaint_can_be_about(invoice, clerk):
    page = clerk.get(url("billing_complaint_change", complain(invoice, "16.00").pk))

    assert page.context["form"]["charge"].value() == the_call(invoice).pk
