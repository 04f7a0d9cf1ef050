"""G5, Z2: a notice when an allowance is nearly used, and one when it is used up. Each goes once."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from billing.balances.gauges import Gauge, gauges, meters_of
from billing.rating import Bill
from billing.rating.balances import Allowances
from billing.rating.tariffs import Allowance
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.periods import Month
from groups.models import Group, Line, Notice
from groups.operations.change import SCHEDULER, Change, NewNotice, save_notices

KIND = "low-balance"
_POOLS = (Allowance.POOL, Allowance.ZONE_1_POOL)


def _holders(bill: Bill) -> list[tuple[int | None, Allowances]]:
    return [(None, bill.shared), *((a.member.id, a.own) for a in bill.accounts)]


def marks_reached(bill: Bill) -> list[tuple[int | None, str, int, int]]:
    """Whose allowance of what size has reached which percentage. Only a new one brings a notice."""
    marks = sorted({*bill.terms.catalog.warn_at_percent, 100})
    return [
        (member, name, granted, reached)
        for member, holdings in _holders(bill)
        for name, (used, granted) in meters_of(holdings).items()
        if (reached := bisect_right(marks, 100 * used // granted))
    ]


def tell_of_low_balances(change: Change, bill: Bill) -> None:
    tell_each_of_low_balances({change.group: bill}, change.on)


def tell_each_of_low_balances(bills: Mapping[Group, Bill], on: date) -> None:
    lows = {group: low for group, bill in bills.items() if (low := _low(bill))}
    if not lows:
        return
    prefetch_related_objects([*lows], "subscriber")
    lines: dict[int, dict[int, Line]] = defaultdict(dict)
    holding = Line.objects.filter(group__in=lows).on(on)
    for line in holding.only("group", "member", "number", "kind"):
        lines[line.group_id][line.member_id] = line
    notices = Notice.objects.filter(group__in=lows, kind=KIND, day__gte=Month.of(on).first)
    sent = set(notices.values_list("group", "once"))
    new: list[NewNotice] = []
    for group, low in lows.items():
        new += _notices(Change(group, SCHEDULER, on), bills[group], low, lines[group.pk], sent)
    save_notices(new)


def _low(bill: Bill) -> list[tuple[int | None, Gauge]]:
    return [
        (member, gauge)
        for member, holdings in _holders(bill)
        for gauge in gauges(meters_of(holdings), bill.terms.catalog)
        if gauge.is_low
    ]


def _notices(
    change: Change,
    bill: Bill,
    low: list[tuple[int | None, Gauge]],
    lines: dict[int, Line],
    sent: set[tuple[int, str]],
) -> Iterator[NewNotice]:
    catalog = bill.terms.catalog
    for member, gauge in low:
        percent = max((p for p in catalog.warn_at_percent if p <= gauge.percent), default=100)
        # A top-up makes it a new allowance; money that a leaving date prorates does not.
        size = "" if gauge.unit == "KM" else gauge.granted
        once = f"{change.month}:{member}:{gauge.name}:{size}:{percent}"
        if (change.group.pk, f"{KIND}:{once}") in sent or not (member is None or member in lines):
            continue
        if member is None:
            pooled = (m.id for m in bill.terms.members if change.on.day in m.pool_days)
            told = [lines[pk] for pk in pooled if pk in lines] if gauge.name in _POOLS else []
            yield _notice(change, gauge, percent, _("The group"), told, once)
        else:
            yield _notice(
                change, gauge, percent, numbers.display(lines[member].number), [lines[member]], once
            )


def _notice(
    change: Change, gauge: Gauge, percent: int, who: object, lines: list[Line], once: str
) -> NewNotice:
    if percent < 100:
        text = _("%(who)s: %(allowance)s, %(percent)s%% used this month.")
    else:
        text = _("%(who)s: %(allowance)s, all used for this month.")
    rule = "Z2" if gauge.name in (Allowance.ZONE_1_DATA, Allowance.ZONE_1_POOL) else "M4"
    if any(line.kind == LineKind.PREPAID for line in lines):
        rule = "G5"
    return change.notice(
        KIND, rule, text, sms_to=lines, once=once, who=who, allowance=gauge, percent=percent
    )
