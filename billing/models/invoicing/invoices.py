"""An issued invoice and its parts."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.common.money import ZERO
from groups.common.periods import Month, on_time_until
from groups.common.problems import Message
from groups.models import Group, Member, Subscriber


def money_field(name: Message | None = None) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(name, max_digits=14, decimal_places=2)


class NumberCounter(models.Model):
    """Locked by the transaction that issues, so a number is never skipped or used twice."""

    series = models.CharField(max_length=10, blank=True)
    year = models.PositiveSmallIntegerField()
    last = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = (models.UniqueConstraint(name="one_counter", fields=["series", "year"]),)


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def last_of_each(self, groups: Iterable[Group]) -> "InvoiceQuerySet":
        last = self.filter(group=OuterRef("pk")).order_by("-month").values("pk")[:1]
        wanted = Group.objects.filter(pk__in=[group.pk for group in groups])
        return Invoice.objects.filter(pk__in=wanted.values(last=Subquery(last)))


class Invoice(models.Model):
    """A snapshot. Triggers refuse to change or delete it, or any of its parts."""

    class Kind(models.TextChoices):
        MONTHLY = "monthly"
        CORRECTING = "correcting"  # for a group that has ended: corrections, and nothing else

    kind = models.CharField(max_length=12, choices=Kind, default=Kind.MONTHLY)
    number = models.CharField(_("number"), max_length=20, unique=True)
    reference = models.CharField(_("payment reference"), max_length=30, unique=True)
    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="invoices", verbose_name=_("subscriber")
    )
    group = models.ForeignKey(
        Group, models.PROTECT, related_name="invoices", verbose_name=_("group")
    )
    month = models.DateField(_("month"), db_index=True)
    first_day = models.DateField()
    last_day = models.DateField()
    issued_on = models.DateField(_("issued"))
    due_on = models.DateField(_("due"))
    seller = models.JSONField()
    buyer = models.JSONField()
    language = models.CharField(max_length=5)
    package = models.CharField(_("package"), max_length=40)
    catalog_starts = models.DateField(_("price list version"))
    vat_percent = models.DecimalField(max_digits=5, decimal_places=2)
    net = money_field(_("without VAT"))
    vat = money_field(_("VAT"))
    total = money_field(_("total"))
    arrears = money_field(_("earlier debt"))
    in_favour = models.DecimalField(
        max_digits=14,
        decimal_places=2,
        default=ZERO,
        db_default=ZERO,
        help_text="S4: the subscriber's credit just before this invoice.",
    )
    carry = models.JSONField(help_text="What the rater passes to the next month.")
    held_records = models.PositiveIntegerField(_("held records"))

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        constraints = (
            models.UniqueConstraint(name="one_invoice_a_month", fields=["group", "month"]),
            models.CheckConstraint(name="invoice_adds_up", condition=Q(total=F("net") + F("vat"))),
        )

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Month:
        return Month.of(self.month)

    @property
    def debt_key(self) -> int:
        """Its key among `ledger.debts`."""
        return self.pk

    @cached_property
    def complaints_until(self) -> date:
        """S1: the last day on which it can be disputed."""
        least = timedelta(days=catalog_on(self.month).contract.least_complaint_days)
        return on_time_until(max(self.due_on, self.issued_on + least))

    @property
    def prepaid(self) -> Decimal:
        """S4: the part of the total that money in the subscriber's favour has paid."""
        return min(self.in_favour, max(self.total, ZERO))

    @property
    def to_pay(self) -> Decimal:
        return self.total - self.prepaid

    @property
    def left_in_favour(self) -> Decimal:
        return max(self.in_favour - self.total, ZERO)


class InvoiceLine(models.Model):
    """A row of the first page: like charges together."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines")
    position = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=20, choices=labels.CHARGE_KINDS)
    item = models.CharField(max_length=40, blank=True)
    quantity = models.DecimalField(max_digits=12, decimal_places=4)
    price = money_field()
    net = money_field()
    amount = money_field()
    facts = models.JSONField()

    class Meta:
        ordering = ("position",)


class InvoiceMember(models.Model):
    """A row of the table of members."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="members")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    number = models.CharField(max_length=16)
    name = models.CharField(max_length=120, blank=True)
    kind = models.CharField(max_length=10, choices=labels.ALL_LINE_KINDS)
    pack = models.PositiveSmallIntegerField(null=True)
    days = models.PositiveSmallIntegerField(help_text="Its days of membership in the month.")
    call_seconds = models.BigIntegerField()
    messages = models.BigIntegerField()
    data_kb = models.BigIntegerField()
    fees = money_field()
    usage = money_field()
    other = money_field()
    discounts = money_field()
    total = money_field()


class InvoiceCharge(models.Model):
    """M5: one kind, for one member or for the group, with the figures behind it."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="charges")
    line = models.PositiveSmallIntegerField(help_text="The position of the row that holds it.")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=20, choices=labels.CHARGE_KINDS)
    item = models.CharField(max_length=40, blank=True)
    rule = models.CharField(max_length=4)
    amount = money_field()
    facts = models.JSONField()


class Itemisation(models.Model):
    """C7: every rated record, as one compressed document. See `itemisation.py`."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="itemisations")
    month = models.DateField(help_text="The invoice's own, or one that it corrects.")
    format = models.PositiveSmallIntegerField()
    count = models.PositiveIntegerField()
    tariffs = models.JSONField()
    content = models.BinaryField()


class Rerating(models.Model):
    """An invoiced month was rated again. Any difference is a correction on `invoice`."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    month = models.DateField()
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    carry = models.JSONField(help_text="It takes the place of what the month passed on before.")


class InvoiceDocument(models.Model):
    """The PDF, made after the invoice is issued."""

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, primary_key=True, related_name="document"
    )
    file = models.FileField(max_length=200)
    rendered_at = models.DateTimeField(auto_now_add=True)


class ItemisedDocument(models.Model):
    """The itemised report as a PDF: asked for, then made in the background."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="itemised_documents")
    language = models.CharField(max_length=5)
    asked_at = models.DateTimeField(auto_now_add=True)
    file = models.FileField(max_length=200, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(name="one_itemised_pdf", fields=["invoice", "language"]),
        )
