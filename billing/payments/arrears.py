"""S1: what is overdue, and what is still unpaid after its reminder. A disputed sum is neither."""

from datetime import date
from decimal import Decimal

from django.db.models import Max, Q, Sum

from billing.credits.models import Complaint
from billing.payments import ledger
from billing.payments.ledger import Debt
from billing.payments.models import LedgerEntry
from groups.models import Group
from groups.money import ZERO


def undisputed(subscriber: int, paid_by: date = date.max) -> dict[int, Debt]:
    """By invoice. A credit note counts whenever it was issued, as the sum was never owed."""
    entries = LedgerEntry.objects.filter(
        Q(day__lte=paid_by) | Q(kind=LedgerEntry.Kind.CREDIT_NOTE), subscriber=subscriber
    )
    debts = ledger.debts_in(entries.values_list(*ledger.ENTRY_FIELDS))
    if not debts:
        return {}
    complaints = Complaint.objects.filter(invoice__in=debts, state=Complaint.State.OPEN)
    disputed = dict(complaints.values_list("invoice").annotate(Sum("amount")))
    return {
        pk: Debt(debt.due_on, rest)
        for pk, debt in debts.items()
        if (rest := debt.amount - disputed.get(pk, ZERO)) > 0
    }


def overdue(subscriber: int, day: date) -> Decimal:
    return sum((debt.amount for debt in undisputed(subscriber).values() if debt.due_on < day), ZERO)


def last_reminder(group: Group, day: date) -> date | None:
    """When the latest invoice was issued that carried a reminder and is itself past due."""
    reminders = group.invoices.filter(arrears__gt=0, due_on__lt=day)
    issued_on: date | None = reminders.aggregate(day=Max("issued_on"))["day"]
    return issued_on


def unpaid_after_reminder(group: Group, day: date, paid_by: date | None = None) -> Decimal:
    reminded_on = last_reminder(group, day)
    if reminded_on is None:
        return ZERO
    reminded = set(group.invoices.filter(due_on__lt=reminded_on).values_list("pk", flat=True))
    debts = undisputed(group.subscriber_id, paid_by or day)
    return sum((debt.amount for pk, debt in debts.items() if pk in reminded), ZERO)
