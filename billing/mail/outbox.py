"""Queueing mail."""

from uuid import uuid4

from django.conf import settings
from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from billing.mail.models import Mail

mail_queued = Signal()


def queue(to: str, subject: str, *paragraphs: str, key: str = "", **attached: object) -> Mail:
    """In the current language, with a greeting and the operator's signature."""
    operator = settings.TOPTIM_OPERATOR
    signature = "\n".join(filter(None, (operator["name"], operator["phone"], settings.TOPTIM_URL)))
    body = "\n\n".join(filter(None, (_("Hello,"), *paragraphs, signature)))
    mail, created = Mail.objects.get_or_create(
        key=key or str(uuid4()),
        defaults={
            "to": to,
            "subject": f"TopTim: {' '.join(subject.split())}"[:300],
            "body": body,
            **attached,
        },
    )
    if created:
        transaction.on_commit(lambda: mail_queued.send(Mail))
    return mail
