"""The daily job: bring every group up to today. After downtime it catches up, date by date."""

import logging
from datetime import date

from groups.models import Group
from groups.operations.door import settle
from groups.periods import ONE_DAY

logger = logging.getLogger(__name__)


def run(today: date) -> list[Group]:
    """Returns the groups that failed. The others go on, and the next run tries these again."""
    failed: list[Group] = []
    behind = list(Group.objects.filter(until=None, settled_on__lt=today).order_by("pk"))
    # All groups take each day together, so a number that two of them want goes to the earlier.
    while behind:
        day = min(group.settled_on for group in behind) + ONE_DAY if behind[1:] else today
        still_behind = []
        for group in behind:
            try:
                settled = settle(group, day) if group.settled_on < day else group
            except Exception:
                logger.exception("The daily job failed for group %s on %s", group.pk, day)
                failed.append(group)
                continue
            if settled.until is None and settled.settled_on < today:
                still_behind.append(settled)
        behind = still_behind
    return failed
