"""Payments into the ledger, and the reversal of what staff or a bank put there."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import EarlierInvoice, Invoice, LedgerEntry
from billing.payments import dunning
from groups.common.locks import lock_table
from groups.common.problems import Problem
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text

Kind = LedgerEntry.Kind
_REVERSING: dict[str, str] = {
    Kind.PAYMENT: "reverse-payment",
    Kind.REFUND: "reverse-refund",
    Kind.WRITE_OFF: "reverse-write-off",
}


def given_reason(text: str) -> str:
    if reason := clean_text(text, 300):
        return reason
    raise Problem(_("Give a reason."))


def entries_of(invoice: Invoice | EarlierInvoice | None) -> dict[str, Any]:
    """The field that ties a ledger entry to it."""
    return {"earlier_invoice" if isinstance(invoice, EarlierInvoice) else "invoice": invoice}


@transaction.atomic
def record_payment(
    *,
    invoice: Invoice | EarlierInvoice | None = None,
    subscriber: Subscriber | None = None,
    amount: Decimal,
    paid_on: date,
    key: str,
    actor: Actor,
    on: date,
) -> LedgerEntry:
    """For an invoice, or on a subscriber's account. A `key` seen before is credited once."""
    payer = invoice.subscriber if invoice else subscriber
    if payer is None:
        raise Problem(_("Say whose payment it is."))
    if amount <= 0 or paid_on > on:
        raise Problem(_("A payment is more than zero, and is not dated in the future."))
    entry, created = LedgerEntry.objects.get_or_create(
        key=f"payment:{key}",
        defaults={
            "subscriber": payer,
            "day": paid_on,
            "kind": Kind.PAYMENT,
            "amount": -amount,
            **entries_of(invoice),
        },
    )
    if created:
        facts = {"invoice": invoice and invoice.number, "amount": amount}
        audit("record-payment", actor, on, subscriber=payer, after=facts)
        after_credit(payer, invoice, actor, on)
    return entry


@transaction.atomic
def reverse_payment(
    *, payment: LedgerEntry, reason: str, day: date | None = None, actor: Actor, on: date
) -> LedgerEntry:
    if payment.kind != Kind.PAYMENT or not clean_text(reason, 300):
        raise Problem(_("Only a payment can be reversed, and only with a reason."))
    return reverse(payment, reason=reason, day=day, actor=actor, on=on)


@transaction.atomic
def reverse(
    entry: LedgerEntry, *, reason: str, day: date | None = None, actor: Actor, on: date
) -> LedgerEntry:
    """A payment, a refund or a write-off."""
    if not entry.is_reversible:
        raise Problem(_("Only a payment, a refund or a write-off can be reversed."))
    reversal, created = LedgerEntry.objects.get_or_create(
        key=f"reversal:{entry.pk}",
        defaults={
            "subscriber": entry.subscriber,
            "day": max(day or on, entry.day),
            "kind": Kind.REVERSAL,
            "amount": -entry.amount,
            **entries_of(entry.payable),
            "reverses": entry,
            "reason": given_reason(reason),
        },
    )
    if not created and entry.kind == Kind.PAYMENT:
        raise Problem(_("This payment is already reversed."))
    if not created:
        raise Problem(_("This entry is already reversed."))
    facts = {"amount": abs(reversal.amount), "reason": reversal.reason}
    audit(_REVERSING[entry.kind], actor, on, subscriber=entry.subscriber, after=facts)
    if reversal.amount < 0:
        dunning.after_money_came(entry.subscriber_id, on)
    return reversal


def after_credit(
    subscriber: Subscriber, invoice: Invoice | EarlierInvoice | None, actor: Actor, on: date
) -> None:
    """What follows a payment or a credit note."""
    _restore_written_off(subscriber, invoice, actor, on)
    dunning.after_money_came(subscriber.pk, on)


def _restore_written_off(
    subscriber: Subscriber, invoice: Invoice | EarlierInvoice | None, actor: Actor, on: date
) -> None:
    """S4: a written-off debt that is paid after all must not become money in the payer's favour."""
    for entries in (subscriber.ledger.filter(**entries_of(invoice)), subscriber.ledger.all()):
        write_offs = entries.filter(kind=Kind.WRITE_OFF, reversal=None).order_by("pk")
        if not write_offs.exists():
            continue
        lock_table(LedgerEntry, subscriber.pk)
        over = -entries.aggregate(sum=Sum("amount"))["sum"]
        for write_off in write_offs:
            if over <= 0:
                break
            with translation.override(subscriber.language):
                reason = gettext("The debt was paid or credited after it was written off.")
            reverse(write_off, reason=reason, actor=actor, on=on)
            over += write_off.amount
            if over < 0:  # the rest stays written off
                write_off.key, write_off.pk = f"write-off:rest:{write_off.pk}", None
                write_off.amount, write_off.day = over, max(on, write_off.day)
                write_off.save()
