"""Queueing mail."""

from collections.abc import Iterable
from uuid import uuid4

from django.conf import settings
from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from billing.models import Mail

mail_queued = Signal()


def compose(to: str, subject: str, *paragraphs: str, key: str = "") -> Mail:
    """In the current language, with a greeting and the operator's signature. It is not saved."""
    operator = settings.TOPTIM_OPERATOR
    signature = "\n".join(filter(None, (operator["name"], operator["phone"], settings.TOPTIM_URL)))
    return Mail(
        key=key or str(uuid4()),
        to=to,
        subject=f"TopTim: {' '.join(subject.split())}"[:300],
        body="\n\n".join(filter(None, (_("Hello,"), *paragraphs, signature))),
    )


def queue(to: str, subject: str, *paragraphs: str, key: str = "", **attached: object) -> Mail:
    new = compose(to, subject, *paragraphs, key=key)
    fields = {"to": new.to, "subject": new.subject, "body": new.body, **attached}
    mail, created = Mail.objects.get_or_create(key=new.key, defaults=fields)
    if created:
        transaction.on_commit(lambda: mail_queued.send(Mail))
    return mail


def queue_all(mails: Iterable[Mail]) -> None:
    if Mail.objects.bulk_create(mails, batch_size=1000):
        transaction.on_commit(lambda: mail_queued.send(Mail))
