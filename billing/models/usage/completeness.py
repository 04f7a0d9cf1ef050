from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.usage.sources import Source


class Expectation(models.Model):
    """What a source should send. A source without one is held to these defaults."""

    class Summed(models.TextChoices):
        QUANTITY = "quantity", _("Quantities: seconds, messages and bytes")
        AMOUNT = "amount", _("Amounts in KM")

    source = models.OneToOneField(
        Source, models.CASCADE, primary_key=True, verbose_name=_("source")
    )
    since = models.DateTimeField(null=True, help_text="When staff began to watch the source.")
    name_pattern = models.CharField(_("names of its files"), max_length=200, blank=True)
    last_number = models.PositiveBigIntegerField(
        _("last sequence number"), null=True, blank=True, validators=[MinValueValidator(9)]
    )
    control_rows = models.TextField(_("control row"), max_length=500, blank=True)
    summed = models.CharField(
        _("the control total adds up"), max_length=10, choices=Summed, default=Summed.QUANTITY
    )
    silent_hours = models.PositiveSmallIntegerField(
        _("hours that it may be silent"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    least_percent = models.PositiveSmallIntegerField(
        _("least share of a usual day, in percent"),
        null=True,
        blank=True,
        default=40,
        validators=[MinValueValidator(1), MaxValueValidator(99)],
    )
    runs_wait = models.BooleanField(_("scheduled runs wait for its findings"), default=False)

    class Meta:
        verbose_name = _("what to expect")
        verbose_name_plural = _("completeness of usage")

    def __str__(self) -> str:
        return str(self.source)

    @property
    def is_stated(self) -> bool:
        return self.since is not None


class DailyCount(models.Model):
    """A source's stored records of one day in Sarajevo, so that no page has to count them."""

    pk = models.CompositePrimaryKey("source", "day")
    source = models.ForeignKey(Source, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    records = models.BigIntegerField()


class Acceptance(models.Model):
    """A person's word that a finding may stay. Findings themselves are worked out when asked."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10)
    subject = models.CharField(max_length=300)
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    text = models.JSONField(help_text="The finding as it then read, in each language.")
    reason = models.CharField(_("reason"), max_length=300)
    actor = models.CharField(_("who"), max_length=254)
    accepted_on = models.DateField()
