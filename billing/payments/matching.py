"""Bank entries to invoices, by reference. What does not match waits for staff."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import earlier_invoices, posting
from billing.payments.statements import StatementEntry, read_statement
from billing.payments.statements.entry import HOME_CURRENCY
from groups.common.locks import lock_table
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow, plain
from groups.models import Subscriber
from groups.operations import Actor
from groups.operations.change import audit
from groups.operations.checks import clean_text

State, Cause = BankEntry.State, BankEntry.Cause
Payable = Invoice | EarlierInvoice


@dataclass
class Imported:
    posted: int = 0
    waiting: int = 0
    duplicates: int = 0
    ignored: int = 0
    bad: list[BadRow] = field(default_factory=list)

    def __str__(self) -> str:
        text = gettext(
            "Entries: %(read)s read = %(posted)s posted + %(waiting)s unmatched + %(duplicates)s "
            "seen before + %(ignored)s not payments + %(bad)s bad."
        )
        counts = {**vars(self), "bad": len(self.bad)}
        return text % {**counts, "read": sum(counts.values())}


@transaction.atomic
def import_statement(file: IO[bytes], *, name: str, actor: Actor, on: date) -> Imported:
    """Safe to repeat, also with a statement that overlaps an earlier one."""
    entries, bad = read_statement(file)
    result = Imported(bad=bad)
    lock_table(BankEntry)
    claimed: set[int] = set()
    for entry in entries:
        invoices = _invoices_named(entry)
        is_own_business = entry.amount < 0 and not invoices and not entry.is_reversal
        if not entry.is_booked or not entry.amount or is_own_business:
            result.ignored += 1
            continue
        fingerprint = _fingerprint(entry, invoices)
        # It may have come before the invoice that it names did.
        fingerprints = {fingerprint, _fingerprint(entry, ())}
        if seen := _seen_before(fingerprints, entry.bank_id[:100], claimed):
            claimed.add(seen)
            if entry.bank_id:  # so that it is not taken for the next equal payment too
                BankEntry.objects.filter(pk=seen, bank_id="").update(
                    bank_id=entry.bank_id[:100], id_form=entry.id_form
                )
            result.duplicates += 1
            continue
        row = BankEntry.objects.create(
            day=entry.day,
            amount=entry.amount,
            currency=entry.currency,
            reference=entry.reference[:500],
            payer=entry.payer[:200],
            bank_id=entry.bank_id[:100],
            id_form=entry.id_form,
            fingerprint=fingerprint,
            file_name=name[-255:],
        )
        claimed.add(row.pk)
        if twin := _twin_in_another_form(row, claimed):
            claimed.add(twin.pk)
        row.cause = Cause.OTHER_FORM if twin else _match(row, entry, invoices, actor, on)
        row.save()
        result.posted += row.state == State.POSTED
        result.waiting += row.state == State.WAITING
    audit("import-payments", actor, on, after={"name": name[-255:], "count": result.posted})
    return result


def _invoices_named(entry: StatementEntry) -> list[Payable]:
    """A reference may be typed with spaces or dashes in it, or stand among other words."""
    text = f"{entry.reference}; {entry.remarks}"
    spread = (re.sub(r"\D", "", run) for run in re.findall(r"\d[\d ./-]*", text))
    candidates = {digits.lstrip("0") for digits in (*re.findall(r"\d+", text), *spread)}
    ours = Invoice.objects.filter(reference__in=candidates).select_related("subscriber")
    sure, likely = earlier_invoices.named_in(entry)
    return [*ours.defer("carry"), *sure] or [*likely]


def _fingerprint(entry: StatementEntry, invoices: Sequence[Payable]) -> str:
    """The same in each form of statement, as far as the forms say the same."""
    whose = sorted(invoice.reference or invoice.number for invoice in invoices)
    whose = whose or [plain(entry.reference), plain(entry.payer)]
    parts = (str(entry.day), f"{entry.amount:.2f}", entry.currency, *whose)
    return hashlib.sha256("|".join(parts).encode()).hexdigest()


def _seen_before(fingerprints: set[str], bank_id: str, claimed: set[int]) -> int | None:
    """Equal entries of one file are separate payments, and so are two with different bank ids."""
    alike = BankEntry.objects.filter(fingerprint__in=fingerprints).order_by("-bank_id", "pk")
    if bank_id:
        alike = alike.filter(bank_id__in=["", bank_id])
    return next((pk for pk in alike.values_list("pk", flat=True) if pk not in claimed), None)


def _twin_in_another_form(row: BankEntry, claimed: set[int]) -> BankEntry | None:
    """Ids from two forms cannot tell one payment from two, so a person must."""
    alike = BankEntry.objects.filter(fingerprint=row.fingerprint).exclude(id_form=row.id_form)
    return next((twin for twin in alike.order_by("pk") if twin.pk not in claimed), None)


def _match(
    row: BankEntry, entry: StatementEntry, invoices: Sequence[Payable], actor: Actor, on: date
) -> str:
    """Posts it, or returns why it must wait."""
    if row.currency != HOME_CURRENCY:
        return Cause.CURRENCY
    if row.day > on:
        return Cause.FUTURE
    invoice = _one_of(invoices, row)
    if invoice is None:
        return Cause.SEVERAL if invoices else Cause.NO_INVOICE
    if isinstance(invoice, EarlierInvoice) and row.day <= invoice.stated_on:
        return Cause.BEFORE_CUTOVER
    if isinstance(invoice, EarlierInvoice) and earlier_invoices.may_mean_ours(entry, invoice):
        return Cause.SEVERAL
    same_sum = _payments_of(invoice.subscriber, row).filter(**posting.entries_of(invoice))
    if row.amount < 0 and not (entry.is_reversal and same_sum.exists()):
        return Cause.DEBIT
    if row.amount > 0 and same_sum.filter(bank_entry=None).exists():
        return Cause.BY_HAND
    _post(row, invoice.subscriber, invoice, actor, on)
    return ""


def _one_of(invoices: Sequence[Payable], row: BankEntry) -> Payable | None:
    if len(invoices) == 1:
        return invoices[0]
    earlier = [invoice for invoice in invoices if isinstance(invoice, EarlierInvoice)]
    if row.amount < 0 or len(earlier) < len(invoices):
        return None
    return earlier_invoices.one_to_pay(earlier, row.amount)


def _payments_of(subscriber: Subscriber, row: BankEntry) -> QuerySet[LedgerEntry]:
    return subscriber.ledger.filter(
        kind=LedgerEntry.Kind.PAYMENT, amount=-abs(row.amount), reversal=None
    )


def _post(
    row: BankEntry, payer: Subscriber, invoice: Payable | None, actor: Actor, on: date
) -> None:
    if row.amount > 0:
        row.posted = posting.record_payment(
            invoice=invoice,
            subscriber=payer,
            amount=row.amount,
            paid_on=row.day,
            key=f"bank:{row.pk}",
            actor=actor,
            on=on,
        )
    else:
        payments = _payments_of(payer, row)
        if invoice:
            payments = payments.filter(**posting.entries_of(invoice))
        payment = payments.order_by("pk").last()
        if payment is None:
            raise Problem(_("There is no payment of this sum to reverse."))
        row.posted = posting.reverse_payment(
            payment=payment, reason=row.file_name, day=row.day, actor=actor, on=on
        )
    row.state = State.POSTED


def _waiting(row: BankEntry) -> BankEntry:
    found = BankEntry.objects.select_for_update().filter(pk=row.pk, state=State.WAITING).first()
    if found is None:
        raise Problem(_("Somebody has already dealt with this entry."))
    return found


@transaction.atomic
def assign(row: BankEntry, *, to: str, actor: Actor, on: date) -> BankEntry:
    """`to` is an invoice's number or reference, or a subscriber's JIB or contract number."""
    row, to = _waiting(row), clean_text(to, 60)
    if row.currency != HOME_CURRENCY:
        raise Problem(
            _("Only BAM can be posted. Record the converted sum by hand, and set this aside.")
        )
    payer, invoice = _whose(to, row)
    _post(row, payer, invoice, actor, on)
    row.save()
    return row


def _whose(to: str, row: BankEntry) -> tuple[Subscriber, Payable | None]:
    """The earlier system's numbers count too, and one of them may mean several things."""
    ours = Invoice.objects.filter(Q(number=to) | Q(reference=to))
    invoices: list[Payable] = [*ours, *earlier_invoices.called(to)]
    named = Q(jib=to) | Q(groups__code=to) | Q(groups__earlier_number=to)
    payers = {invoice.subscriber for invoice in invoices}
    payers.update(Subscriber.objects.filter(named) if to else ())
    if not payers:
        raise Problem(_("No invoice, contract or subscriber has this number."))
    if len(payers) > 1:
        why = _("This number belongs to several subscribers (%(names)s). Give the JIB instead.")
        raise Problem(why, names=", ".join(sorted(payer.name for payer in payers)))
    return payers.pop(), _one_of(invoices, row)


@transaction.atomic
def set_aside(row: BankEntry, *, reason: str, actor: Actor, on: date) -> BankEntry:
    row = _waiting(row)
    row.state, row.reason = State.SET_ASIDE, clean_text(reason, 300)
    if not row.reason:
        raise Problem(_("Give a reason."))
    row.save()
    audit("set-aside-entry", actor, on, after={"amount": row.amount, "reason": row.reason})
    return row
