"""The way into a group for every change: lock it, and first apply whatever is due (M3)."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from groups.models import Group
from groups.operations import due
from groups.operations.change import SCHEDULER, Actor, Change
from groups.periods import ONE_DAY, each_day
from groups.problems import Refusal

DailyStep = Callable[[Change], None]

_further_steps: dict[int, DailyStep] = {}


def add_daily_step(step: DailyStep, *, order: int) -> None:
    """Run this too on each day of each group, after the contract's own matters."""
    _further_steps[order] = step


def lock(group: Group) -> Group:
    # NO KEY: other groups' rows may still refer to this one, as a Partner does.
    locked: Group = Group.objects.select_for_update(no_key=True).get(pk=group.pk)
    return locked


@transaction.atomic
def settle(group: Group, through: date) -> Group:
    """Apply what fell due up to that day, date by date. Returns the group as it then is."""
    group = lock(group)
    for day in each_day(group.settled_on + ONE_DAY, through + ONE_DAY):
        if group.until is not None:
            break
        group.settled_on = day
        group.save(update_fields=["settled_on"])
        change = Change(group, SCHEDULER, day)
        due.apply(change)
        for order in sorted(_further_steps):
            _further_steps[order](change)
    return group


@contextmanager
def changing(group: Group, actor: Actor, on: date) -> Iterator[Change]:
    with transaction.atomic():
        group = settle(group, on)
        if group.until is not None and on >= group.until:
            raise Refusal(
                "C5",
                _("The contract's last day was %(day)s; nothing can be changed after it."),
                day=group.last_day,
            )
        if on < group.settled_on:
            raise Refusal("M3", _("A change cannot be dated before %(day)s."), day=group.settled_on)
        yield Change(group, actor, on)
