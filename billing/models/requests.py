from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups import kinds
from groups.common.problems import Problem, read_number
from groups.models import Group, Subscriber


def numbers_in(values: Mapping[str, Any]) -> list[str]:
    """Those that a request's values name as whose change it is."""
    named = (values.get("number"), *values.get("more_numbers", ()))
    return [read_number(number) for number in named if number]


def in_stored_form(values: Mapping[str, Any]) -> dict[str, Any]:
    """With one spelling of each telephone number, so that requests can be compared and found."""
    stored = dict(values)
    for name in stored.keys() & kinds.PHONE_ARGUMENTS:
        stored[name] = _stored_number(stored[name])
    if "more_numbers" in stored:
        stored["more_numbers"] = [*map(_stored_number, stored["more_numbers"])]
    if "members" in stored:
        stored["members"] = [*map(in_stored_form, stored["members"])]
    return stored


def _stored_number(text: str | None) -> str | None:
    try:
        return text and read_number(text)
    except Problem:  # the change itself refuses it, and says why
        return text


class Request(models.Model):
    """A change that was asked for, from its submission to its effect."""

    class State(models.TextChoices):
        UNSIGNED = "unsigned", _("Waits for signatures")
        SUBMITTED = "submitted", _("Waits for approval")
        SCHEDULED = "scheduled", _("Scheduled")
        APPLIED = "applied", _("Applied")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    WAITING = (State.UNSIGNED, State.SUBMITTED)
    OPEN = (*WAITING, State.SCHEDULED)

    key = models.CharField(max_length=200, unique=True, help_text="Sent twice, it is one request.")
    subscriber = models.ForeignKey(
        Subscriber, models.PROTECT, related_name="requests", verbose_name=_("subscriber")
    )
    group = models.ForeignKey(
        Group, models.PROTECT, null=True, related_name="requests", verbose_name=_("group")
    )
    kind = models.CharField(_("request"), max_length=40)
    values = models.JSONField(help_text="The operation's arguments.")
    number = models.CharField(_("number"), max_length=16, blank=True, db_index=True)
    state = models.CharField(_("state"), max_length=10, choices=State)
    submitted_on = models.DateField(_("submitted"))
    submitted_by = models.CharField(_("submitted by"), max_length=254)
    wanted_on = models.DateField(null=True, help_text="Empty: as soon as it is approved.")
    takes_effect = models.DateField(_("takes effect"))
    performed = models.BooleanField(
        default=False, help_text="Its operation has run, though the effect may be still to come."
    )
    quote = models.JSONField()
    then = models.JSONField(
        default=list, help_text="Kinds and values to submit once it is applied."
    )
    decided_by = models.CharField(max_length=254, blank=True)
    reason = models.JSONField(
        default=dict, help_text="Why it was rejected or returned, by language."
    )
    scan = models.FileField(max_length=200, blank=True)

    class Meta:
        verbose_name = _("request")
        verbose_name_plural = _("requests")
        indexes = (
            models.Index(
                name="request_open",
                fields=["state", "takes_effect"],
                condition=Q(state__in=["unsigned", "submitted", "scheduled"]),
            ),
        )

    def __str__(self) -> str:
        return f"{self.title} #{self.pk}"

    @property
    def title(self) -> str:
        return str(kinds.named(self.kind).title)

    @property
    def target(self) -> Group | Subscriber:
        return (
            self.subscriber
            if self.group is None or self.kind == kinds.ACTIVATE.code
            else self.group
        )

    @property
    def numbers(self) -> list[str]:
        return numbers_in(self.values)

    @property
    def is_dated_back(self) -> bool:
        """Only an activation can be."""
        return self.wanted_on is not None and self.wanted_on < self.submitted_on

    def day_if_performed(self, today: date) -> date:
        """A wanted day that passed while it waited for approval does not date it back."""
        wanted_on = self.wanted_on or today
        return wanted_on if self.is_dated_back else max(wanted_on, today)

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN
