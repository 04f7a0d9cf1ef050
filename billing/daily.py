"""The whole daily job. After downtime it catches up, date by date, with the same result."""

import logging
from collections.abc import Callable
from datetime import date

from billing.fair_use import late_records
from billing.prices import price_notices
from billing.requests import due
from groups import daily
from groups.models import Group

logger = logging.getLogger(__name__)


def run(today: date, on_groups_due: Callable[[int], None] | None = None) -> list[Group]:
    """Returns the groups that failed. `on_groups_due` may call others to `take_turns` too."""
    # An activation has no group yet whose own day could carry it out.
    for request in due.scheduled().filter(group=None, takes_effect__lte=today):
        daily.run(request.takes_effect)
        due.activate(request)
    daily.pass_quiet_groups(today)
    if on_groups_due:
        on_groups_due(daily.behind(today).count())
    failed = daily.take_turns(today)
    # Z3: also for groups that have had their day already, or have ended.
    for group in late_records.groups_to_review().order_by("pk"):
        try:
            late_records.review_group(group, today)
        except Exception:
            logger.exception("The review of fair use failed for group %s", group.pk)
            failed += [] if group in failed else [group]
    price_notices.tell_of_new_prices(today)
    return failed
