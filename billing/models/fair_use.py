from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups.catalog import labels
from groups.models import Group, Member
from groups.models.dated import dated_constraints
from groups.models.members import MemberFact


class DailyUsage(models.Model):
    """Z3: one mobile's day, in Zone 1 and elsewhere."""

    pk = models.CompositePrimaryKey("member", "day")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+", db_index=False)
    group = models.ForeignKey(Group, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    zone1_records = models.IntegerField()
    other_records = models.IntegerField()
    zone1_call = models.BigIntegerField()
    other_call = models.BigIntegerField()
    zone1_sms = models.BigIntegerField()
    other_sms = models.BigIntegerField()
    zone1_data = models.BigIntegerField()
    other_data = models.BigIntegerField()

    class Meta:
        indexes = (
            models.Index(
                name="days_in_zone_1", fields=["group", "day"], condition=Q(zone1_records__gt=0)
            ),
        )


class Ground(models.TextChoices):
    PRESENCE = "presence", _("Mostly present in Zone 1")
    IDLE_SIM = "idle-sim", _("A long-idle SIM used mostly in roaming")
    SEVERAL_SIMS = "several-sims", _("Several SIMs of one user in roaming")


class FairUseCase(MemberFact):
    """Z3: one service of one mobile, from the warning (`since`) until it is lifted."""

    service = models.CharField(_("service"), max_length=10, choices=labels.SERVICES)
    ground = models.CharField(_("ground"), max_length=15, choices=Ground, default=Ground.PRESENCE)
    surcharged_from = models.DateField(_("surcharge from"), null=True)
    objected_on = models.DateField(null=True)
    objection = models.CharField(max_length=500, blank=True)
    upheld = models.BooleanField(null=True)
    answer = models.CharField(max_length=500, blank=True)

    class Meta:
        verbose_name = _("fair-use case")
        verbose_name_plural = _("fair use in Zone 1")
        constraints = dated_constraints("fair_use_case", "member", "service")

    def __str__(self) -> str:
        return f"{self.member}, {self.get_service_display()}"


class FairUseReport(models.Model):
    """Z3: a sign of misuse that only a person may act on."""

    class State(models.TextChoices):
        OPEN = "open", _("Waiting")
        PROOF_ASKED = "proof-asked", _("Proof of residence asked for")
        WARNED = "warned", _("Warned")
        DISMISSED = "dismissed", _("Dismissed")

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    day = models.DateField()
    ground = models.CharField(max_length=15, choices=Ground)
    state = models.CharField(max_length=15, choices=State, default=State.OPEN)
