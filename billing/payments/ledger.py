"""What a subscriber has been billed, has paid, and still owes."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, QuerySet, Sum, Window

from billing.invoices.models import Invoice
from billing.payments.models import LedgerEntry
from groups.models import Subscriber
from groups.money import ZERO

ENTRY_FIELDS = ("invoice", "invoice__due_on", "amount")


def post_invoices(invoices: Iterable[Invoice]) -> None:
    LedgerEntry.objects.bulk_create(
        LedgerEntry(
            subscriber_id=invoice.subscriber_id,
            day=invoice.issued_on,
            kind=LedgerEntry.Kind.INVOICE,
            amount=invoice.total,
            invoice=invoice,
            key=f"invoice:{invoice.number}",
        )
        for invoice in invoices
    )


def balance(subscriber: Subscriber) -> Decimal:
    """Negative if it is in the subscriber's favour."""
    return Decimal(subscriber.ledger.aggregate(sum=Sum("amount", default=ZERO))["sum"])


def statement(subscriber: Subscriber) -> QuerySet[LedgerEntry]:
    """Newest first, each entry with the `balance` after it."""
    running = Window(Sum("amount"), order_by=[F("day"), F("pk")])
    entries = subscriber.ledger.select_related("invoice", "credit_note").defer("invoice__carry")
    return entries.annotate(balance=running).order_by("-day", "-pk")


class Debt(NamedTuple):
    due_on: date
    amount: Decimal


def debts(subscriber: Subscriber | int) -> dict[int, Debt]:
    """What is open of each unpaid invoice."""
    return debts_in(LedgerEntry.objects.filter(subscriber=subscriber).values_list(*ENTRY_FIELDS))


def debts_in(entries: Iterable[Any]) -> dict[int, Debt]:
    """Of one subscriber's `ENTRY_FIELDS`. An overpayment goes to the oldest of the others."""
    owed: dict[tuple[date, int], Decimal] = defaultdict(Decimal)
    credit = ZERO
    for invoice, due_on, amount in entries:
        if invoice is None:
            credit -= amount
        else:
            owed[due_on, invoice] += amount
    credit -= sum(amount for amount in owed.values() if amount < 0)
    unpaid = {}
    for (due_on, invoice), amount in sorted(owed.items()):
        covered = min(max(amount, ZERO), credit)
        credit -= covered
        if amount > covered:
            unpaid[invoice] = Debt(due_on, amount - covered)
    return unpaid
