from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Invoice, money_field
from groups.models import Subscriber


class LedgerEntry(models.Model):
    """What a subscriber owes is the sum of its entries. A trigger refuses to change one."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        PAYMENT = "payment", _("Payment")

    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="ledger", verbose_name=_("subscriber")
    )
    day = models.DateField(_("date"))
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    amount = money_field(_("amount"))
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="+", verbose_name=_("invoice")
    )
    key = models.CharField(
        max_length=200, unique=True, help_text="Keeps it from being posted twice."
    )
    recorded_at = models.DateTimeField(_("recorded"), auto_now_add=True)

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"
