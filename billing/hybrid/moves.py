"""To another package (H12), to postpaid (H13), to Ultra (H14), or out of service."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, eligibility
from billing.hybrid.accounts import MONEY, ONPEAK
from billing.hybrid.eligibility import Documents
from billing.hybrid.locking import changing_line, check_is_not_suspended
from billing.hybrid.selling import NO_DOCUMENTS
from billing.models import Event, HybridLine, HybridPlan, LedgerEntry
from billing.payments import arrears
from groups.common.money import from_micro, round_charge
from groups.common.periods import ONE_DAY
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
    # H2: when the line is closed, Bonus money is not the holder's to take away.
    kept = (ONPEAK,) if to == To.CLOSED else (MONEY, ONPEAK)
    money = (amount for bucket, amount in accounts.buckets(line).items() if bucket.account in kept)
    return round_charge(from_micro(sum(money)))


def leave(change: Change, line: HybridLine, to: str, package: str = "", *, until: date) -> Decimal:
    """Frees the number, and returns the credit. The contract lasts to `until`, for its last fee."""
    about_to_leave.send(Group, change=change)
    group, on, held = change.group, change.on, accounts.buckets(line)
    credit = credit_on_leaving(line, to)
    emptied = [(bucket, -amount) for bucket, amount in held.items()]
    accounts.post(line, Event.Kind.MOVE, on, emptied, to=to, credit=str(credit))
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
