from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.common.periods import HOME_ZONE

DEFAULT_SOURCE = "default"
BUILT_IN_SOURCES = {DEFAULT_SOURCE: "header", "freeswitch": "freeswitch", "asterisk": "asterisk"}
"""Each with its layout."""


class Source(models.Model):
    """A system that sends records. An id is unique within its source and month."""

    class Layout(models.TextChoices):
        HEADER = "header", _("A table with a header")
        POSITIONS = "positions", _("A table without a header")
        FREESWITCH = "freeswitch", "FreeSWITCH"
        ASTERISK = "asterisk", "Asterisk"

    name = models.SlugField(_("name"), unique=True)
    layout = models.CharField(_("layout"), max_length=12, choices=Layout, default=Layout.HEADER)
    columns = models.JSONField(
        default=dict, blank=True, help_text="Ours: the file's heading or place."
    )
    kind = models.CharField(
        _("service, where a row names none"), max_length=10, choices=labels.SERVICES, blank=True
    )
    time_zone = models.CharField(_("time zone"), max_length=60, default=HOME_ZONE.key)
    is_zone_chosen = models.BooleanField(default=False, help_text="By a person, not by default.")
    has_fractions = models.BooleanField(_("its seconds have fractions"), default=False)
    column_order = models.TextField(_("the switch's columns"), blank=True, default="")

    longest_call = models.PositiveIntegerField(_("longest call, in minutes"), default=7 * 24 * 60)
    most_data = models.PositiveIntegerField(_("most data, in MB"), default=1024 * 1024)
    most_messages = models.PositiveIntegerField(_("most messages or services"), default=10_000)
    largest_amount = models.DecimalField(
        _("largest amount, in KM"), max_digits=10, decimal_places=2, default=Decimal(10_000)
    )

    # The number plan, as it was typed.
    extensions = models.TextField(_("extensions and their lines"), blank=True, default="")
    account_codes = models.TextField(_("account codes and their lines"), blank=True, default="")
    account_is_line = models.BooleanField(
        _("an account code that is a full number is the line"), default=False
    )
    default_line = models.CharField(_("default line"), max_length=30, blank=True, default="")
    outside_digits = models.CharField(
        _("outside-line digits"), max_length=50, blank=True, default=""
    )
    area_code = models.CharField(_("area code"), max_length=3, blank=True, default="")
    trunks = models.CharField(_("trunks"), max_length=1000, blank=True, default="")

    class Meta:
        verbose_name = _("source")
        verbose_name_plural = _("sources of usage")

    def __str__(self) -> str:
        return self.name

    @property
    def is_switch(self) -> bool:
        return self.layout in (self.Layout.ASTERISK, self.Layout.FREESWITCH)
