"""The way into a group for every change: lock it, and first apply whatever is due (M3)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Protocol

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from groups.common.locks import if_free
from groups.common.problems import Refusal
from groups.models import Group
from groups.operations.change import SCHEDULER, Actor, Change
from groups.operations.contract import due


class DailyStep(Protocol):
    """Something that may fall due for a group. A module with these two functions is one."""

    def next_day(self, change: Change) -> date | None:
        """The first day after the change's on which it may have work, if within that month."""

    def apply(self, change: Change) -> None: ...


_steps: list[DailyStep] = [due]


def add_daily_step(step: DailyStep) -> None:
    """It runs after the steps before it, and on every first of a month."""
    if step not in _steps:
        _steps.append(step)


def lock(group: Group) -> Group:
    # NO KEY: other groups' rows may still refer to this one, as a Partner does.
    locked: Group = Group.objects.select_for_update(no_key=True).get(pk=group.pk)
    if locked.quiet_until:  # whoever holds it may give it work, so the daily job looks again
        locked.quiet_until = None
        locked.save(update_fields=["quiet_until"])
    return locked


def _days_wanted(group: Group) -> dict[DailyStep, date]:
    last = Change(group, SCHEDULER, group.settled_on)
    return {step: min(step.next_day(last) or date.max, last.month.until) for step in _steps}


@transaction.atomic
def next_day_with_work(group: Group) -> date:
    return min(_days_wanted(lock(group)).values())


@transaction.atomic
def settle(group: Group, through: date) -> Group:
    """Apply what fell due up to that day, date by date. Returns the group as it then is."""
    group = lock(group)
    while group.until is None and group.settled_on < through:
        wanted = _days_wanted(group)
        group.settled_on = min(through, *wanted.values())
        group.save(update_fields=["settled_on"])
        for step in _steps:
            if group.settled_on == wanted[step] or group.until:
                step.apply(Change(group, SCHEDULER, group.settled_on))
                group.refresh_from_db()
    return group


def settle_if_free(group: Group, today: date) -> Group:
    """For reading, which never waits: a group that is being changed is shown as it was."""
    if group.until or group.settled_on >= today:
        return group
    return if_free(lambda: settle(group, today)) or group


@contextmanager
def changing(
    group: Group, actor: Actor, on: date, service: str = Group.Service.TOPTIM
) -> Iterator[Change]:
    if group.service != service:
        raise Refusal("G4", _("This change is not for this kind of contract."))
    with transaction.atomic():
        group = settle(group, on)
        if group.until is not None and on >= group.until:
            raise Refusal(
                "C5",
                _("The contract's last day is %(day)s; nothing can be changed after it."),
                day=group.last_day,
            )
        if on < group.billed_since and group.cutover:
            why = _("Until its cut-over, this contract is kept in the earlier system.")
            raise Refusal("M3", why, possible_from=group.cutover)
        if on < group.settled_on:
            raise Refusal("M3", _("A change cannot be dated before %(day)s."), day=group.settled_on)
        yield Change(group, actor, on)
