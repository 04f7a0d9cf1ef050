"""S1, S2: overdue, reminded, suspended, reconnected. A step of the daily job."""

from datetime import date
from decimal import Decimal
from itertools import chain

from django.db.models import Min
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, LedgerEntry
from billing.payments import arrears, references
from billing.rollback import trial_stage
from groups.catalog.general import GeneralFee
from groups.catalog.versions import general_prices_on
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY, late_before, on_time_until
from groups.common.problems import Refusal
from groups.kinds import KINDS
from groups.models import Group, GroupSuspension
from groups.operations import SCHEDULER
from groups.operations.change import Change
from groups.operations.contract import non_payment
from groups.operations.locking import settle

_MONTHS_NAMED = 6


def next_day(change: Change) -> date | None:
    if trial_stage():
        return None
    coming = change.group.invoices.filter(due_on__gte=late_before(change.on))
    due_on = coming.aggregate(day=Min("due_on"))["day"]
    days = [due_on and on_time_until(due_on) + ONE_DAY]
    if suspension := _suspension(change):
        entries = LedgerEntry.objects.filter(
            subscriber=change.group.subscriber_id, day__gt=change.on
        )
        days.append(entries.aggregate(day=Min("day"))["day"])
        if suspension.since == change.on:  # for a payment that was being posted just then
            days.append(change.on + ONE_DAY)
    return min(filter(None, days), default=None)


def apply(change: Change) -> None:
    if trial_stage() or change.group.until:  # nobody knows what will be paid by then
        return
    # The day begins without its own payments, also when the job runs late and they are known.
    yesterday = change.on - ONE_DAY
    invoices = change.group.invoices.filter(due_on__gte=late_before(yesterday)).defer("carry")
    fell_due = list(invoices.filter(due_on__lt=late_before(change.on)))
    debts = arrears.undisputed(change.group.subscriber_id, yesterday) if fell_due else {}
    for invoice in fell_due:
        if invoice.pk in debts and arrears.is_enough_to_suspend(
            debts[invoice.pk].amount, change.on
        ):
            change.tell(
                "overdue",
                "S1",
                _(
                    "We have not received %(sum)s of invoice %(number)s. If it is still unpaid "
                    "when the next invoice falls due, the group's outgoing traffic is barred."
                ),
                sum=debts[invoice.pk].amount,
                number=invoice.number,
            )
    if _suspension(change):
        _reconnect_if_paid(change)
    elif fell_due:
        debt = arrears.unpaid_after_reminder(change.group, change.on, yesterday)
        if debt and arrears.is_enough_to_suspend(debt - _maybe_paid(change), change.on):
            non_payment.bar(change)
            _reconnect_if_paid(change)


def _maybe_paid(change: Change) -> Decimal:
    """Money with the subscriber's name or numbers on it, that staff have yet to decide on."""
    subscriber, group = change.group.subscriber, change.group
    waiting = BankEntry.objects.filter(
        state=BankEntry.State.WAITING, amount__gt=0, day__lt=change.on, twin=None
    ).exclude(cause__in=[BankEntry.Cause.BY_HAND, BankEntry.Cause.REVERSAL])
    latest = group.invoices.order_by("-month").values_list("number", "reference")[:_MONTHS_NAMED]
    marks = [subscriber.name, subscriber.jib, group.code, *chain(*latest)]
    own = (row for row in waiting if any(references.mentions(row, mark) for mark in marks))
    return sum((row.amount for row in own), ZERO)


def after_money_came(subscriber: int, on: date) -> None:
    """A group is reconnected at once, not by the next daily job."""
    barred = GroupSuspension.objects.filter(group__subscriber=subscriber, until=None)
    for group in Group.objects.filter(pk__in=barred.values("group")).order_by("pk"):
        group = settle(group, on)
        _reconnect_if_paid(Change(group, SCHEDULER, max(on, group.settled_on)))


def _suspension(change: Change) -> GroupSuspension | None:
    found: GroupSuspension | None = (
        GroupSuspension.objects.filter(group=change.group).on(change.on).first()
    )
    return found


def _reconnect_if_paid(change: Change) -> None:
    """Free if the money had already been paid, and was only seen late, or was never owed."""
    group, suspension = change.group, _suspension(change)
    if suspension is None or arrears.last_reminder(group, change.on) is None:
        return
    if not arrears.unpaid_after_reminder(group, change.on):
        pays = arrears.unpaid_after_reminder(group, suspension.since, suspension.since - ONE_DAY)
        # A price that the operator has not entered must not keep a paying customer barred.
        fee = general_prices_on(change.on).price(GeneralFee.RECONNECTION) if pays else None
        non_payment.lift(change, fee or ZERO)


def check_request(kind: str, group: Group, on: date) -> None:
    """Staff may take these steps by hand, under the same conditions."""
    needs_debt = KINDS[kind].needs_debt if kind in KINDS else None
    if needs_debt and not arrears.unpaid_after_reminder(group, on):
        raise Refusal("S1", _("The group has no undisputed debt whose reminder is past due."))
    if needs_debt is False and (debt := arrears.unpaid_after_reminder(group, on)):
        raise Refusal("S2", _("%(sum)s is still unpaid after its reminder."), sum=debt)
