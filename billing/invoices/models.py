from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.utils.translation import gettext_lazy as _

from groups import formatting, labels
from groups.models import Group, Member, Subscriber
from groups.periods import Month
from groups.problems import in_current_language

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


def money_field(name: "StrOrPromise | None" = None) -> "models.DecimalField[Decimal, Decimal]":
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


class BillingRun(models.Model):
    """A month has one real run, which can be started again, and any number of dry ones."""

    class State(models.TextChoices):
        STARTING = "starting", _("Starting")
        RUNNING = "running", _("Running")
        FINISHED = "finished", _("Finished")

    month = models.DateField(_("month"))
    dry_run = models.BooleanField(_("dry run"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.STARTING)
    issue_date = models.DateField(_("date of issue"))
    seller = models.JSONField()
    parks_doubtful = models.BooleanField(default=False, help_text="As a scheduled run does.")
    reconciliation = models.JSONField(default=dict, help_text="Where the month's records went.")
    started_by = models.CharField(_("started by"), max_length=254)
    started_at = models.DateTimeField(_("started"), auto_now_add=True)

    class Meta:
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")
        constraints = (
            models.UniqueConstraint(
                name="one_real_run_a_month", fields=["month"], condition=Q(dry_run=False)
            ),
        )

    def __str__(self) -> str:
        return formatting.month(self.period)

    @property
    def period(self) -> Month:
        return Month.of(self.month)


class RunItem(models.Model):
    """One group's part in a run. This row, not the broker, says whether it is done."""

    class State(models.TextChoices):
        PENDING = "pending", _("Waiting")
        DONE = "done", _("Done")
        PARKED = "parked", _("Parked")

    FAULT = "An unexpected error:"
    """How a `cause` begins that is Python's own error. It is kept for engineers, and not shown."""

    run = models.ForeignKey(
        BillingRun, models.CASCADE, related_name="items", verbose_name=_("billing run")
    )
    group = models.ForeignKey(Group, models.PROTECT, related_name="+", verbose_name=_("group"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PENDING)
    cause = models.JSONField(_("cause"), default=dict)
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="+", verbose_name=_("invoice")
    )
    total = models.DecimalField(_("total"), max_digits=14, decimal_places=2, null=True)
    corrections = models.DecimalField(max_digits=14, decimal_places=2, default=0)
    previous = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    doubtful = models.BooleanField(default=False)
    cleared = models.BooleanField(default=False, help_text="A person has seen the doubt.")
    billed = models.PositiveIntegerField(default=0)
    free = models.PositiveIntegerField(default=0)
    prepaid = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(_("held records"), default=0)
    written_off = models.PositiveIntegerField(default=0)
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name = _("group in a run")
        verbose_name_plural = _("groups in runs")
        constraints = (models.UniqueConstraint(name="once_in_a_run", fields=["run", "group"]),)
        indexes = (models.Index(name="run_item_open", fields=["run"], condition=~Q(state="done")),)

    def __str__(self) -> str:
        return f"{self.group}, {self.run}"

    @property
    def shown_cause(self) -> str:
        if not self.cause.get("en", "").startswith(self.FAULT):
            return in_current_language(self.cause)
        why = _(
            "A fault in TopTim stopped this group's bill. The log has the details, under group "
            "%(group)s in run %(run)s. Try again once it is mended."
        )
        return why % {"group": self.group_id, "run": self.run_id}


class DraftInvoice(models.Model):
    """What a dry run would have issued. It has no number, and is in no ledger."""

    item = models.OneToOneField(RunItem, models.CASCADE, primary_key=True, related_name="draft")
    sums = models.JSONField(encoder=DjangoJSONEncoder, help_text="By kind of charge.")
    content = models.JSONField(
        encoder=DjangoJSONEncoder, help_text="The fields of the invoice and of its rows."
    )


class DraftItemisation(models.Model):
    """Its rated records, kept until the month's next dry run."""

    draft = models.ForeignKey(DraftInvoice, models.CASCADE, related_name="itemisations")
    month = models.DateField()
    tariffs = models.JSONField()
    content = models.BinaryField()


class EarlierBills(models.Model):
    """What the earlier system billed for a run's month, to set beside it."""

    run = models.OneToOneField(
        BillingRun, models.CASCADE, primary_key=True, related_name="earlier_bills"
    )
    file_name = models.CharField(max_length=255)
    bills = models.JSONField(
        encoder=DjangoJSONEncoder, help_text="By contract: `total`, and any kinds of charge."
    )
