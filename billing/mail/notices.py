"""A subscriber gets its notices by mail too."""

from django.db import transaction
from django.db.models import F
from django.utils import translation
from django.utils.translation import gettext as _

from billing.balances import alerts
from billing.outbox import outbox
from groups.models import Notice


def queue_mails() -> None:
    # A member's allowances are told to the member, by SMS.
    Notice.objects.filter(mailed=False, kind=alerts.KIND, member__isnull=False).update(mailed=True)
    # The days between a past cut-over and the import were the earlier system's to tell of.
    Notice.objects.filter(mailed=False, day__lt=F("group__takeover__day")).update(mailed=True)
    for notice in (
        Notice.objects.filter(mailed=False).select_related("group__subscriber").order_by("pk")
    ):
        subscriber = notice.group.subscriber
        with transaction.atomic(), translation.override(subscriber.language):
            if subscriber.email:
                subject = _("a notice for %(group)s") % {"group": notice.group.name}
                outbox.queue(
                    subscriber.email,
                    subject,
                    notice.text[subscriber.language],
                    key=f"notice:{notice.pk}",
                )
            Notice.objects.filter(pk=notice.pk).update(mailed=True)
