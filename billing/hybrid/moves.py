"""To another package (H12), to postpaid (H13), to Ultra (H14), or out of service."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, eligibility
from billing.hybrid.eligibility import Documents
from billing.hybrid.locking import changing_line, check_is_not_suspended
from billing.hybrid.selling import NO_DOCUMENTS
from billing.hybrid.usage import imported
from billing.models import Event, HybridLine, HybridPlan, LedgerEntry
from billing.payments import arrears
from groups import queries
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY, Month, midnight
from groups.common.problems import Refusal
from groups.models import Commitment, Group, GroupSuspension, Handset, Line, Member, NajNumber
from groups.operations import Actor
from groups.operations.change import Change
from groups.operations.contract.contracts import about_to_leave

To = HybridLine.Destination


def _check_may_move(change: Change, line: HybridLine, rule: str) -> None:
    check_is_not_suspended(line, change.on)
    if debt := arrears.overdue(change.group.subscriber_id, change.on):
        raise Refusal(rule, _("Invoices that are due must be paid first: %(sum)s."), sum=debt)


def change_package(
    *, line: HybridLine, package: str, documents: Documents = NO_DOCUMENTS, actor: Actor, on: date
) -> date:
    """H12. Returns its first day."""
    with changing_line(line, actor, on) as change:
        _check_may_move(change, line, "H12")
        terms, starts, now = change.catalog.hybrid, change.month.until, line.package_on(on)
        wanted = eligibility.package_for_sale(terms, package)
        if HybridPlan.objects.filter(group=line.pk, since=starts).exists():
            raise Refusal(
                "H12", _("The package can be changed once in a month."), possible_from=starts
            )
        if package == now:
            raise Refusal("H12", _("The line already has this package."))
        if wanted.audience != terms.packages[now].audience:
            eligibility.admit(change, line, wanted.audience, documents, starts)
        HybridPlan.objects.filter(group=line.pk).close(starts)
        HybridPlan.objects.create(group=change.group, since=starts, package=package)
        change.audit(
            "change-package",
            change.line(line.number),
            before={"package": now},
            after={"package": package, "takes_effect": starts},
        )
        return starts


def move_to_postpaid(*, line: HybridLine, package: str, actor: Actor, on: date) -> None:
    """H13: end the line's combined payment at once; its credit becomes a prepayment."""
    with changing_line(line, actor, on) as change:
        _check_may_move(change, line, "H13")
        if package not in change.catalog.hybrid.postpaid:
            raise Refusal("H13", _("The price list has no such postpaid package."))
        leave(change, line, To.POSTPAID, package, until=on + ONE_DAY)


def move_to_ultra(*, line: HybridLine, actor: Actor, on: date) -> None:
    """H14: hand the line over to prepaid at once, with its credit."""
    with changing_line(line, actor, on) as change:
        _check_may_move(change, line, "H14")
        leave(change, line, To.ULTRA, until=on + ONE_DAY)


def close_line(*, line: HybridLine, actor: Actor, on: date) -> None:
    with changing_line(line, actor, on) as change:
        leave(change, line, To.CLOSED, until=on + ONE_DAY)


def credit_on_leaving(line: HybridLine, to: str) -> Decimal:
    return accounts.holders_money(accounts.buckets(line), to)


def leave(change: Change, line: HybridLine, to: str, package: str = "", *, until: date) -> Decimal:
    """Frees the number, and returns the credit. The contract lasts to `until`, for its last fee."""
    about_to_leave.send(Group, change=change)
    group, on = change.group, change.on
    line.group = group
    for month in imported.months_to_charge(line):
        imported.charge_month(line, month, on, is_leaving=True)
    line.left_at = midnight(on) if until == on else _after_its_usage(line, on)
    credit = max(ZERO, credit_on_leaving(line, to))  # H16: what it owes goes on its last invoice
    emptied = [(bucket, -amount) for bucket, amount in accounts.buckets(line).items()]
    accounts.post(line, Event.Kind.MOVE, on, emptied, at=line.left_at, to=to, credit=str(credit))
    if naj := queries.naj_numbers(line.member_id, on):  # for late calls of its last day
        accounts.post(line, Event.Kind.NAJ_LIST, on, at=line.left_at, before=list(naj))
    line.reservations.all().delete()
    if credit and to != To.ULTRA:
        LedgerEntry.objects.create(
            subscriber_id=group.subscriber_id,
            day=on,
            kind=LedgerEntry.Kind.PREPAYMENT,
            amount=-credit,
            key=f"hybrid:{group.code}",
        )

    handset = Handset.objects.filter(group=group).on(on).first()
    change.audit("leave-hybrid", change.line(line.number), after={"left_to": to, "amount": credit})
    change.provision(
        "hybrid-ended",
        line.number,
        to=to,
        package=package or None,
        credit=str(credit),
        handset=handset
        and {
            "instalment": str(handset.instalment),
            "since": str(handset.since),
            "months": handset.months,
        },
    )
    if handset and to == To.POSTPAID:  # H13: a group that it joins bills the months after this
        Handset.objects.filter(pk=handset.pk).update(billed_until=Month.of(until - ONE_DAY).until)
    HybridPlan.objects.filter(group=group, since__gte=until).update(is_void=True)
    model: Any
    for model in (Line, NajNumber, Member):
        model.objects.filter(group=group).close(on)
    for model in (HybridPlan, Commitment, Handset, GroupSuspension):
        model.objects.filter(group=group).close(until)
    Group.objects.filter(pk=group.pk).update(until=until)
    line.left_on, line.left_to = on, to
    line.save()
    return credit


def _after_its_usage(line: HybridLine, on: date) -> datetime:
    moment = accounts.moment_on(line, on)
    is_taken = line.events.filter(kind=Event.Kind.USAGE, at=moment).exists()
    return moment + timedelta(seconds=is_taken)
