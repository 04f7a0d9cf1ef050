from django.db import models

from groups.models import Group


class Advice(models.Model):
    """Asked for, then worked out in the background."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="advice")
    asked_at = models.DateTimeField(auto_now_add=True)
    result = models.JSONField(null=True, help_text="A `findings.Findings`.")
    last_change = models.BigIntegerField(default=0, help_text="The last audit entry that it knew.")
    taken = models.PositiveSmallIntegerField(null=True, help_text="The option that was filed.")
