import smtplib
from datetime import timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest
import time_machine
from django.utils import timezone

from billing import tasks
from billing.invoices import ubl
from billing.mail import sending
from billing.models import BillingRun, Invoice, Mail, RunItem
from billing.outbox import outbox
from billing.runs import review
from tests.rules.helpers import do
from tests.support import factories, issuing
from tests.support.browsing import signed_in_as, url, words
from tests.support.concurrency import at_once
from tests.support.paying import credit
from tests.support.pdfs import pages_of

pytestmark = pytest.mark.django_db


def numbers(month):
    issued = Invoice.objects.filter(month=f"{month}-01").order_by("number")
    return [(invoice.number, invoice.group) for invoice in issued]


@pytest.mark.usefixtures("tasks_run_at_once")
@time_machine.travel("2026-05-01T08:00:00Z")
def test_a_scheduled_run_parks_an_outlier_without_a_gap_until_a_person_clears_it(monkeypatch):
    monkeypatch.setattr(tasks.render_invoice, "delay", lambda _invoice: None)
    first, odd, third = (factories.group(factories.mobiles(5, block)) for block in (20, 21, 22))
    issuing.run()
    factories.usage("061210001,2026-04-10T10:00:00,call,062555010,80000")

    tasks.monthly_run()
    tasks.monthly_run()

    run = BillingRun.objects.get(month="2026-04-01")
    assert numbers("2026-04") == [("2026-000004", first), ("2026-000005", third)]
    assert (run.state, odd.subscriber.ledger.count()) == ("finished", 1)
    clerk, page = signed_in_as("billing"), url("billing_billingrun_change", run.pk)
    assert "would be 352.66 KM, after 89.50 KM" in words(clerk.get(page))

    clearing = {"clear": run.items.get(state="parked").pk}
    assert signed_in_as("sales").post(page, clearing).status_code == 403
    clerk.post(page, clearing)
    clerk.post(page, clearing)

    assert numbers("2026-04")[2:] == [("2026-000006", odd)]
    assert Invoice.objects.get(number="2026-000006").total == Decimal("352.66")


@pytest.mark.parametrize(
    ("members", "doubtful_by_change"),
    [
        (5, {"200.00": False, "200.01": True, "-89.50": False, "-89.51": True}),
        (40, {"278.40": False, "278.41": True, "-278.41": True}),  # half of 556.80
    ],
)
def test_an_outlier_is_negative_or_differs_by_over_half_and_over_200_km(
    members, doubtful_by_change
):
    last = issuing.invoice(factories.group(factories.mobiles(members)))
    item, before = RunItem(), review.last_invoices([last.group], factories.MARCH + 1)[last.group_id]

    for change, doubtful in doubtful_by_change.items():
        review.compare(item, last.total + Decimal(change), before)
        assert (item.previous, item.doubtful) == (last.total, doubtful), change


def test_a_whole_month_after_a_short_first_one_is_no_outlier():
    issuing.invoice(factories.group(factories.mobiles(40), start="2026-03-29"))

    assert not factories.run("2026-04", dry_run=True).items.get().doubtful


def test_the_review_names_new_and_missing_groups(clerk):
    factories.group()
    gone = factories.group(factories.mobiles(5, 21), owner=factories.subscriber("Bivša d.o.o."))
    do("cancel", gone, "2026-03-02")
    issuing.run()
    new = factories.group(factories.mobiles(5, 22), start="2026-04-05")

    run = factories.run("2026-04", today="2026-04-10", dry_run=True)
    shown = clerk.get(url("billing_billingrun_change", run.pk), {"view": "new"})

    assert [item.group for item in shown.context["page"]] == [new]
    assert list(shown.context["missing"]) == [gone]
    assert f"not in this run: {gone.name}" in words(shown)


@pytest.mark.django_db(transaction=True)
def test_an_invoice_is_mailed_once_with_its_files_however_often_tasks_come(march, mailoutbox):
    for _again in range(2):
        at_once(*[lambda: tasks.render_invoice(march.pk)] * 2)
        at_once(*[tasks.send_mail] * 2)

    [mail] = [mail for mail in mailoutbox if march.number in mail.subject]
    pdf, xml = mail.attachments
    assert (mail.to, pdf.filename) == (["racuni@alfa.example"], f"{march.number}.pdf")
    assert march.reference in mail.body
    assert march.number in pages_of(pdf.content)[0]
    assert xml.content == ubl.of_invoice(march)


def test_a_credit_note_is_mailed_with_its_files(march, mailoutbox):
    note = credit(march, "10.00")

    sending.send_due(timezone.now())

    [mail] = mailoutbox
    assert [file.filename for file in mail.attachments] == [
        f"{note.number}.pdf",
        f"{note.number}.xml",
    ]


@pytest.mark.usefixtures("tasks_run_at_once")
def test_a_server_that_is_down_delays_no_run_and_staff_see_the_delivery(
    clerk, mail_errors, mailoutbox
):
    factories.group(owner=factories.subscriber(email="racuni@alfa.example"))
    mail_errors["racuni@alfa.example"] = ConnectionRefusedError("Connection refused")

    tasks.monthly_run()
    assert (BillingRun.objects.get().state, Mail.objects.get().attempts) == ("finished", 0)

    page, now = url("billing_invoice_change", Invoice.objects.get().pk), timezone.now()
    sending.send_due(now)
    for address in (page, url("billing_mail_changelist")):
        assert "Connection refused" in words(clerk.get(address))

    mail_errors.clear()
    sending.send_due(now + timedelta(seconds=59))
    assert mailoutbox == []
    sending.send_due(now + timedelta(seconds=60))
    assert len(mailoutbox) == 1
    assert "racuni@alfa.example Sent" in words(clerk.get(page))


def test_a_mail_is_given_up_after_nine_attempts_until_staff_send_it_again(
    march, clerk, mail_errors, mailoutbox
):
    tasks.render_invoice(march.pk)
    mail_errors["racuni@alfa.example"] = TimeoutError()
    for days in range(12):
        sending.send_due(timezone.now() + timedelta(days=days))
    assert Mail.objects.values_list("state", "attempts").get() == ("failed", 9)
    assert "Not delivered" in words(clerk.get(url("billing_invoice_change", march.pk)))

    mail_errors.clear()
    for _again in range(2):
        clerk.post(url("billing_invoice_mail", march.pk))
        sending.send_due(timezone.now())

    assert len(mailoutbox) == 1


def test_a_refused_address_holds_up_no_other_mail(mail_errors, mailoutbox):
    mail_errors["nema@alfa.example"] = smtplib.SMTPRecipientsRefused({})
    for to in ("nema@alfa.example", "ima@beta.example"):
        outbox.queue(to, "Proba")

    sending.send_due(timezone.now())

    assert [mail.to for mail in mailoutbox] == [["ima@beta.example"]]


@pytest.mark.django_db(transaction=True)
def test_pdfs_rendered_at_once_each_name_their_own_customer():
    names = ("Alfa d.o.o.", "Beta d.o.o.")
    for block, name in enumerate(names, 20):
        factories.group(factories.mobiles(5, block), owner=factories.subscriber(name))
    issuing.run()
    issued = Invoice.objects.order_by("number")

    at_once(*(partial(tasks.render_invoice, invoice.pk) for invoice in issued))

    pages = [pages_of(Path(invoice.document.file.path).read_bytes())[0] for invoice in issued]
    assert [[name for name in names if name in page] for page in pages] == [[n] for n in names]
