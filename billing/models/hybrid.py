from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from groups.common import numbers
from groups.common.periods import Month
from groups.models import Group, Member
from groups.models.contracts import GroupFact
from groups.models.dated import dated_constraints


class HybridLine(models.Model):
    """The holder is the contract's subscriber, and the user's name is its member's."""

    class Suspension(models.TextChoices):
        REQUEST = "request", _("On request")
        LOST = "lost", _("Lost or stolen SIM")
        ABUSE = "abuse", _("Abuse")

    class Destination(models.TextChoices):
        POSTPAID = "postpaid", "Postpaid"
        ULTRA = "ultra", "Ultra"
        CLOSED = "closed", _("The line is closed")

    group = models.OneToOneField(Group, models.PROTECT, primary_key=True, related_name="+")
    member = models.OneToOneField(Member, models.PROTECT, related_name="+")
    number = models.CharField(_("number"), max_length=16, db_index=True)
    user_born_on = models.DateField(_("user's date of birth"))
    certified_until = models.DateField(null=True, help_text="H7: the certificate runs out then.")
    told_on = models.DateField(null=True, help_text="H7, H8: told that the package is ending.")
    suspended_for = models.CharField(max_length=10, choices=Suspension, blank=True)
    left_on = models.DateField(null=True)
    left_at = models.DateTimeField(null=True, help_text="H16: what began earlier is its usage.")
    left_to = models.CharField(max_length=10, choices=Destination, blank=True)

    class Meta:
        verbose_name = _("combined-payment line")
        verbose_name_plural = _("combined-payment lines")

    def __str__(self) -> str:
        return numbers.display(self.number)

    def package_on(self, day: date) -> str:
        plans = HybridPlan.objects.filter(group=self.pk, since__lte=max(day, self.group.since))
        return str(plans.filter(is_void=False).latest("since", "pk").package)


class HybridPlan(GroupFact):
    package = models.CharField(max_length=40)
    is_void = models.BooleanField(default=False, help_text="The line left before it could begin.")

    class Meta:
        constraints = dated_constraints("hybrid_plan", "group")


class SeenDocument(models.Model):
    """H9: that it was seen, by whom and when; never what it says."""

    class Kind(models.TextChoices):
        CERTIFICATE = "certificate", _("Student's certificate")
        RESIDENCE = "residence", _("Proof of residence")
        BIRTH = "birth", _("Birth certificate")
        CONDITION = "condition", _("Proof of the condition")
        REPRESENTATION = "representation", _("Proof of the right to represent")

    line = models.ForeignKey(HybridLine, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=15, choices=Kind)
    seen_by = models.CharField(max_length=254)
    seen_on = models.DateField()


class Event(models.Model):
    """What moved a line's accounts, or was asked of them. Its key makes it happen once."""

    class Kind(models.TextChoices):
        GRANT = "grant", _("Monthly bonus")
        LAPSE = "lapse", _("Lapsed")
        TOP_UP = "top-up", _("Top-up")
        USAGE = "usage", _("Usage")
        OPTION = "option", _("Data option")
        NAJ = "naj", _("Change of a Naj number")
        MOVE = "move", _("Move")
        COMMAND = "command", _("Command")
        NAJ_LIST = "naj-list", _("Naj numbers")

    line = models.ForeignKey(HybridLine, models.PROTECT, related_name="events")
    key = models.CharField(max_length=250)
    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()
    at = models.DateTimeField(null=True, help_text="H16: its place among the line's usage.")
    facts = models.JSONField(default=dict)
    from_file = models.BooleanField(
        default=False, db_default=False, help_text="And not online too."
    )

    class Meta:
        indexes = (models.Index(name="hybrid_event_order", fields=["line", "at"]),)
        constraints = (models.UniqueConstraint(name="hybrid_event_once", fields=["line", "key"]),)

    @staticmethod
    def key_of_record(source: int, month: Month, record_id: str) -> str:
        return f"record:{source}:{month}:{record_id}"


class AccountEntry(models.Model):
    """H1: a balance is the sum of these. A trigger refuses to change one."""

    event = models.ForeignKey(Event, models.PROTECT, related_name="entries")
    line = models.ForeignKey(HybridLine, models.PROTECT, related_name="entries")
    account = models.CharField(max_length=40)
    amount = models.BigIntegerField(help_text="Millionths of a KM, seconds, messages or bytes.")
    until = models.DateField(null=True, help_text="The day on which its grant lapses.")
    is_lapse = models.BooleanField(default=False)


class Reservation(models.Model):
    """What the network was promised for a use that it has not charged yet."""

    line = models.ForeignKey(HybridLine, models.PROTECT, related_name="reservations")
    key = models.CharField(max_length=250)
    price = models.JSONField()
    quantity = models.BigIntegerField()
    until = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint(name="one_reservation", fields=["line", "key"]),)

    @staticmethod
    def key_of_record(source: int, month: Month, record_id: str) -> str:
        return f"record:{source}:{month}:{record_id}"
