from decimal import Decimal

import pytest
import time_machine
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from billing.models import Complaint, CreditNote, Mail
from groups.common.problems import Problem
from tests.rules.helpers import do
from tests.support import factories, issuing
from tests.support.browsing import signed_in_as, url, words
from tests.support.concurrency import at_once
from tests.support.paying import balance, complain, credit, in_the_portal, over_the_api, pay

pytestmark = [pytest.mark.django_db, pytest.mark.rule("S1")]

# March is due on Saturday 25 April, so Monday is on time.
LAST_MINUTE, TOO_LATE = "2026-04-27T21:59:00Z", "2026-04-27T22:00:00Z"


def test_credit_notes_have_a_yearly_series_of_their_own_without_gaps(march):
    first = credit(march, "1.00")
    with transaction.atomic():
        credit(march, "1.00")
        transaction.set_rollback(True)
    second = credit(march, "1.00")

    assert issuing.invoice(march.group, "2026-04").number == "2026-000002"
    assert [first.number, second.number, credit(march, "1.00", "2027-01-04").number] == [
        "KO-2026-000001",
        "KO-2026-000002",
        "KO-2027-000001",
    ]


@pytest.mark.rule("M5")
def test_parts_that_make_up_the_invoice_make_up_its_vat(march):
    # Each rounded on its own, these would have 12.99 of VAT.
    parts = [credit(march, amount) for amount in ("0.03", "0.03", "0.03", None)]

    assert sum(part.vat for part in parts) == march.vat == 13
    assert (sum(part.net for part in parts), balance(march)) == (march.net, "0.00")


def test_a_credit_note_is_whole_fenings_and_at_most_what_is_left(march):
    credit(march, "50.00")

    for amount in ("39.51", "0", "-1", "0.005"):
        with pytest.raises(Problem, match=r"39\.50"):
            credit(march, amount)


def test_crediting_a_paid_invoice_leaves_money_in_the_subscribers_favour(march):
    pay(march, "89.50", "2026-04-08")
    credit(march)

    assert balance(march) == "-89.50"
    with pytest.raises(Problem):
        credit(march)


def test_a_form_posted_twice_issues_one_note_and_only_for_billing_staff(march, clerk):
    page = url("billing_invoice_credit", march.pk)
    form = {
        "amount": "10,50",
        "reason": "Smetnje",
        "key": clerk.get(page).context["form"]["key"].value(),
    }

    assert signed_in_as("sales").post(page, form).status_code == 403
    clerk.post(page, form)
    assert "KO-2026-000001" in words(clerk.post(page, form, follow=True))

    note = CreditNote.objects.get()
    assert (balance(march), Mail.objects.filter(credit_note=note).count()) == ("79.00", 1)
    assert clerk.get(url("billing_creditnote_file", note.pk, "pdf")).getvalue().startswith(b"%PDF")


@pytest.mark.django_db(transaction=True)
def test_notes_and_complaints_at_once_never_exceed_the_invoice(march):
    at_once(*[lambda: credit(march, "10.00", key="same")] * 2)
    notes = at_once(*[lambda: credit(march, "50.00")] * 2)
    filed = at_once(lambda: complain(march, "20.00"), lambda: complain(march, "21.00"))

    assert [sum(isinstance(r, Problem) for r in results) for results in (notes, filed)] == [1, 1]
    assert sorted(n.number for n in CreditNote.objects.all()) == [
        "KO-2026-000001",
        "KO-2026-000002",
    ]
    assert balance(march) == "29.50"


def test_the_database_refuses_to_change_a_credit_note_or_the_ledger(march):
    credit(march)

    for table in ("billing_creditnote", "billing_ledgerentry"):
        for statement in ("UPDATE {} SET key = key", "DELETE FROM {}"):
            with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
                connection.cursor().execute(statement.format(table))


def test_a_complaint_on_a_charge_is_filed_in_the_portal_until_the_due_date_ends(march):
    charge = march.charges.filter(kind="member-fee").first()
    page = f"{reverse('invoice-complaint', args=[march.number])}?charge={charge.pk}"
    form = {"amount": "21.06", "text": "Linija nije radila."}

    with time_machine.travel(LAST_MINUTE, tick=False):
        client = in_the_portal(march.group)
        assert "061 200 00" in words(client.get(page))
        assert "at most 21.06" in words(client.post(page, {**form, "amount": "21.07"}))
        client.post(page, form)
        assert "answer by 12 May 2026" in words(client.post(page, form, follow=True))
    with time_machine.travel(TOO_LATE):
        late = client.post(page, {"amount": "1", "text": "Još nešto."}, follow=True)

    assert "until the due date" in words(late)
    assert Complaint.objects.get().charge == charge


def test_a_complaint_is_filed_over_the_api_until_the_due_date_ends(march):
    api, address = over_the_api(march.group), reverse("api:complaints", args=[march.number])
    foreign = issuing.invoice(factories.group(factories.mobiles(5, 21))).charges.first()

    def post(**fields):
        return api.post(
            address,
            {"amount": "10.00", "text": "Previše.", **fields},
            content_type="application/json",
        )

    with time_machine.travel(LAST_MINUTE, tick=False):
        assert post(charge=foreign.pk).status_code == 404
        filed = post()
        assert "79.50" in post(amount="79.51").json()["message"]
    with time_machine.travel(TOO_LATE):
        assert post(amount="1.00").json()["rule"] == "S1"

    assert (filed.status_code, filed.json()["answer_by"]) == (201, "2026-05-12")
    assert api.get(address).json()["results"] == [filed.json()]


def test_an_upheld_complaint_gets_one_credit_note_and_one_answer(march, clerk):
    complaint = complain(march, "20.00")
    page, form = (
        url("billing_complaint_change", complaint.pk),
        {"text": "U pravu ste.", "credit": "15"},
    )

    assert "Previše je." in words(clerk.get(page))
    assert signed_in_as("sales").post(page, form).status_code == 403
    assert "at most the disputed" in words(clerk.post(page, {**form, "credit": "20.01"}))
    assert "KO-2026-000001" in words(clerk.post(page, form, follow=True))
    assert "already answered" in words(clerk.post(page, form))

    complaint.refresh_from_db()
    assert (complaint.state, complaint.credit_note.total) == ("upheld", Decimal(15))
    assert balance(march) == "74.50"
    assert "U pravu ste." in Mail.objects.get(key__startswith="complaint:").body
    shown = in_the_portal(march.group).get(reverse("invoice", args=[march.number]))
    assert "U pravu ste." in words(shown)


def test_a_rejected_complaint_credits_nothing(march, clerk):
    complaint = complain(march, "20.00")

    clerk.post(url("billing_complaint_change", complaint.pk), {"text": "Tačno je.", "credit": "0"})

    assert (Complaint.objects.get().state, balance(march)) == ("rejected", "89.50")


@pytest.mark.parametrize(("today", "is_late"), [("2026-04-25", False), ("2026-04-26", True)])
def test_an_answer_is_late_after_15_days(march, today, is_late):
    complaint = complain(march, "20.00", "2026-04-10")

    with time_machine.travel(f"{today}T08:00:00Z"):
        clerk = signed_in_as("billing")
        page = words(clerk.get(url("billing_complaint_change", complaint.pk)))
        home = words(clerk.get(url("index")))

    assert ("25 Apr 2026 Late" in page) == is_late
    assert "Answer by 25 Apr 2026" in home


def test_a_penalty_invoice_that_is_due_at_once_can_be_disputed_for_15_days():
    group = factories.group(start="2026-02-01")
    do("cancel", group, "2026-02-20")
    issuing.run("2026-02")
    penalty = issuing.invoice(group)
    assert penalty.issued_on == penalty.due_on == factories.day("2026-04-01")

    with time_machine.travel("2026-04-02T08:00:00Z"):
        page = in_the_portal(group).get(reverse("invoice", args=[penalty.number]))
        assert "File a complaint" in words(page)
    assert complain(penalty, "10.00", "2026-04-02").state == "open"
    assert complain(penalty, "11.00", "2026-04-16").state == "open"
    with factories.refused("S1"):
        complain(penalty, "12.00", "2026-04-17")
