"""H6, Z2: a notice when a line's data for Zone 1 is nearly used, and one when it is used up."""

from datetime import date

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts
from billing.hybrid.accounts import DATA, ZONE_1_DATA
from billing.hybrid.pricing import is_of
from billing.models import Event, HybridLine
from billing.rating.tariffs import KB
from groups.common import numbers
from groups.operations import SCHEDULER
from groups.operations.change import Change


def zone_1_data_left(held: accounts.Buckets) -> int:
    """Never more than the line's own data."""
    return min(sum(n for b, n in held.items() if is_of(b, name)) for name in (DATA, ZONE_1_DATA))


def tell_of_zone_1_data(line: HybridLine, on: date) -> None:
    change = Change(line.group, SCHEDULER, on)
    events = line.events.filter(day__gte=change.month.first)
    drawn = line.entries.filter(
        event__in=events.filter(kind=Event.Kind.USAGE),
        account__startswith=ZONE_1_DATA,
        is_lapse=False,
    )
    used = -int(drawn.aggregate(sum=Sum("amount", default=0))["sum"])
    left = zone_1_data_left(accounts.buckets(line))
    share = used and (100 if left < KB else 100 * used // (used + left))
    reached = [percent for percent in (*change.catalog.warn_at_percent, 100) if percent <= share]
    if not reached:
        return
    percent, options = max(reached), events.filter(kind=Event.Kind.OPTION).count()
    if percent < 100:
        text = _("%(who)s: %(allowance)s, %(percent)s%% used this month.")
    else:
        text = _("%(who)s: data in Zone 1 is used up. A data option lets you go on: dial *110#.")
    change.tell(
        "low-balance",
        "Z2",
        text,
        sms_to=[change.line(line.number)],
        once=f"{change.month}:zone1:{options}:{percent}",  # an option makes it a new allowance
        who=numbers.display(line.number),
        allowance=_("Data in Zone 1"),
        percent=percent,
    )
