from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.invoices import Invoice, InvoiceCharge, money_field


class CreditNote(models.Model):
    """It takes back all or a part of an invoice. A trigger refuses to change one."""

    number = models.CharField(_("number"), max_length=20, unique=True)
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="credit_notes", verbose_name=_("invoice")
    )
    charge = models.ForeignKey(
        InvoiceCharge, models.PROTECT, null=True, related_name="+", help_text="If it is for one."
    )
    issued_on = models.DateField(_("issued"), db_index=True)
    reason = models.CharField(_("reason"), max_length=300)
    seller = models.JSONField()
    net = money_field(_("without VAT"))
    vat = money_field(_("VAT"))
    total = money_field(_("total"))
    key = models.CharField(max_length=100, unique=True, help_text="Sent twice, it is one note.")

    class Meta:
        verbose_name = _("credit note")
        verbose_name_plural = _("credit notes")
        constraints = (
            models.CheckConstraint(
                name="credit_note_adds_up", condition=Q(total=F("net") + F("vat"), total__gt=0)
            ),
        )

    def __str__(self) -> str:
        return self.number


class Complaint(models.Model):
    """S1: against an invoice, or one charge on it."""

    class State(models.TextChoices):
        OPEN = "open", _("Waits for an answer")
        UPHELD = "upheld", _("Upheld")
        REJECTED = "rejected", _("Rejected")

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="complaints", verbose_name=_("invoice")
    )
    charge = models.ForeignKey(InvoiceCharge, models.PROTECT, null=True, related_name="+")
    amount = money_field(_("disputed sum"))
    text = models.TextField(_("complaint"))
    filed_on = models.DateField(_("submitted"))
    filed_by = models.CharField(_("submitted by"), max_length=254)
    answer_by = models.DateField(_("answer by"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.OPEN)
    answer = models.TextField(_("answer"), blank=True)
    answered_on = models.DateField(null=True)
    credit_note = models.OneToOneField(CreditNote, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")

    def __str__(self) -> str:
        return f"{_('Complaint')} {self.pk}"
