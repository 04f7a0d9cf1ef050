"""What a subscriber has been billed, has paid, and still owes."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Invoice
from billing.payments.models import LedgerEntry
from groups.models import Subscriber
from groups.money import ZERO
from groups.operations import Actor
from groups.operations.change import audit
from groups.problems import Problem


def post_invoice(invoice: Invoice) -> None:
    LedgerEntry.objects.create(
        subscriber_id=invoice.subscriber_id,
        day=invoice.issued_on,
        kind=LedgerEntry.Kind.INVOICE,
        amount=invoice.total,
        invoice=invoice,
        key=f"invoice:{invoice.number}",
    )


@transaction.atomic
def record_payment(
    *, invoice: Invoice, amount: Decimal, paid_on: date, key: str, actor: Actor, on: date
) -> LedgerEntry:
    """A payment with a `key` that has been seen before is credited once."""
    if amount <= 0 or paid_on > on:
        raise Problem(_("A payment is more than zero, and is not dated in the future."))
    entry, created = LedgerEntry.objects.get_or_create(
        key=f"payment:{key}",
        defaults={
            "subscriber_id": invoice.subscriber_id,
            "day": paid_on,
            "kind": LedgerEntry.Kind.PAYMENT,
            "amount": -amount,
            "invoice": invoice,
        },
    )
    if created:
        facts = {"invoice": invoice.number, "amount": amount}
        audit("record-payment", actor, on, subscriber=invoice.subscriber, after=facts)
    return entry


class Debt(NamedTuple):
    due_on: date
    amount: Decimal


def debts(subscriber: Subscriber) -> dict[int, Debt]:
    """What is open of each unpaid invoice. An overpayment goes to the oldest of the others."""
    owed: dict[tuple[date, int], Decimal] = defaultdict(Decimal)
    credit = ZERO
    entries = LedgerEntry.objects.filter(subscriber=subscriber)
    for invoice, due_on, amount in entries.values_list("invoice", "invoice__due_on", "amount"):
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


def overdue(subscriber: Subscriber, day: date) -> Decimal:
    return sum((debt.amount for debt in debts(subscriber).values() if debt.due_on < day), ZERO)
