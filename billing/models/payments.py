from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.credits import CreditNote
from billing.models.invoicing.invoices import Invoice, money_field
from groups.common.money import ZERO
from groups.models import Group, Subscriber


class EarlierInvoice(models.Model):
    """An invoice of the earlier system that was open at the cut-over. It is in no sales book."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="earlier_invoices")
    number = models.CharField(_("number"), max_length=60)
    reference = models.CharField(_("payment reference"), max_length=60, blank=True)
    due_on = models.DateField(_("due"))
    amount = money_field(_("open at the cut-over"))
    stated_on = models.DateField(help_text="The amount is after this day's payments.")
    number_key = models.CharField(max_length=120, db_index=True, help_text="For matching.")
    reference_key = models.CharField(max_length=120, db_index=True, help_text="For matching.")

    class Meta:
        verbose_name = _("invoice of the earlier system")
        verbose_name_plural = _("invoices of the earlier system")
        constraints = (
            models.UniqueConstraint(name="one_earlier_invoice", fields=["group", "number"]),
        )

    def __str__(self) -> str:
        return self.number

    @property
    def subscriber(self) -> Subscriber:
        return self.group.subscriber

    @property
    def credit(self) -> Decimal:
        return -self.amount if self.amount < 0 else ZERO

    @property
    def debt_key(self) -> int:
        """Its key among `ledger.debts`, where our own invoices have their ids."""
        return -self.pk


class LedgerEntry(models.Model):
    """What a subscriber owes is the sum of its entries. A trigger refuses to change one."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        CREDIT_NOTE = "credit-note", _("Credit note")
        PAYMENT = "payment", _("Payment")
        REVERSAL = "reversal", _("Reversed payment")
        PREPAYMENT = "prepayment", _("Prepayment")
        OPENING = "opening", _("From the earlier system")

    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="ledger", verbose_name=_("subscriber")
    )
    day = models.DateField(_("date"), db_index=True)
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    amount = money_field(_("amount"))
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="+", verbose_name=_("invoice")
    )
    earlier_invoice = models.ForeignKey(
        EarlierInvoice, models.PROTECT, null=True, related_name="entries"
    )
    credit_note = models.OneToOneField(CreditNote, models.PROTECT, null=True, related_name="+")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    key = models.CharField(
        max_length=200, unique=True, help_text="Keeps it from being posted twice."
    )
    recorded_at = models.DateTimeField(_("recorded"), auto_now_add=True)

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"


class BankEntry(models.Model):
    """A statement's entry that is, or may be, a subscriber's payment or its reversal."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Unmatched")
        POSTED = "posted", _("Posted")
        SET_ASIDE = "set-aside", _("Set aside")

    class Cause(models.TextChoices):
        NO_INVOICE = "no-invoice", _("No invoice has this reference.")
        SEVERAL = "several", _("It names several invoices.")
        CURRENCY = "currency", _("It is not in BAM.")
        BY_HAND = "by-hand", _("The same sum was already recorded for this invoice by hand.")
        DEBIT = "debit", _("Money went out, and no payment is clearly being reversed.")
        FUTURE = "future", _("It is dated in the future.")
        OTHER_FORM = "other-form", _("An equal payment came in another form of statement.")
        BEFORE_CUTOVER = "pre-cutover", _("The earlier system may have counted it already.")
        BATCH = "batch", _("The bank's details do not say who paid how much of this sum.")
        REVERSAL = "reversal", _("Money came in, but the bank marks it as a reversal or return.")
        UNCLEAR = "unclear", _("The statement does not clearly say that it is a booked payment.")
        TAKEN_BACK = "taken-back", _("Staff took it back, to decide on it again.")
        OTHER_PAYER = "other-payer", _("It names an invoice's number, but another subscriber paid.")

    day = models.DateField(_("date"), db_index=True)
    amount = money_field(_("amount"))
    currency = models.CharField(_("currency"), max_length=3)
    reference = models.CharField(_("payment reference"), max_length=500, blank=True)
    payer = models.CharField(_("payer"), max_length=200, blank=True)
    bank_id = models.CharField(max_length=100, blank=True, help_text="The bank's own, if any.")
    id_form = models.CharField(max_length=10, blank=True, help_text="The form that gave the id.")
    value_day = models.DateField(null=True, help_text="If it was stated.")
    account = models.CharField(max_length=16, blank=True, help_text="Ours, if it was stated.")
    remarks = models.CharField(_("other text"), max_length=500, blank=True)
    fingerprint = models.CharField(max_length=64, db_index=True)
    file_name = models.CharField(_("file"), max_length=255)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.WAITING)
    cause = models.CharField(_("cause"), max_length=12, choices=Cause, blank=True)
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    posted = models.OneToOneField(LedgerEntry, models.PROTECT, null=True, related_name="bank_entry")

    class Meta:
        verbose_name = _("bank entry")
        verbose_name_plural = _("bank statements")
        indexes = (
            models.Index(
                name="bank_entry_waiting", fields=["id"], condition=models.Q(state="waiting")
            ),
        )

    def __str__(self) -> str:
        return self.payer or self.reference or f"#{self.pk}"
