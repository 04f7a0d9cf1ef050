from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.credits import CreditNote
from billing.models.invoicing.invoices import Invoice


class Mail(models.Model):
    """Written in the transaction that causes it, and sent later, so no work waits for a server."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Not delivered")

    key = models.CharField(max_length=400, unique=True, help_text="Queued twice, it is one mail.")
    to = models.EmailField(_("to"))
    subject = models.CharField(_("subject"), max_length=300)
    body = models.TextField(help_text="Emptied once it is sent, as it may hold a private link.")
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="mail")
    credit_note = models.OneToOneField(CreditNote, models.PROTECT, null=True, related_name="mail")
    state = models.CharField(_("delivery"), max_length=10, choices=State, default=State.WAITING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.CharField(_("last error"), max_length=300, blank=True)
    queued_at = models.DateTimeField(_("queued"), auto_now_add=True)
    tried_at = models.DateTimeField(_("last attempt"), null=True)
    due_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("mail")
        verbose_name_plural = _("outgoing mail")
        indexes = (models.Index(name="mail_waiting", fields=["id"], condition=Q(state="waiting")),)

    def __str__(self) -> str:
        return self.subject
