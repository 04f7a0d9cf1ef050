"""What a change leaves behind: who made it, who is told, and what the network must do."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups.models.contracts import Group, Subscriber
from groups.models.members import Member


class AuditEntry(models.Model):
    """A trigger refuses to change or delete these rows."""

    recorded_at = models.DateTimeField(_("recorded"), auto_now_add=True)
    day = models.DateField(_("date"))
    actor = models.CharField(_("who"), max_length=254)
    channel = models.CharField(_("through"), max_length=20)
    action = models.CharField(_("change"), max_length=40)
    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, null=True, related_name="+", verbose_name=_("subscriber")
    )
    group = models.ForeignKey(
        Group, models.PROTECT, null=True, related_name="+", verbose_name=_("group")
    )
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    number = models.CharField(_("number"), max_length=16, blank=True)
    before = models.JSONField(_("before"), default=dict, encoder=DjangoJSONEncoder)
    after = models.JSONField(_("after"), default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")

    def __str__(self) -> str:
        return f"#{self.pk}"


class Notice(models.Model):
    """Something that the subscriber, or one member, is told."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    day = models.DateField()
    kind = models.CharField(max_length=40)
    rule = models.CharField(max_length=4)
    text = models.JSONField(help_text="By language.")
    mailed = models.BooleanField(default=False)
    once = models.CharField(max_length=120, blank=True, help_text="Keeps it from being repeated.")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                name="notice_sent_once", fields=["group", "once"], condition=~Q(once="")
            ),
        )
        indexes = (models.Index(name="notice_unmailed", fields=["id"], condition=Q(mailed=False)),)


class FeedEntry(models.Model):
    """An instruction for the network. `groups.network` gives it its position."""

    position = models.BigIntegerField(null=True, unique=True)
    recorded_at = models.DateTimeField(auto_now_add=True)
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    day = models.DateField()
    event = models.CharField(max_length=20)
    number = models.CharField(max_length=16, blank=True)
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
