from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from billing.models.invoicing.invoices import money_field
from groups.models import Group, Member


class CostCentre(models.Model):
    group = models.ForeignKey(Group, models.PROTECT, related_name="cost_centres")
    name = models.CharField(max_length=80)

    class Meta:
        constraints = (models.UniqueConstraint("group", Lower("name"), name="cost_centre_name"),)

    def __str__(self) -> str:
        return self.name


class CostAssignment(models.Model):
    """From its month on. A member's first one also covers the months before it."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    centre = models.ForeignKey(CostCentre, models.SET_NULL, null=True, related_name="+")
    month = models.DateField()

    class Meta:
        constraints = (models.UniqueConstraint(name="one_assignment", fields=["member", "month"]),)


class SpendingAlert(models.Model):
    """A mail, once a month, when charged usage reaches a limit. With no member, the group's."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="spending_alerts")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    limit = money_field()
    email = models.EmailField()
    language = models.CharField(max_length=5)

    class Meta:
        constraints = (
            models.CheckConstraint(name="alert_limit_positive", condition=Q(limit__gt=0)),
            models.UniqueConstraint(
                name="one_alert", fields=["group", "member", "limit", "email"], nulls_distinct=False
            ),
        )
