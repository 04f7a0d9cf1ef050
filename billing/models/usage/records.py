from datetime import date

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models.usage.imports import UsageImport
from billing.models.usage.sources import Source
from billing.rating.records import Cause
from groups.catalog import labels
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import Group


class DeletedMonth(models.Model):
    """Its records are gone, so neither it nor any month before it can be rated again."""

    month = models.DateField(primary_key=True)

    @classmethod
    def first_kept_day(cls) -> date:
        last = cls.objects.order_by("month").last()
        return Month.of(last.month).until if last else date.min

    @classmethod
    def check_is_kept(cls, day: date) -> None:
        if day < (first_kept := cls.first_kept_day()):
            why = _("Usage before %(day)s has been deleted, so its months cannot be rated again.")
            raise Problem(why, day=first_kept)


class UsageRecord(models.Model):
    """Partitioned by month, which Django cannot declare: a migration creates the table."""

    pk = models.CompositePrimaryKey("source", "id", "month")
    month = models.DateField()
    source = models.ForeignKey(Source, models.DO_NOTHING, db_constraint=False, related_name="+")
    id = models.TextField()
    line = models.TextField()
    start = models.DateTimeField()
    kind = models.TextField()
    other = models.TextField()
    quantity = models.BigIntegerField()
    country = models.TextField()
    other_roaming = models.BooleanField()
    amount = models.DecimalField(max_digits=14, decimal_places=6, null=True)
    usage_import = models.ForeignKey(
        UsageImport, models.DO_NOTHING, db_constraint=False, related_name="+"
    )

    class Meta:
        managed = False


class UsageMonth(models.Model):
    """`revision` rises with each change to a group's month. What was made of a lower is stale."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    month = models.DateField()
    revision = models.BigIntegerField()
    causes = models.JSONField(help_text="Each cause of a change, with its last revision.")
    billed = models.BigIntegerField()
    summarised = models.BigIntegerField()
    balanced = models.BigIntegerField()
    unrated_from = models.DateTimeField(null=True, help_text="The first change since `balanced`.")
    unsummarised_from = models.DateTimeField(null=True, help_text="The same since `summarised`.")

    class Meta:
        constraints = (models.UniqueConstraint(name="one_usage_month", fields=["group", "month"]),)
        indexes = (
            models.Index(
                name="usage_month_unbalanced",
                fields=["month"],
                condition=Q(revision__gt=F("balanced")),
            ),
            models.Index(
                name="usage_month_unsummarised",
                fields=["group"],
                condition=Q(revision__gt=F("summarised")),
            ),
        )


class HeldRecord(models.Model):
    """A record that is held off the bill (R8), or billed and flagged (P1, Z2)."""

    class State(models.TextChoices):
        OPEN = "open", _("Waiting")
        RELEASED = "released", _("Released")
        WRITTEN_OFF = "written-off", _("Written off")
        SEEN = "seen", _("Reviewed")

    CAUSES = {  # noqa: RUF012
        Cause.NO_MEMBER.value: _("The line was in no group"),
        Cause.BEFORE_CUTOVER.value: _("From before the cut-over"),
        Cause.NO_PRICE.value: _("No price"),
        Cause.NO_CREDIT.value: _("A combined-payment line lacked credit"),
        Cause.OTHER_CONTENT.value: _("Its id was charged online with other content"),
        Cause.OUTSIDE_PROFILE.value: _("Outside the member's profile"),
        Cause.PAST_ZONE_1_LIMIT.value: _("Data past the Zone 1 limit"),
        Cause.LOOKALIKE.value: _("Just like another record"),
    }

    month = models.DateField(_("month"))
    source = models.ForeignKey(Source, models.PROTECT, related_name="+", verbose_name=_("source"))
    record_id = models.TextField(_("record"))
    line = models.CharField(_("line"), max_length=16, db_index=True)
    start = models.DateTimeField(_("start"))
    kind = models.CharField(_("service"), max_length=10, choices=labels.SERVICES)
    other = models.CharField(_("other party"), max_length=20, blank=True)
    quantity = models.BigIntegerField(_("quantity"))
    country = models.CharField(_("country"), max_length=2)
    group = models.ForeignKey(
        Group, models.PROTECT, null=True, related_name="+", verbose_name=_("group")
    )
    cause = models.CharField(_("cause"), max_length=20, choices=CAUSES)
    state = models.CharField(_("state"), max_length=15, choices=State, default=State.OPEN)
    amount = models.DecimalField(
        _("price set by staff"), max_digits=14, decimal_places=6, null=True, blank=True
    )
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    rating = models.UUIDField(null=True, help_text="The last rating that came across it.")

    class Meta:
        verbose_name = _("held record")
        verbose_name_plural = _("held and flagged records")
        constraints = (
            models.UniqueConstraint(
                name="held_once_for_a_cause", fields=["month", "source", "record_id", "cause"]
            ),
        )
        indexes = (
            models.Index(name="held_open", fields=["cause", "month"], condition=Q(state="open")),
            models.Index(
                name="held_decided",
                fields=["month", "line"],
                condition=Q(state="written-off") | Q(amount__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return self.record_id
