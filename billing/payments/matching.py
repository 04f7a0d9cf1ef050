"""Bank entries to invoices, by reference. What does not match waits for staff."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import earlier_invoices, posting, references, repeats
from billing.payments.statements import StatementEntry, headings, read_statement
from billing.payments.statements.entry import HOME_CURRENCY
from groups.common.locks import lock_table
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow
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
    warnings: list[Problem] = field(default_factory=list)

    def __str__(self) -> str:
        text = gettext(
            "Entries: %(read)s read = %(posted)s posted + %(waiting)s unmatched + %(duplicates)s "
            "seen before + %(ignored)s not payments + %(bad)s bad."
        )
        counts = {**vars(self), "bad": len(self.bad)}
        del counts["warnings"]
        return text % {**counts, "read": sum(counts.values())}


@transaction.atomic
def import_statement(file: IO[bytes], *, name: str, actor: Actor, on: date) -> Imported:
    """Safe to repeat, also with a statement that overlaps an earlier one."""
    result = Imported()
    entries, result.bad = read_statement(file, result.warnings.append)
    lock_table(BankEntry)
    by_file: dict[str, repeats.Repeats] = defaultdict(repeats.Repeats)
    payers = references.Payers()
    for entry in entries:
        invoices, by_number = references.named_in(entry)
        is_own_business = entry.amount < 0 and not invoices and not _may_be_a_return(entry)
        if not entry.is_booked or not entry.amount or is_own_business:
            result.ignored += 1
            continue
        if by_file[entry.file].has_seen(entry, invoices):
            result.duplicates += 1
            continue
        row = BankEntry.objects.create(
            day=entry.day,
            amount=entry.amount,
            currency=entry.currency,
            reference=entry.reference[:500],
            remarks=entry.remarks[:500],
            payer=entry.payer[:200],
            bank_id=entry.bank_id[:100],
            id_form=entry.id_form,
            value_day=entry.value_day,
            account=entry.account,
            fingerprint=repeats.fingerprint(entry, invoices),
            file_name="/".join(filter(None, (name, entry.file)))[-255:],
        )
        if by_file[entry.file].has_twin(row, entry, invoices):
            row.cause = Cause.OTHER_FORM
        elif by_number and payers.is_another(entry.payer, invoices):
            row.cause = Cause.OTHER_PAYER
        else:
            row.cause = _match(row, entry, invoices, actor, on)
        row.save()
        result.posted += row.state == State.POSTED
        result.waiting += row.state == State.WAITING
    audit("import-payments", actor, on, after={"name": name[-255:], "count": result.posted})
    return result


def _text_words(entry: StatementEntry) -> set[str]:
    return headings.words_in(f"{entry.reference} {entry.remarks}")


def _may_be_a_return(entry: StatementEntry) -> bool:
    return entry.is_reversal or bool(_text_words(entry) & headings.REVERSAL)


def _match(
    row: BankEntry, entry: StatementEntry, invoices: Sequence[Payable], actor: Actor, on: date
) -> str:
    """Posts it, or returns why it must wait."""
    if row.currency != HOME_CURRENCY:
        return Cause.CURRENCY
    if row.day > on:
        return Cause.FUTURE
    if entry.is_batch or (entry.part_of is None and _text_words(entry) & headings.BATCH):
        return Cause.BATCH
    if entry.is_unclear:
        return Cause.UNCLEAR
    if row.amount > 0 and _may_be_a_return(entry):
        return Cause.REVERSAL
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
        key = f"bank:{row.pk}"
        while LedgerEntry.objects.filter(key=f"payment:{key}").exists():  # it was taken back
            key += "+"
        row.posted = posting.record_payment(
            invoice=invoice,
            subscriber=payer,
            amount=row.amount,
            paid_on=row.day,
            key=key,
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


def _reason(text: str) -> str:
    if reason := clean_text(text, 300):
        return reason
    raise Problem(_("Give a reason."))


@transaction.atomic
def set_aside(row: BankEntry, *, reason: str, actor: Actor, on: date) -> BankEntry:
    row = _waiting(row)
    row.state, row.reason = State.SET_ASIDE, _reason(reason)
    row.save()
    audit("set-aside-entry", actor, on, after={"amount": row.amount, "reason": row.reason})
    return row


@transaction.atomic
def take_back(row: BankEntry, *, reason: str, actor: Actor, on: date) -> BankEntry:
    """A posted or set-aside entry waits again. Its payment is reversed on its own day."""
    same = BankEntry.objects.filter(pk=row.pk, state=row.state, posted=row.posted)
    if not same.exclude(state=State.WAITING).select_for_update().first():
        raise Problem(_("Somebody has already dealt with this entry."))
    reason = _reason(reason)
    if payment := row.posted:
        if row.amount < 0:
            raise Problem(_("This entry reversed a payment. Record that payment again by hand."))
        if BankEntry.objects.filter(posted__reverses=payment).exists():
            raise Problem(_("The bank has returned this payment, so it cannot be posted again."))
        if not LedgerEntry.objects.filter(reverses=payment).exists():
            posting.reverse_payment(
                payment=payment, reason=reason, day=payment.day, actor=actor, on=on
            )
    same.update(state=State.WAITING, cause=Cause.TAKEN_BACK, posted=None, reason=reason)
    payer = payment.subscriber if payment else None
    facts = {"amount": row.amount, "reason": reason}
    audit("take-back-entry", actor, on, subscriber=payer, after=facts)
    row.refresh_from_db()
    return row
