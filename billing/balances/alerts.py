"""G5, Z2: a notice when an allowance is nearly used, and one when it is used up. Each goes once."""

from bisect import bisect_right

from django.utils.translation import gettext_lazy as _

from billing.balances.gauges import Gauge, gauges, meters_of
from billing.rating import Bill
from billing.rating.tariffs import Allowance
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.models import Line, Notice
from groups.operations.change import Change

KIND = "low-balance"
_POOLS = (Allowance.POOL, Allowance.ZONE_1_POOL)


def marks_reached(bill: Bill) -> list[tuple[int | None, str, int, int]]:
    """Whose allowance of what size has reached which percentage. Only a new one brings a notice."""
    marks = sorted({*bill.terms.catalog.warn_at_percent, 100})
    holders = [(None, bill.shared), *((a.member.id, a.own) for a in bill.accounts)]
    return [
        (member, name, granted, reached)
        for member, holdings in holders
        for name, (used, granted) in meters_of(holdings).items()
        if (reached := bisect_right(marks, 100 * used // granted))
    ]


def tell_of_low_balances(change: Change, bill: Bill) -> None:
    catalog = bill.terms.catalog
    holders = [(None, bill.shared), *((a.member.id, a.own) for a in bill.accounts)]
    low = [
        (member, gauge)
        for member, holdings in holders
        for gauge in gauges(meters_of(holdings), catalog)
        if gauge.is_low
    ]
    if not low:
        return
    lines = {line.member_id: line for line in Line.objects.filter(group=change.group).on(change.on)}
    notices = Notice.objects.filter(group=change.group, kind=KIND, day__gte=change.month.first)
    sent = set(notices.values_list("once", flat=True))
    for member, gauge in low:
        percent = max((p for p in catalog.warn_at_percent if p <= gauge.percent), default=100)
        # A top-up makes it a new allowance; money that a leaving date prorates does not.
        size = "" if gauge.unit == "KM" else gauge.granted
        once = f"{change.month}:{member}:{gauge.name}:{size}:{percent}"
        if f"{KIND}:{once}" in sent or not (member is None or member in lines):
            continue
        if member is None:
            pooled = (m.id for m in bill.terms.members if change.on.day in m.pool_days)
            told = [lines[pk] for pk in pooled if pk in lines] if gauge.name in _POOLS else []
            _tell(change, gauge, percent, _("The group"), told, once)
        else:
            _tell(
                change, gauge, percent, numbers.display(lines[member].number), [lines[member]], once
            )


def _tell(
    change: Change, gauge: Gauge, percent: int, who: object, lines: list[Line], once: str
) -> None:
    if percent < 100:
        text = _("%(who)s: %(allowance)s, %(percent)s%% used this month.")
    else:
        text = _("%(who)s: %(allowance)s, all used for this month.")
    rule = "Z2" if gauge.name in (Allowance.ZONE_1_DATA, Allowance.ZONE_1_POOL) else "M4"
    if any(line.kind == LineKind.PREPAID for line in lines):
        rule = "G5"
    change.tell(
        KIND, rule, text, sms_to=lines, once=once, who=who, allowance=gauge, percent=percent
    )
