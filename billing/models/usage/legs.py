from django.db import models

from billing.models.usage.imports import UsageImport
from billing.models.usage.sources import Source


class CallLeg(models.Model):
    """An answered row of a switch, kept because its call's other legs may be in another file."""

    source = models.ForeignKey(
        Source, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+"
    )
    usage_import = models.ForeignKey(
        UsageImport, models.CASCADE, db_constraint=False, related_name="+"
    )
    start = models.DateTimeField()
    channel = models.TextField(db_collation="C", help_text="Of a Local channel, both halves.")
    peer = models.TextField(db_collation="C")
    facts = models.JSONField()

    class Meta:
        indexes = (
            models.Index(name="leg_by_channel", fields=["channel", "start"]),
            models.Index(name="leg_by_peer", fields=["peer", "start"]),
        )
