import smtplib
from datetime import timedelta

import pytest
from django.utils import timezone

from billing.mail import sending
from billing.models import Mail
from billing.outbox import outbox

pytestmark = pytest.mark.django_db


def test_a_mail_waits_for_the_server_and_is_sent_once(mail_errors, mailoutbox):
    mail, now = outbox.queue("a@firma.example", "a subject", "a private link"), timezone.now()
    mail_errors[mail.to] = ConnectionRefusedError("down")
    sending.send_due(now)
    mail_errors.clear()

    sending.send_due(now + timedelta(seconds=59))
    assert mailoutbox == []
    sending.send_due(now + timedelta(minutes=1))
    sending.send_due(now + timedelta(days=1))

    mail.refresh_from_db()
    assert ["a private link" in sent.body for sent in mailoutbox] == [True]
    assert (mail.state, mail.attempts, mail.body, mail.error) == (Mail.State.SENT, 2, "", "")


def test_a_mail_is_given_up_after_the_last_attempt(mail_errors):
    mail = outbox.queue("a@firma.example", "a subject")
    mail_errors[mail.to] = smtplib.SMTPServerDisconnected("gone")

    for days in range(12):
        sending.send_due(timezone.now() + timedelta(days=days))

    mail.refresh_from_db()
    assert (mail.state, mail.attempts, mail.error) == (Mail.State.FAILED, 9, "gone")


def test_a_refused_address_holds_up_no_other_mail(mail_errors, mailoutbox):
    mail_errors["a@firma.example"] = smtplib.SMTPRecipientsRefused({})
    for to in ("a@firma.example", "b@firma.example"):
        outbox.queue(to, "a subject")

    sending.send_due(timezone.now())

    assert [mail.to for mail in mailoutbox] == [["b@firma.example"]]
