"""S1: what is overdue, and what is still unpaid after its reminder. A disputed sum is neither."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q, QuerySet, Sum

from billing.models import Complaint, LedgerEntry
from billing.payments import ledger
from billing.payments.ledger import Debt
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.models import Group


def undisputed(subscriber: int, paid_by: date = date.max) -> dict[int, Debt]:
    """By invoice. A credit note counts whenever it was issued, as the sum was never owed."""
    entries = LedgerEntry.objects.filter(
        Q(day__lte=paid_by) | Q(kind=LedgerEntry.Kind.CREDIT_NOTE), subscriber=subscriber
    )
    return _undisputed_of_each(entries)[subscriber]


def _undisputed_of_each(entries: QuerySet[LedgerEntry]) -> defaultdict[int, dict[int, Debt]]:
    ledgers = defaultdict(list)
    for subscriber, *entry in entries.values_list("subscriber", *ledger.ENTRY_FIELDS):
        ledgers[subscriber].append(entry)
    debts = {subscriber: ledger.debts_in(own) for subscriber, own in ledgers.items()}
    unpaid = [invoice for own in debts.values() for invoice in own]
    complaints = Complaint.objects.filter(invoice__in=unpaid, state=Complaint.State.OPEN)
    disputed = dict(complaints.values_list("invoice").annotate(Sum("amount")))
    found: defaultdict[int, dict[int, Debt]] = defaultdict(dict)
    for subscriber, own in debts.items():
        for pk, debt in own.items():
            if (rest := debt.amount - disputed.get(pk, ZERO)) > 0:
                found[subscriber][pk] = Debt(debt.due_on, rest)
    return found


def _due_before(day: date, debts: dict[int, Debt]) -> Decimal:
    return sum((debt.amount for debt in debts.values() if debt.due_on < day), ZERO)


def overdue(subscriber: int, day: date) -> Decimal:
    return _due_before(day, undisputed(subscriber))


def to_remind_of(subscribers: Collection[int], month: Month, day: date) -> dict[int, Decimal]:
    """On the month's invoices of that day. Each leaves the others out, whichever is first."""
    entries = LedgerEntry.objects.filter(subscriber__in=subscribers)
    debts = _undisputed_of_each(entries.exclude(invoice__month=month.first, invoice__issued_on=day))
    return {subscriber: _due_before(day, debts[subscriber]) for subscriber in subscribers}


def last_reminder(group: Group, day: date) -> date | None:
    """When the latest invoice was issued that carried a reminder and is itself past due."""
    reminders = group.invoices.filter(arrears__gt=0, due_on__lt=day)
    issued_on: date | None = reminders.aggregate(day=Max("issued_on"))["day"]
    return issued_on


def unpaid_after_reminder(group: Group, day: date, paid_by: date | None = None) -> Decimal:
    reminded_on = last_reminder(group, day)
    if reminded_on is None:
        return ZERO
    reminded = ledger.debt_keys(group, due_before=reminded_on)
    debts = undisputed(group.subscriber_id, paid_by or day)
    return sum((debt.amount for pk, debt in debts.items() if pk in reminded), ZERO)
