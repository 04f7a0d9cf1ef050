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

    class Meta:
        verbose_name = _("source")
        verbose_name_plural = _("sources of usage")

    def __str__(self) -> str:
        return self.name
