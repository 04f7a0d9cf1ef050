"""The way into a line for every change."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import HybridLine
from groups.common.problems import Problem, Refusal
from groups.models import Group, GroupSuspension
from groups.operations import Actor
from groups.operations.change import Change
from groups.operations.locking import changing, settle


@contextmanager
def changing_line(line: HybridLine, actor: Actor, on: date) -> Iterator[Change]:
    """`line` is brought up to date under its contract's lock."""
    with changing(line.group, actor, on, service=Group.Service.HYBRID) as change:
        line.refresh_from_db()
        line.group = change.group
        if line.left_on:
            raise Problem(_("The line left combined payment on %(day)s."), day=line.left_on)
        yield change


@contextmanager
def charging_line(line: HybridLine, began: datetime, actor: Actor, on: date) -> Iterator[None]:
    """H16: as `changing_line`, but a line that has left still pays for what began before that."""
    with transaction.atomic():
        group = settle(line.group, on)
        line.refresh_from_db()
        line.group = group
        is_earlier = line.left_at and began < line.left_at
        with nullcontext() if is_earlier else changing_line(line, actor, on):
            yield


def suspension(line: HybridLine, on: date) -> Refusal | None:
    """H15: why the line may not be used that day, if it is suspended."""
    if GroupSuspension.objects.filter(group=line.pk).on(on).exists():
        return Refusal("H15", _("The line is suspended for an unpaid invoice."))
    if line.suspended_for:
        why = line.Suspension(line.suspended_for).label
        return Refusal("H15", _("The line is suspended: %(why)s."), why=why)
    return None


def check_is_not_suspended(line: HybridLine, on: date) -> None:
    if refusal := suspension(line, on):
        raise refusal
