"""Putting the past right. Months that are already invoiced then get a correction."""

from datetime import date

from django.db import IntegrityError, transaction
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog import eligibility
from groups.catalog.versions import catalog_on
from groups.common import numbers
from groups.common.periods import Month
from groups.common.problems import Refusal
from groups.models import Group, Line, Member, Profile, ShortNumber, VirtualNumber
from groups.operations.change import Actor, Change
from groups.operations.contract import group_size
from groups.operations.inputs import NewMember
from groups.operations.locking import changing
from groups.operations.membership import joining


def add_missing_member(
    *, group: Group, member: NewMember, since: date, actor: Actor, on: date
) -> Member:
    """R8: a line that was in the group from `since`, though it was entered late or not at all."""
    with changing(group, actor, on) as change:
        [newcomer] = joining.understood(change.catalog, [member])
        if not change.group.billed_since <= since <= on:
            raise Refusal(
                "M3",
                _("The date must be between the group's first day, %(day)s, and today."),
                day=change.group.billed_since,
            )
        if not Line.objects.filter(group=group, number=newcomer.number).on(on).exists():
            joining.admit(change, [newcomer])
            group_size.review(change)
        line = change.line(newcomer.number)
        if since < line.member.billed_since:
            _move_start(change, line, since)
        line.member.refresh_from_db()
        return line.member


def _move_start(change: Change, line: Line, since: date) -> None:
    member, joined = line.member, line.member.since
    first_line = Line.objects.filter(member=member).earliest("pk")
    elsewhere = Line.objects.filter(number=first_line.number, since__lt=joined).lasting_past(since)
    if other := elsewhere.order_by("until").last():
        raise Refusal(
            "G3",
            _("%(number)s was a member of %(group)s until %(day)s."),
            number=numbers.display(other.number),
            group=other.group.name,
            day=other.last_day,
        )
    try:
        with transaction.atomic():
            for model in (Line, ShortNumber, Profile):
                if (
                    first := model.objects.filter(member=member, since=joined)
                    .order_by("pk")
                    .first()
                ):
                    model.objects.filter(pk=first.pk).update(since=since)
    except IntegrityError:
        raise Refusal(
            "G3", _("Another member had this line's short number in that time.")
        ) from None
    Member.objects.filter(pk=member.pk).update(since=since)
    VirtualNumber.objects.filter(group=change.group, number=first_line.number).close(since)
    _check_room_since(change.group, since, joined)
    change.audit("add-missing-member", line, before={"since": joined}, after={"since": since})


def _check_room_since(group: Group, since: date, until: date) -> None:
    """On each day on which the package may have changed or another line joined."""
    joins = Line.objects.filter(group=group, since__range=(since, until))
    firsts = (month.first for month in (Month.of(since) + 1).through(Month.of(until)))
    for day in {*joins.values_list("since", flat=True), *firsts}:
        catalog, plan = catalog_on(day), queries.plan_on(group, day)
        seats = queries.seats_on(group, day)
        eligibility.check_room(catalog.model(plan.model), catalog.package(plan.package), seats)
