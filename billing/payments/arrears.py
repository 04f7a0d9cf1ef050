"""S1: what is overdue, and what is still unpaid after its reminder. A disputed sum is neither."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.models import Complaint, Invoice, LedgerEntry
from billing.payments import ledger
from billing.payments.ledger import Debt
from groups.catalog.versions import catalog_on
from groups.common.money import ZERO
from groups.common.periods import Month, late_before
from groups.models import Group

Kind = LedgerEntry.Kind
_OPEN = Q(state=Complaint.State.OPEN)


def undisputed(subscriber: int, paid_by: date = date.max) -> dict[int, Debt]:
    """By invoice."""
    return _undisputed_of_each(_entries(subscriber, paid_by))[subscriber]


def _entries(subscriber: int, paid_by: date) -> QuerySet[LedgerEntry]:
    """A credit note or a write-off counts whenever it was made, as its sum is not asked for."""
    waived = Q(kind__in=[Kind.CREDIT_NOTE, Kind.WRITE_OFF]) | Q(reverses__kind=Kind.WRITE_OFF)
    return LedgerEntry.objects.filter(Q(day__lte=paid_by) | waived, subscriber=subscriber)


def _undisputed_of_each(
    entries: QuerySet[LedgerEntry], disputes: Q = _OPEN
) -> defaultdict[int, dict[int, Debt]]:
    """Disputed sums are taken off first, so that none takes a payment that another sum could."""
    ledgers = defaultdict(list)
    for subscriber, *entry in entries.values_list("subscriber", *ledger.ENTRY_FIELDS):
        ledgers[subscriber].append(entry)
    invoices = entries.filter(kind=Kind.INVOICE).values("invoice")
    complaints = Complaint.objects.filter(disputes, invoice__in=invoices).values_list(
        "invoice__subscriber", "invoice", "invoice__due_on", "amount", "credit_note__total"
    )
    for subscriber, invoice, due_on, amount, credited in complaints:
        ledgers[subscriber].append([invoice, due_on, (credited or ZERO) - amount])
    return defaultdict(dict, {who: ledger.debts_in(own) for who, own in ledgers.items()})


def _late_on(day: date, debts: dict[int, Debt]) -> Decimal:
    return sum((debt.amount for debt in debts.values() if debt.is_late(day)), ZERO)


def overdue(subscriber: int, day: date) -> Decimal:
    return _late_on(day, undisputed(subscriber))


def to_remind_of(subscribers: Collection[int], month: Month, day: date) -> dict[int, Decimal]:
    """On the month's invoices of that day. Each leaves the others out, whichever is first."""
    entries = LedgerEntry.objects.filter(subscriber__in=subscribers)
    debts = _undisputed_of_each(entries.exclude(invoice__month=month.first, invoice__issued_on=day))
    return {subscriber: _late_on(day, debts[subscriber]) for subscriber in subscribers}


def _reminder(group: Group, day: date) -> Invoice | None:
    """The latest invoice that carried a reminder and is itself past due."""
    reminders = group.invoices.filter(arrears__gt=0, due_on__lt=late_before(day))
    return reminders.defer("carry").order_by("issued_on", "pk").last()


def last_reminder(group: Group, day: date) -> date | None:
    reminder = _reminder(group, day)
    return reminder.issued_on if reminder else None


def is_enough_to_suspend(debt: Decimal, day: date) -> bool:
    return debt > 0 and debt >= catalog_on(day).contract.least_debt_to_suspend


def unpaid_after_reminder(group: Group, day: date, paid_by: date | None = None) -> Decimal:
    """What is left of the sum that the reminder named, or zero if it is too little to suspend."""
    reminder = _reminder(group, day)
    if reminder is None:
        return ZERO
    posted = LedgerEntry.objects.filter(invoice=reminder, kind=Kind.INVOICE).values("pk")[:1]
    # The reminder could not name a debt that came back later, or one that was disputed then.
    came_back = Q(pk__gt=posted, amount__gt=0) & (Q(kind=Kind.REFUND) | Q(reverses__lt=posted))
    undone = Q(reverses__kind=Kind.REFUND, reverses__gt=posted)
    disputed_then = Q(filed_on__lte=reminder.issued_on, answered_on__gte=reminder.issued_on)
    entries = _entries(group.subscriber_id, paid_by or day)
    unnamed = entries.filter(came_back | undone).values("pk")
    debts = _undisputed_of_each(entries.exclude(pk__in=unnamed), _OPEN | disputed_then)
    reminded = ledger.debt_keys(group, due_before=late_before(reminder.issued_on))
    left = sum((d.amount for pk, d in debts[group.subscriber_id].items() if pk in reminded), ZERO)
    left = min(left, reminder.arrears)
    return left if is_enough_to_suspend(left, day) else ZERO
