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
    """The month's rated records so far. It is only a cache: see `months.progress`."""

    running_total = models.OneToOneField(RunningTotal, models.CASCADE, primary_key=True)
    tariffs = models.JSONField()
    content = models.BinaryField(help_text="As version 1 kept the records. They are in parts now.")
    state = models.BinaryField(
        null=True, help_text="What the parts were rated from, and their list."
    )


class RatedPart(models.Model):
    """Rated records of one day, in the form of `invoices.itemisation`, and the rater after them."""

    pk = models.CompositePrimaryKey("running_total", "last_start")
    running_total = models.ForeignKey(
        RunningTotal, models.CASCADE, related_name="parts", db_index=False, db_constraint=False
    )
    last_start = models.BigIntegerField(help_text="Of its last record, in seconds since the epoch.")
    content = models.BinaryField()
    checkpoint = models.BinaryField()
    choices = models.BinaryField(help_text="The general prices that it was first to use.")


class UsageSum(models.Model):
    """A member's rated records of one day and kind."""

    pk = models.CompositePrimaryKey(
        "group", "day", "member", "service", "charge", "country", "destination"
    )
    group = models.ForeignKey(
        Group, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    day = models.DateField()
    member = models.ForeignKey(
        Member, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    service = models.CharField(max_length=10, db_collation="C")
    charge = models.CharField(max_length=20, db_collation="C", help_text="Its kind, if it has one.")
    country = models.CharField(max_length=2, db_collation="C", help_text="Where the line was.")
    destination = models.CharField(
        max_length=2, db_collation="C", help_text="The country called, if abroad."
    )
    records = models.IntegerField()
    quantity = models.BigIntegerField()
    priced = models.BigIntegerField(help_text="Millionths of a KM.")
    paid = models.BigIntegerField(help_text="The part of that which included money paid.")
