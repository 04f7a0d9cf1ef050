from django.db import models
from django.utils.translation import gettext_lazy as _

from groups.common import formatting
from groups.common.periods import Month
from groups.models import Group


class CustomerImport(models.Model):
    """One set of tables. In the back office it is checked first, and imported once confirmed."""

    class State(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        CHECKED = "checked", _("Waits for confirmation")
        IMPORTING = "importing", _("Being imported")
        IMPORTED = "imported", _("Imported")
        FAILED = "failed", _("Failed")
        DISCARDED = "discarded", _("Discarded")
        WITHDRAWING = "withdrawing", _("Being taken back")
        WITHDRAWN = "withdrawn", _("Taken back")

    BUSY = (State.CHECKING, State.IMPORTING, State.WITHDRAWING)

    name = models.CharField(_("file"), max_length=255)
    cutover = models.DateField(_("first month billed here"))
    last_invoice = models.CharField(
        _("the earlier system's last invoice"), max_length=20, blank=True
    )
    actor = models.CharField(_("who"), max_length=254)
    state = models.CharField(_("state"), max_length=12, choices=State)
    percent = models.PositiveSmallIntegerField(default=0)
    totals = models.JSONField(default=dict, help_text="The fields of `review.Totals`.")
    failure = models.JSONField(default=dict, help_text="Why it failed as a whole, by language.")
    started_at = models.DateTimeField(_("started"), auto_now_add=True)
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name = _("import of customers")
        verbose_name_plural = _("imports of customers")

    def __str__(self) -> str:
        return f"{self.name}, {formatting.month(Month.of(self.cutover))}"

    @property
    def is_busy(self) -> bool:
        return self.state in self.BUSY


class ImportFile(models.Model):
    """An upload, kept until it is imported or discarded."""

    customer_import = models.ForeignKey(CustomerImport, models.CASCADE, related_name="files")
    table = models.CharField(max_length=20, blank=True, help_text="Empty: a workbook of all.")
    file = models.FileField(max_length=200)


class ImportFinding(models.Model):
    """A problem that keeps a contract out, or a warning that does not."""

    customer_import = models.ForeignKey(CustomerImport, models.CASCADE, related_name="findings")
    is_warning = models.BooleanField()
    table = models.CharField(max_length=20, blank=True)
    row = models.BigIntegerField(null=True)
    column = models.CharField(max_length=30, blank=True)
    contract = models.CharField(max_length=60, blank=True)
    text = models.JSONField(help_text="By language, with the rule.")


class Takeover(models.Model):
    """Which import brought a contract in, and in what state."""

    group = models.OneToOneField(Group, models.PROTECT, primary_key=True, related_name="takeover")
    customer_import = models.ForeignKey(CustomerImport, models.PROTECT, related_name="takeovers")
    day = models.DateField()
    digest = models.CharField(max_length=64, help_text="Of its rows, as they were understood.")
