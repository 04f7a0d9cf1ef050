"""Sending queued mail, with retries."""

import smtplib
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q

from billing.credits import notes
from billing.invoices import documents, ubl
from billing.models import Mail
from groups.common.problems import Problem

MINUTES_BETWEEN_ATTEMPTS = (1, 5, 15, 60, 240, 720, 1440, 1440)


def _attachments(mail: Mail) -> Iterator[tuple[str, bytes, str]]:
    if invoice := mail.invoice:
        with documents.ensure_pdf(invoice).file.open("rb") as file:
            yield f"{invoice.number}.pdf", file.read(), "application/pdf"
        yield f"{invoice.number}.xml", ubl.of_invoice(invoice), "application/xml"
    if note := mail.credit_note:
        yield f"{note.number}.pdf", notes.pdf_of(note), "application/pdf"
        yield f"{note.number}.xml", ubl.of_credit_note(note), "application/xml"


def send_due(now: datetime) -> None:
    due = Mail.objects.filter(Q(due_at=None) | Q(due_at__lte=now), state=Mail.State.WAITING)
    server_is_up = True
    while server_is_up:
        with transaction.atomic():
            mail = due.select_for_update(skip_locked=True).order_by("pk").first()
            if mail is None:
                return
            server_is_up = _send(mail, now)
            mail.save()


def _send(mail: Mail, now: datetime) -> bool:
    """False if the trouble is the server's, so that the rest need not be tried now."""
    mail.attempts, mail.tried_at = mail.attempts + 1, now
    try:
        EmailMessage(
            mail.subject, mail.body, to=[mail.to], attachments=list(_attachments(mail))
        ).send()
    except (OSError, ValueError, Problem) as error:
        mail.error = (str(error) or type(error).__name__)[:300]
        if mail.attempts > len(MINUTES_BETWEEN_ATTEMPTS):
            mail.state = Mail.State.FAILED
        else:
            mail.due_at = now + timedelta(minutes=MINUTES_BETWEEN_ATTEMPTS[mail.attempts - 1])
        return isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError | ValueError)
    mail.state, mail.body, mail.error = Mail.State.SENT, "", ""
    return True


def send_again(mail: Mail) -> None:
    """One that was not delivered. A document goes to the subscriber's address of today."""
    invoice = mail.credit_note.invoice if mail.credit_note else mail.invoice
    failed = Mail.objects.filter(pk=mail.pk).exclude(state=Mail.State.SENT)
    to = (invoice and invoice.subscriber.email) or mail.to
    failed.update(state=Mail.State.WAITING, attempts=0, due_at=None, to=to)
