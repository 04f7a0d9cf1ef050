"""A line's step of the daily job: lapse and grant (H2), and the automatic moves (H7, H8)."""

from datetime import date, timedelta

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, eligibility, moves
from billing.models import HybridLine, HybridPlan
from groups.catalog.hybrid import Audience
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY, Month
from groups.models import NajNumber
from groups.operations.change import Change


def _line(change: Change) -> HybridLine | None:
    if not change.group.is_hybrid or change.group.until:
        return None
    line = HybridLine.objects.get(pk=change.group.pk)
    line.group = change.group
    return line


def next_day(change: Change) -> date | None:
    line = _line(change)
    if line is None:
        return None
    days = [bucket.until for bucket in accounts.buckets(line)]
    if line.told_on is None and (
        ends := eligibility.eligible_until(line, change.catalog.hybrid, change.on)
    ):
        days.append(max(ends, change.on + ONE_DAY))
    return min(filter(None, days), default=None)


def apply(change: Change) -> None:
    line = _line(change)
    if line is None:
        return
    accounts.lapse(line, change.on)
    if change.on.day == 1:
        if line.told_on and _moves_on(change, line.told_on) <= change.on and _move(change, line):
            return
        _begin_month(change, line)
    ends = eligibility.eligible_until(line, change.catalog.hybrid, change.on)
    if line.told_on is None and ends and ends <= change.on:
        _tell(change, line)


def _begin_month(change: Change, line: HybridLine) -> None:
    if plan := HybridPlan.objects.filter(group=change.group, since=change.on).first():
        NajNumber.objects.filter(group=change.group).close(change.on)  # H5
        change.audit("package-changed", change.line(line.number), after={"package": plan.package})
        change.provision("hybrid-package", line.number, package=plan.package)
    accounts.grant(line, change.catalog, change.on)


def _moves_on(change: Change, told_on: date) -> date:
    """The start of the period after the notice's last day."""
    return Month.of(told_on + timedelta(days=change.catalog.hybrid.notice_days) - ONE_DAY).until


def _tell(change: Change, line: HybridLine) -> None:
    line.told_on = change.on
    line.save()
    audience = change.catalog.hybrid.packages[line.package_on(date.max)].audience
    if audience == Audience.STUDENT:
        text = _(
            "The student's certificate for %(line)s has run out. Bring a new one, or the line "
            "moves on %(day)s to the postpaid package nearest in price."
        )
    else:
        text = _(
            "The user of %(line)s is now too old for its package. Choose another, or the line "
            "moves on %(day)s to the Extra package nearest in price."
        )
    rule, held = eligibility.RULES[audience], change.line(line.number)
    change.tell(
        "hybrid-ends", rule, text, sms_to=[held], line=line, day=_moves_on(change, change.on)
    )


def _move(change: Change, line: HybridLine) -> bool:
    """With no postpaid package in the price list the line stays, and the next first tries again."""
    terms = change.catalog.hybrid
    package = terms.packages[line.package_on(change.on - ONE_DAY)]
    nearest = terms.nearest_postpaid(
        package.fee or ZERO, only_extra=package.audience == Audience.TEEN
    )
    if nearest is None:
        return False
    change.tell(
        "hybrid-moved",
        eligibility.RULES[package.audience],
        _("%(line)s has moved to %(package)s. Its credit is now a prepayment."),
        sms_to=[change.line(line.number)],
        line=line,
        package=terms.postpaid[nearest].name,
    )
    moves.leave(change, line, HybridLine.Destination.POSTPAID, nearest, until=change.on)
    return True
