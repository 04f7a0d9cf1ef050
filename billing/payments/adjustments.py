"""S4: refunding money in a subscriber's favour, and writing off a bad debt."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from billing.models import Complaint, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import dunning, ledger, posting
from groups.common.locks import lock_table
from groups.common.money import ZERO
from groups.common.problems import Problem, Refusal
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit

Kind = LedgerEntry.Kind


def in_favour_of(subscriber: Subscriber) -> Decimal:
    return max(ZERO, -ledger.balance(subscriber))


@transaction.atomic
def refund(
    *,
    subscriber: Subscriber,
    amount: Decimal,
    paid_on: date,
    reason: str,
    key: str,
    is_on_statement: bool = False,
    actor: Actor,
    on: date,
) -> LedgerEntry:
    """A `key` seen before is booked once. What the bank has paid out is booked whatever its sum."""
    lock_table(LedgerEntry, subscriber.pk)
    if earlier := LedgerEntry.objects.filter(key=f"refund:{key}").first():
        return earlier
    if amount <= 0 or amount != round(amount, 2) or paid_on > on:
        raise Problem(_("A refund is more than zero, and is not dated in the future."))
    by_then = subscriber.ledger.filter(day__lte=paid_on).aggregate(sum=Sum("amount", default=ZERO))
    most = min(in_favour_of(subscriber), max(ZERO, -by_then["sum"]))
    if not is_on_statement and amount > most:
        why = _("A refund is at most the %(sum)s that is in the subscriber's favour on %(day)s.")
        raise Refusal("S4", why, sum=most, day=paid_on)
    entry = LedgerEntry.objects.create(
        subscriber=subscriber,
        day=paid_on,
        kind=Kind.REFUND,
        amount=amount,
        invoice_id=_invoice_to_refund(subscriber),
        reason=posting.given_reason(reason),
        key=f"refund:{key}",
    )
    audit(
        "refund", actor, on, subscriber=subscriber, after={"amount": amount, "reason": entry.reason}
    )
    return entry


def _invoice_to_refund(subscriber: Subscriber) -> int | None:
    """The most overpaid, or the latest. If the money proves not to be there, that one is owed."""
    sums = subscriber.ledger.exclude(invoice=None).values("invoice").annotate(open=Sum("amount"))
    ranked = sorted((min(row["open"], ZERO), -row["invoice"]) for row in sums)
    return -ranked[0][1] if ranked else None


@transaction.atomic
def write_off(
    *,
    invoice: Invoice | EarlierInvoice,
    amount: Decimal | None = None,
    reason: str,
    key: str,
    actor: Actor,
    on: date,
) -> LedgerEntry:
    """With no `amount`, all that is open of the invoice. Its total and its VAT stay."""
    subscriber = invoice.subscriber
    lock_table(LedgerEntry, subscriber.pk)
    if earlier := LedgerEntry.objects.filter(key=f"write-off:{key}").first():
        return earlier
    most = ledger.open_of(invoice)
    amount = most if amount is None else amount
    if not 0 < amount <= most or amount != round(amount, 2):
        why = _("A write-off is for more than zero, and at most the %(sum)s that is unpaid.")
        raise Refusal("S4", why, sum=most)
    if isinstance(invoice, Invoice) and invoice.complaints.filter(state=Complaint.State.OPEN):
        raise Problem(_("Answer the complaint on this invoice first."))
    entry = LedgerEntry.objects.create(
        subscriber=subscriber,
        day=on,
        kind=Kind.WRITE_OFF,
        amount=-amount,
        **posting.entries_of(invoice),
        reason=posting.given_reason(reason),
        key=f"write-off:{key}",
    )
    facts = {"invoice": invoice.number, "amount": amount, "reason": entry.reason}
    audit("write-off", actor, on, subscriber=subscriber, after=facts)
    dunning.after_money_came(subscriber.pk, on)
    return entry
