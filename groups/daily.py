"""The daily job: bring every group up to today. After downtime it catches up, date by date.

Only groups with something due are looked at. Several processes can run it at once, and share them.
"""

import logging
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from itertools import chain

from django.db import transaction
from django.db.models import Min, QuerySet

from groups.common.periods import ONE_DAY
from groups.models import Group
from groups.operations.locking import next_day_with_work, settle

logger = logging.getLogger(__name__)

Outlook = Callable[[date, date], dict[int, date]]
"""Given a first day and today: by group, when it has work that no change to it has announced."""

_outlooks: list[Outlook] = []


def add_outlook(outlook: Outlook) -> None:
    if outlook not in _outlooks:
        _outlooks.append(outlook)


def behind(today: date) -> QuerySet[Group]:
    groups: QuerySet[Group] = Group.objects.filter(until=None, settled_on__lt=today)
    return groups


def pass_quiet_groups(today: date) -> None:
    """Those with nothing due are brought up to today at once. The others stay `behind`."""
    oldest = behind(today).aggregate(day=Min("settled_on"))["day"]
    if oldest is None:
        return
    first_days = defaultdict(list)
    for outlook in _outlooks:
        for group, day in outlook(oldest + ONE_DAY, today).items():
            first_days[day].append(group)
    with transaction.atomic():
        # One that is being changed will be looked at anyway.
        free = behind(today).select_for_update(no_key=True, skip_locked=True)
        for day, groups in first_days.items():
            announced = free.filter(pk__in=groups, quiet_until__gt=day)
            Group.objects.filter(pk__in=announced.values("pk")).update(quiet_until=day)
        quiet = free.filter(quiet_until__gt=today).exclude(pk__in=[*chain(*first_days.values())])
        Group.objects.filter(pk__in=quiet.values("pk")).update(settled_on=today)


def run(today: date) -> list[Group]:
    """Returns the groups that failed. The others go on, and the next run tries these again."""
    pass_quiet_groups(today)
    return take_turns(today)


def take_turns(today: date) -> list[Group]:
    """By date, so that a number that two groups want goes to the earlier."""
    failed: list[Group] = []
    turns = defaultdict(list)
    for group in behind(today).order_by("pk"):
        turns[_next_turn(group, today)].append(group)
    while turns:
        day = min(turns)
        waiting = [(group, False) for group in sorted(turns.pop(day), key=lambda group: group.pk)]
        for group, is_last_call in waiting:
            try:
                after = take_turn(group, day, today, wait=is_last_call)
            except Exception:
                logger.exception("The daily job failed for group %s on %s", group.pk, day)
                failed.append(group)
                continue
            if after is None:  # another process is at it
                waiting.append((group, True))
            elif after.until is None and after.settled_on < today:
                turns[_next_turn(after, today)].append(after)
    return failed


def _next_turn(group: Group, today: date) -> date:
    return min(max(group.quiet_until or date.min, group.settled_on + ONE_DAY), today)


@transaction.atomic
def take_turn(group: Group, day: date, today: date, *, wait: bool) -> Group | None:
    """Its work up to that day, and a note of when it has more. None if it is busy."""
    rows = Group.objects.select_for_update(no_key=True, skip_locked=not wait).filter(pk=group.pk)
    locked: Group | None = rows.first()
    if locked is None and wait:  # a takeover was withdrawn
        group.settled_on = today
        return group
    if locked is None or locked.until or locked.settled_on >= day:
        return locked
    locked = settle(locked, day)
    if locked.until is None:
        locked.quiet_until = next_day_with_work(locked)
        locked.settled_on = today if locked.quiet_until > today else locked.settled_on
        locked.save(update_fields=["quiet_until", "settled_on"])
    return locked
