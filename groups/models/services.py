from django.db import models
from django.db.models import F, Q

from groups.catalog import labels
from groups.models.contracts import Group, GroupFact
from groups.models.dated import dated_constraints, one_at_a_time
from groups.models.members import Member


class HeldAddon(GroupFact):
    """A1-A7: an add-on of one member, or of the whole group."""

    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    code = models.CharField(max_length=40)

    class Meta:
        constraints = (
            *dated_constraints("held_addon", "member", "code"),
            one_at_a_time("group_addon_one_at_a_time", "group", "code", condition=Q(member=None)),
        )


class VirtualNumber(GroupFact):
    """V1: a number outside the group that is called as if it were in it."""

    number = models.CharField(max_length=16)
    network = models.CharField(max_length=15, choices=labels.NETWORKS)

    class Meta:
        constraints = dated_constraints("virtual_number", "group", "number")


class Partnership(GroupFact):
    """V2: one-way, from `group` to `partner`."""

    partner = models.ForeignKey(Group, models.PROTECT, related_name="+")

    class Meta:
        constraints = (
            *dated_constraints("partnership", "group", "partner"),
            models.CheckConstraint(name="partner_is_another", condition=~Q(partner=F("group"))),
        )


class Ddi(GroupFact):
    """V4: the group's count of direct dial-in extensions."""

    extensions = models.PositiveIntegerField()

    class Meta:
        constraints = dated_constraints("ddi", "group")


class OneOff(models.Model):
    """Something that is charged once, on the invoice of its day's month."""

    class Item(models.TextChoices):
        NEW_NUMBER = "new-number"
        EXIT = "exit"
        SMALLER_PACKAGE = "smaller-package"
        POOL_TOP_UP = "pool-top-up"
        DATA_TOP_UP = "data-top-up"
        NAJ_CHANGE = "naj-change"
        RECONNECTION = "reconnection"
        HANDSET_DISCOUNT = "handset-discount"
        LINE_PENALTY = "line-penalty"

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    day = models.DateField()
    item = models.CharField(max_length=30, choices=Item)
    rule = models.CharField(max_length=4)
    amount = models.DecimalField(max_digits=10, decimal_places=2)
    data_gb = models.DecimalField(max_digits=8, decimal_places=2, default=0)
    zone1_gb = models.DecimalField(max_digits=8, decimal_places=2, default=0)

    class Meta:
        constraints = (
            models.CheckConstraint(name="one_off_not_negative", condition=Q(amount__gte=0)),
        )


class CountedChange(models.Model):
    """A change of a kind that is limited in each month (P3, K2, G8, V3)."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    rule = models.CharField(max_length=4)
    subject = models.CharField(max_length=30, help_text="A member's id or a virtual number.")
    day = models.DateField()
