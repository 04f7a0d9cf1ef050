"""What a subscriber has been billed, has paid, and still owes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import BigIntegerField, F, Max, QuerySet, Sum, Window
from django.db.models.functions import Coalesce

from billing.models import EarlierInvoice, Invoice, LedgerEntry
from groups.common.money import ZERO
from groups.common.periods import on_time_until
from groups.models import Group, Subscriber

ENTRY_FIELDS: tuple[Any, ...] = (
    Coalesce("invoice", -F("earlier_invoice"), output_field=BigIntegerField()),
    Coalesce("invoice__due_on", "earlier_invoice__due_on"),
    "amount",
)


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


def note_money_in_favour(invoices: Sequence[Invoice]) -> None:
    """S4, before they are posted. Of one subscriber's, each gets what those before it leave."""
    entries = LedgerEntry.objects.filter(subscriber__in={i.subscriber_id for i in invoices})
    balances = defaultdict(Decimal, entries.values_list("subscriber").annotate(Sum("amount")))
    for invoice in invoices:
        invoice.in_favour = max(ZERO, -balances[invoice.subscriber_id])
        balances[invoice.subscriber_id] += invoice.total


def statement(subscriber: Subscriber) -> QuerySet[LedgerEntry]:
    """Newest first, each entry with the `balance` after it."""
    running = Window(Sum("amount"), order_by=[F("day"), F("pk")])
    entries = subscriber.ledger.select_related(
        "invoice", "earlier_invoice", "credit_note", "reverses"
    )
    return entries.defer("invoice__carry").annotate(balance=running).order_by("-day", "-pk")


class Debt(NamedTuple):
    due_on: date
    amount: Decimal

    @property
    def on_time_until(self) -> date:
        return on_time_until(self.due_on)

    def is_late(self, day: date) -> bool:
        return self.on_time_until < day


def debts(subscriber: Subscriber | int) -> dict[int, Debt]:
    """What is open of each unpaid invoice: ours by its id, an earlier one by its `debt_key`."""
    return debts_in(LedgerEntry.objects.filter(subscriber=subscriber).values_list(*ENTRY_FIELDS))


def open_of(invoice: Invoice | EarlierInvoice) -> Decimal:
    debt = debts(invoice.subscriber).get(invoice.debt_key)
    return debt.amount if debt else ZERO


def debt_keys(group: Group, due_before: date = date.max) -> set[int]:
    """Those of `debts` that a group's invoices have, the earlier system's included."""
    keys = set(group.invoices.filter(due_on__lt=due_before).values_list("pk", flat=True))
    if group.cutover:
        keys |= {e.debt_key for e in group.earlier_invoices.filter(due_on__lt=due_before)}
    return keys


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
    if credit < 0 and owed:  # more was refunded than had been paid
        owed[max(owed)] = max(owed[max(owed)], ZERO) - credit
        credit = ZERO
    unpaid = {}
    for (due_on, invoice), amount in sorted(owed.items()):
        covered = min(max(amount, ZERO), credit)
        credit -= covered
        if amount > covered:
            unpaid[invoice] = Debt(due_on, amount - covered)
    return unpaid


def last_entry() -> int:
    return int(LedgerEntry.objects.aggregate(last=Max("pk", default=0))["last"])


def paid_since(entry: int) -> list[str]:
    """The numbers of the invoices that were open at that entry, and are not now."""
    payers = LedgerEntry.objects.filter(pk__gt=entry).values("subscriber")
    rows = LedgerEntry.objects.filter(subscriber__in=payers).order_by("subscriber")
    keys: set[int] = set()
    for _payer, found in groupby(
        rows.values_list("subscriber", "pk", *ENTRY_FIELDS), itemgetter(0)
    ):
        own = list(found)
        before = debts_in(row[2:] for row in own if row[1] <= entry)
        keys |= before.keys() - debts_in(row[2:] for row in own).keys()
    earlier = EarlierInvoice.objects.filter(pk__in=[-key for key in keys])
    return [
        number
        for invoices in (earlier, Invoice.objects.filter(pk__in=keys))
        for number in invoices.order_by("pk").values_list("number", flat=True)
    ]
