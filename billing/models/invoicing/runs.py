"""Billing runs, each group's part in one, and what a dry run keeps."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoicing.invoices import Invoice
from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import in_current_language
from groups.models import Group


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
