import smtplib
from datetime import timedelta

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.utils import timezone

from billing.mail import outbox, sending
from billing.mail.models import Mail

pytestmark = pytest.mark.django_db


@pytest.fixture
def trouble(monkeypatch):
    """By recipient: the error that the mail server answers with."""
    errors, deliver = {}, EmailBackend.send_messages

    def send_messages(backend, messages):
        if error := errors.get(messages[0].to[0]):
            raise error
        return deliver(backend, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", send_messages)
    return errors


def test_a_mail_waits_for_the_server_and_is_sent_once(trouble, mailoutbox):
    mail, now = outbox.queue("a@firma.example", "a subject", "a private link"), timezone.now()
    trouble[mail.to] = ConnectionRefusedError("down")
    sending.send_due(now)
    trouble.clear()

    sending.send_due(now + timedelta(seconds=59))
    assert mailoutbox == []
    sending.send_due(now + timedelta(minutes=1))
    sending.send_due(now + timedelta(days=1))

    mail.refresh_from_db()
    assert ["a private link" in sent.body for sent in mailoutbox] == [True]
    assert (mail.state, mail.attempts, mail.body, mail.error) == (Mail.State.SENT, 2, "", "")


def test_a_mail_is_given_up_after_the_last_attempt(trouble):
    mail = outbox.queue("a@firma.example", "a subject")
    trouble[mail.to] = smtplib.SMTPServerDisconnected("gone")

    for days in range(12):
        sending.send_due(timezone.now() + timedelta(days=days))

    mail.refresh_from_db()
    assert (mail.state, mail.attempts, mail.error) == (Mail.State.FAILED, 9, "gone")


def test_a_refused_address_holds_up_no_other_mail(trouble, mailoutbox):
    trouble["a@firma.example"] = smtplib.SMTPRecipientsRefused({})
    for to in ("a@firma.example", "b@firma.example"):
        outbox.queue(to, "a subject")

    sending.send_due(timezone.now())

    assert [mail.to for mail in mailoutbox] == [["b@firma.example"]]
