"""The whole daily job. After downtime it catches up, date by date, with the same result."""

from datetime import date

from billing.prices import price_notices
from billing.requests import due
from groups import daily
from groups.models import Group


def run(today: date) -> list[Group]:
    """Returns the groups that failed."""
    # An activation has no group yet whose own day could carry it out.
    for request in due.scheduled().filter(group=None, takes_effect__lte=today):
        daily.run(request.takes_effect)
        due.activate(request)
    failed = daily.run(today)
    price_notices.tell_of_new_prices(today)
    return failed
