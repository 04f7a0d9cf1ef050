"""Queueing mail, and sending it with retries."""

import smtplib
from datetime import datetime, timedelta
from uuid import uuid4

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal
from django.utils.translation import gettext as _

from billing.mail.models import Mail

MINUTES_BETWEEN_ATTEMPTS = (1, 5, 15, 60, 240, 720, 1440, 1440)

mail_queued = Signal()


def queue(to: str, subject: str, *paragraphs: str, key: str = "") -> Mail:
    """In the current language, with a greeting and the operator's signature."""
    operator = settings.TOPTIM_OPERATOR
    signature = "\n".join(filter(None, (operator["name"], operator["phone"], settings.TOPTIM_URL)))
    body = "\n\n".join(filter(None, (_("Hello,"), *paragraphs, signature)))
    mail, created = Mail.objects.get_or_create(
        key=key or str(uuid4()),
        defaults={"to": to, "subject": f"TopTim: {' '.join(subject.split())}"[:300], "body": body},
    )
    if created:
        transaction.on_commit(lambda: mail_queued.send(Mail))
    return mail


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
        EmailMessage(mail.subject, mail.body, to=[mail.to]).send()
    except (OSError, ValueError) as error:
        mail.error = (str(error) or type(error).__name__)[:300]
        if mail.attempts > len(MINUTES_BETWEEN_ATTEMPTS):
            mail.state = Mail.State.FAILED
        else:
            mail.due_at = now + timedelta(minutes=MINUTES_BETWEEN_ATTEMPTS[mail.attempts - 1])
        return isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError | ValueError)
    mail.state, mail.body, mail.error = Mail.State.SENT, "", ""
    return True
