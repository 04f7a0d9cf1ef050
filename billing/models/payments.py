from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.credits import CreditNote
from billing.models.invoicing.invoices import Invoice, money_field
from groups.common.money import ZERO
from groups.common.problems import Message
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
        REFUND = "refund", _("Refund")
        WRITE_OFF = "write-off", _("Write-off")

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
    reason = models.CharField(_("reason"), max_length=300, blank=True, db_default="")
    key = models.CharField(
        max_length=200, unique=True, help_text="Keeps it from being posted twice."
    )
    recorded_at = models.DateTimeField(_("recorded"), auto_now_add=True)

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"

    @property
    def title(self) -> str:
        """Its kind. A reversal says what it reverses."""
        titles: dict[str, Message] = {
            self.Kind.REFUND: _("Reversed refund"),
            self.Kind.WRITE_OFF: _("Reversed write-off"),
        }
        return str(titles.get(self.reverses.kind if self.reverses else "", self.get_kind_display()))

    @property
    def size(self) -> Decimal:
        return abs(self.amount)

    @property
    def is_reversible(self) -> bool:
        return self.kind in (self.Kind.PAYMENT, self.Kind.REFUND, self.Kind.WRITE_OFF)

    @property
    def payable(self) -> Invoice | EarlierInvoice | None:
        return self.invoice or self.earlier_invoice


class BankEntry(models.Model):
    """A statement's entry that is, or may be, a subscriber's payment, its return or a refund."""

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
        REFUND = "refund", _("Money went out to a subscriber, so it may be a refund.")
        TOO_EARLY = "too-early", _("It is older than the month of the invoice that it names.")

    day = models.DateField(_("date"), db_index=True)
    amount = money_field(_("amount"))
    currency = models.CharField(_("currency"), max_length=3)
    reference = models.CharField(_("payment reference"), max_length=500, blank=True)
    payer = models.CharField(_("payer"), max_length=200, blank=True)
    payer_account = models.CharField(
        _("payer's account"), max_length=34, blank=True, db_default="", db_index=True
    )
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
    parts = models.ManyToManyField(
        LedgerEntry, related_name="bank_entries", help_text="All it became; `posted` is the first."
    )
    twin = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", help_text="The one it may repeat."
    )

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


class BankLayout(models.Model):
    """How one bank lays out its statement as a table."""

    name = models.SlugField(_("name"), unique=True)
    has_header = models.BooleanField(_("The table has a header"), default=True)
    columns = models.JSONField(
        default=dict, blank=True, help_text="By meaning: the file's headings or places."
    )
    credit_marks = models.CharField(_("marks of a credit"), max_length=200, blank=True)
    debit_marks = models.CharField(_("marks of a debit"), max_length=200, blank=True)
    booked_marks = models.CharField(_("marks of a booked entry"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("bank's layout")
        verbose_name_plural = _("banks' layouts")

    def __str__(self) -> str:
        return self.name
