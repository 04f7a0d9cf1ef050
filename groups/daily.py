"""The daily job: bring every group up to today. After downtime it catches up, date by date."""

import logging
from datetime import date
from heapq import heappop, heappush

from groups.common.periods import ONE_DAY
from groups.models import Group
from groups.operations.locking import next_day_with_work, settle

logger = logging.getLogger(__name__)


def run(today: date) -> list[Group]:
    """Returns the groups that failed. The others go on, and the next run tries these again."""
    failed: list[Group] = []
    behind = Group.objects.filter(until=None, settled_on__lt=today)
    # Groups take their turns by date, so a number that two of them want goes to the earlier.
    turns = sorted((group.settled_on + ONE_DAY, group.pk, group) for group in behind)
    while turns:
        day, pk, group = heappop(turns)
        try:
            group = settle(group, day if turns else today)
            if group.until is None and group.settled_on < today:
                heappush(turns, (min(next_day_with_work(group), today), pk, group))
        except Exception:
            logger.exception("The daily job failed for group %s on %s", pk, day)
            failed.append(group)
    return failed
