"""Payments into the ledger, and their reversals."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.models import EarlierInvoice, Invoice, LedgerEntry
from billing.payments import dunning
from groups.common.problems import Problem
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text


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
            "kind": LedgerEntry.Kind.PAYMENT,
            "amount": -amount,
            **entries_of(invoice),
        },
    )
    if created:
        facts = {"invoice": invoice and invoice.number, "amount": amount}
        audit("record-payment", actor, on, subscriber=payer, after=facts)
        dunning.after_money_came(payer.pk, on)
    return entry


@transaction.atomic
def reverse_payment(
    *, payment: LedgerEntry, reason: str, day: date | None = None, actor: Actor, on: date
) -> LedgerEntry:
    reason = clean_text(reason, 300)
    if payment.kind != LedgerEntry.Kind.PAYMENT or not reason:
        raise Problem(_("Only a payment can be reversed, and only with a reason."))
    entry, created = LedgerEntry.objects.get_or_create(
        key=f"reversal:{payment.pk}",
        defaults={
            "subscriber": payment.subscriber,
            "day": max(day or on, payment.day),
            "kind": LedgerEntry.Kind.REVERSAL,
            "amount": -payment.amount,
            **entries_of(payment.invoice or payment.earlier_invoice),
            "reverses": payment,
        },
    )
    if not created:
        raise Problem(_("This payment is already reversed."))
    facts = {"amount": entry.amount, "reason": reason}
    audit("reverse-payment", actor, on, subscriber=payment.subscriber, after=facts)
    return entry
