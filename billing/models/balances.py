from django.db import models

from billing.models.invoicing.invoices import money_field
from groups.models import Group, Member


class RunningTotal(models.Model):
    """A group's month so far: whole fees, and the usage that has arrived."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    month = models.DateField()
    refreshed_at = models.DateTimeField(auto_now=True)
    last_record_at = models.DateTimeField(null=True)
    total = money_field()
    usage = money_field()
    meters = models.JSONField(help_text="What the group shares: each name's [used, granted].")

    class Meta:
        constraints = (
            models.UniqueConstraint(name="one_running_total", fields=["group", "month"]),
        )


class MemberBalance(models.Model):
    running_total = models.ForeignKey(RunningTotal, models.CASCADE, related_name="members")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    total = money_field()
    usage = money_field()
    meters = models.JSONField(help_text="Each name's [used, granted].")
    fullest = models.PositiveSmallIntegerField(help_text="Percent of an allowance; money aside.")


class RunningItemisation(models.Model):
    """The month's rated records so far, in the form of `invoices.itemisation`."""

    running_total = models.OneToOneField(RunningTotal, models.CASCADE, primary_key=True)
    tariffs = models.JSONField()
    content = models.BinaryField()
