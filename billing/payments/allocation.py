"""What a bank entry becomes in the ledger: payments, their reversals, or refunds."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import adjustments, ledger, posting
from groups.common.problems import Problem
from groups.models import Subscriber
from groups.operations import Actor

Payable = Invoice | EarlierInvoice
Kind = LedgerEntry.Kind
DAYS_APART = timedelta(days=5)
"""Between the day that staff give a payment and the bank's, at most."""


class Part(NamedTuple):
    subscriber: Subscriber
    invoice: Payable | None
    """None for a payment on account."""
    amount: Decimal
    """More than zero, on either side."""


def spread(invoices: Sequence[Payable], amount: Decimal) -> list[Part]:
    """Over one subscriber's invoices, the oldest first. The last takes what is over."""
    subscriber = invoices[0].subscriber
    *older, last = sorted(invoices, key=lambda invoice: (invoice.due_on, invoice.debt_key))
    debts, parts = ledger.debts(subscriber) if older else {}, []
    for invoice in older:
        if invoice.debt_key in debts and amount:
            parts.append(Part(subscriber, invoice, min(amount, debts[invoice.debt_key].amount)))
            amount -= parts[-1].amount
    return [*parts, Part(subscriber, last, amount)] if amount else parts


def standing_payments(subscriber: Subscriber) -> QuerySet[LedgerEntry]:
    return subscriber.ledger.filter(kind=Kind.PAYMENT, reversal=None).order_by("-pk")


def payments_to_return(
    subscriber: Subscriber, invoices: Sequence[Payable], amount: Decimal
) -> list[LedgerEntry]:
    """The latest payment of just this sum, whole or in its parts, for these invoices if any."""
    standing = standing_payments(subscriber).select_related("invoice", "earlier_invoice")
    own = [payment for payment in standing if not invoices or payment.payable in invoices]
    if whole := [payment for payment in own if payment.amount == -amount]:
        return whole[:1]
    for row in BankEntry.objects.filter(amount=amount, parts__in=own).order_by("-pk"):
        if {*(parts := row.parts.order_by("pk"))} <= {*standing}:
            return list(parts)
    return []


def recorded_by_hand(
    row: BankEntry, subscriber: Subscriber, invoices: Sequence[Payable] = ()
) -> list[list[LedgerEntry]]:
    """What staff entered that may be this entry: each one of its sum, or a few that make it up."""
    # A payment that was taken back is no longer any entry's, and its reversal returned no money.
    reversed_by_hand = Q(reverses__kind=Kind.PAYMENT) & (
        ~Q(reverses__key__startswith="payment:bank:") | Q(reverses__bank_entries__isnull=False)
    )
    kinds = Q(kind=Kind.PAYMENT) if row.amount > 0 else Q(kind=Kind.REFUND) | reversed_by_hand
    entries = subscriber.ledger.filter(kinds, reversal=None, bank_entries=None).order_by("pk")
    near = [entry for entry in entries if abs(entry.day - row.day) <= DAYS_APART]
    found = [
        [entry]
        for entry in entries
        if entry.amount == -row.amount
        and (entry in near or row.amount < 0 or not invoices or entry.payable in invoices)
    ]
    return (
        [*found, near] if len(near) > 1 and sum(e.size for e in near) == abs(row.amount) else found
    )


def unused_key(kind: str, row: BankEntry) -> str:
    """An entry has several parts, and gets new ones after it was taken back."""
    keys = (f"bank:{row.pk}" + f"/{n}" * (n > 1) for n in count(1))
    return next(key for key in keys if not LedgerEntry.objects.filter(key=f"{kind}:{key}").exists())


def came_from_a_bank(entry: LedgerEntry) -> bool:
    """And was not recorded by hand before its statement came."""
    return entry.key.startswith(("payment:bank:", "refund:bank:"))


def post(row: BankEntry, parts: Sequence[Part], actor: Actor, on: date) -> None:
    """A credit is paid in. A debit returns a payment for each part."""
    if row.day > on:
        raise Problem(_("It is dated in the future."))
    entries = []
    for subscriber, invoice, amount in parts:
        if row.amount > 0:
            key = unused_key(Kind.PAYMENT, row)
            entries.append(
                posting.record_payment(
                    invoice=invoice,
                    subscriber=subscriber,
                    amount=amount,
                    paid_on=row.day,
                    key=key,
                    actor=actor,
                    on=on,
                )
            )
        elif payments := payments_to_return(subscriber, [invoice] if invoice else [], amount):
            entries += _reversals(row, payments, actor, on)
        else:
            raise Problem(_("There is no payment of this sum to reverse."))
    mark_posted(row, entries)


def post_return(row: BankEntry, payments: Sequence[LedgerEntry], actor: Actor, on: date) -> None:
    mark_posted(row, _reversals(row, payments, actor, on))


def _reversals(
    row: BankEntry, payments: Sequence[LedgerEntry], actor: Actor, on: date
) -> list[LedgerEntry]:
    return [
        posting.reverse(payment, reason=row.file_name, day=row.day, actor=actor, on=on)
        for payment in payments
    ]


def post_refund(row: BankEntry, parts: Sequence[Part], reason: str, actor: Actor, on: date) -> None:
    refunds = [
        adjustments.refund(
            subscriber=part.subscriber,
            amount=part.amount,
            paid_on=row.day,
            reason=reason,
            key=unused_key(Kind.REFUND, row),
            is_on_statement=True,
            actor=actor,
            on=on,
        )
        for part in parts
    ]
    mark_posted(row, refunds)


def mark_posted(row: BankEntry, entries: Sequence[LedgerEntry], cause: str = "") -> None:
    row.cause = cause
    row.state, row.posted = BankEntry.State.POSTED, entries[0]
    row.save()
    row.parts.set(entries)
