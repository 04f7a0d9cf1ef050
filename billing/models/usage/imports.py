from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models.usage.sources import Source


class UsageImport(models.Model):
    file_name = models.CharField(_("file"), max_length=255)
    source = models.ForeignKey(Source, models.PROTECT, verbose_name=_("source"))
    actor = models.CharField(_("who"), max_length=254)
    mends = models.ForeignKey("self", models.PROTECT, null=True, related_name="retries")
    imported_at = models.DateTimeField(_("imported"), auto_now_add=True)
    months = ArrayField(models.DateField(), default=list, help_text="Those that got new records.")
    read = models.BigIntegerField(_("rows read"), default=0)
    stored = models.BigIntegerField(_("stored"), default=0)
    duplicates = models.BigIntegerField(_("duplicates"), default=0)
    bad = models.BigIntegerField(_("bad rows"), default=0)
    skipped = models.BigIntegerField(_("unanswered"), default=0)
    passed_over = models.BigIntegerField(default=0, help_text="Those skipped that were answered.")
    is_file = models.BooleanField(default=False, help_text="Not a batch sent to the API.")
    has_failed = models.BooleanField(default=False, help_text="The inbox found only bad rows.")
    first_day = models.DateField(null=True, help_text="Of its good rows, as is the last.")
    last_day = models.DateField(null=True)
    control_rows = ArrayField(models.TextField(), null=True, help_text="Null if none was sought.")
    totals = models.JSONField(default=dict, help_text="Only if its source has a control total.")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.CharField(max_length=254, blank=True)
    withdrawn_for = models.CharField(max_length=300, blank=True)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("usage imports")
        constraints = (
            models.CheckConstraint(
                name="import_counts_add_up",
                condition=Q(read=F("stored") + F("duplicates") + F("bad") + F("skipped")),
            ),
        )

    def __str__(self) -> str:
        return self.file_name

    @property
    def unanswered(self) -> int:
        return self.skipped - self.passed_over

    @property
    def is_all_bad(self) -> bool:
        return self.bad > 0 and not (self.stored or self.duplicates)


class Duplicates(models.Model):
    """Records that an import found already stored. It takes them over if theirs is withdrawn."""

    usage_import = models.ForeignKey(UsageImport, models.CASCADE, related_name="+")
    month = models.DateField()
    ids = ArrayField(models.TextField())


class RejectedRow(models.Model):
    """A row that could not be stored, kept as it came."""

    usage_import = models.ForeignKey(
        UsageImport, models.CASCADE, related_name="rejected", verbose_name=_("import")
    )
    row = models.BigIntegerField(_("row"))
    column = models.CharField(_("column"), max_length=30, blank=True)
    cause = models.JSONField(_("cause"))
    cells = models.JSONField(_("content"))

    class Meta:
        verbose_name = _("bad row")
        verbose_name_plural = _("bad rows")

    def __str__(self) -> str:
        return f"{self.usage_import}:{self.row}"
