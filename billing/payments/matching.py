"""Bank entries to invoices, by reference. What does not match waits for staff."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import IO

from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, BankLayout, EarlierInvoice, Invoice
from billing.payments import allocation, earlier_invoices, ledger, references, repeats, suggestions
from billing.payments.allocation import Payable
from billing.payments.statements import StatementEntry, headings, read_statement
from billing.payments.statements.entry import HOME_CURRENCY
from groups.common.locks import lock_table
from groups.common.money import ZERO
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow
from groups.operations import Actor
from groups.operations.change import audit

State, Cause = BankEntry.State, BankEntry.Cause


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
def import_statement(
    file: IO[bytes], *, name: str, layout: BankLayout | None = None, actor: Actor, on: date
) -> Imported:
    """Safe to repeat, also with a statement that overlaps an earlier one."""
    result, known = Imported(), list(BankLayout.objects.all())
    entries, result.bad = read_statement(file, result.warnings.append, layout=layout, known=known)
    lock_table(BankEntry)
    by_file: dict[str, repeats.Repeats] = defaultdict(repeats.Repeats)
    payers = references.Payers()
    for entry in entries:
        invoices, by_number = references.named_in(entry)
        if not entry.is_booked or not entry.amount:
            result.ignored += 1
            continue
        if by_file[entry.file].has_seen(entry, invoices):
            result.duplicates += 1
            continue
        may_be_a_refund = entry.amount < 0 and suggestions.may_be_a_refund(entry, payers)
        if entry.amount < 0 and not (invoices or may_be_a_refund or _may_undo_a_payment(entry)):
            result.ignored += 1  # the operator's own business
            continue
        row = BankEntry.objects.create(
            day=entry.day,
            amount=entry.amount,
            currency=entry.currency,
            reference=entry.reference[:500],
            remarks=entry.remarks[:500],
            payer=entry.payer[:200],
            payer_account=entry.payer_account,
            bank_id=entry.bank_id[:100],
            id_form=entry.id_form,
            value_day=entry.value_day,
            account=entry.account,
            fingerprint=repeats.fingerprint(entry, invoices),
            file_name="/".join(filter(None, (name, entry.file)))[-255:],
        )
        if by_file[entry.file].has_twin(row, entry, invoices):
            row.cause = Cause.OTHER_FORM
        elif invoices and _may_be_anothers(entry, invoices, payers, by_number=by_number):
            row.cause = Cause.OTHER_PAYER
        elif may_be_a_refund and not entry.is_reversal:
            row.cause = Cause.REFUND
        else:
            row.cause = _match(row, entry, invoices, actor, on)
        row.save()
        result.posted += row.state == State.POSTED
        result.waiting += row.state == State.WAITING
    for entry in (entry for entry in entries if entry.is_rejected):
        if posted := by_file[entry.file].posted_as(entry, references.named_in(entry).invoices):
            why = _(
                "The bank now calls a posted payment rejected: %(sum)s of %(day)s, %(reference)s. "
                "If the money did not come, take that entry back."
            )
            facts = {"sum": posted.amount, "day": posted.day, "reference": posted.reference}
            result.warnings.append(Problem(why, **facts))
    audit("import-payments", actor, on, after={"name": name[-255:], "count": result.posted})
    return result


def _text_words(entry: StatementEntry) -> set[str]:
    return headings.words_in(f"{entry.reference} {entry.remarks}")


def _may_be_a_return(entry: StatementEntry) -> bool:
    return entry.is_reversal or bool(_text_words(entry) & headings.REVERSAL)


def _may_undo_a_payment(entry: StatementEntry) -> bool:
    """A table may show a return only as a debit that mirrors its credit."""
    said = BankEntry(payer=entry.payer, reference=entry.reference, remarks=entry.remarks)
    return _may_be_a_return(entry) or any(
        (credit.reference and credit.reference == entry.reference[:500])
        or (credit.payer_account and credit.payer_account == entry.payer_account)
        or references.mentions(said, credit.payer)
        for credit in BankEntry.objects.filter(amount=-entry.amount)
    )


def _may_be_anothers(
    entry: StatementEntry,
    invoices: Sequence[Payable],
    payers: references.Payers,
    *,
    by_number: bool,
) -> bool:
    """One firm may pay for another, so a reference stands unless the sum speaks against it too."""
    if by_number:
        is_own = not entry.payer or payers.called_alike(entry.payer) & {
            i.subscriber.pk for i in invoices
        }
        is_foreign = not is_own and references.speaks_of_something_else(entry)
        return is_foreign or payers.is_another(entry.payer, invoices)
    if not payers.is_another(entry.payer, invoices) or entry.amount == _open_of(invoices):
        return False
    own_debts = (debt for pk in payers.called(entry.payer) for debt in ledger.debts(pk).values())
    return any(debt.amount == entry.amount for debt in own_debts)


def _open_of(invoices: Sequence[Payable]) -> Decimal:
    return sum(map(ledger.open_of, invoices), ZERO)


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
    if len({invoice.subscriber for invoice in invoices}) != 1:
        return Cause.SEVERAL if invoices else Cause.NO_INVOICE
    subscriber = invoices[0].subscriber
    earlier = [invoice for invoice in invoices if isinstance(invoice, EarlierInvoice)]
    if any(row.day <= invoice.stated_on for invoice in earlier):
        return Cause.BEFORE_CUTOVER
    if any(earlier_invoices.may_mean_ours(entry, invoice) for invoice in earlier):
        return Cause.SEVERAL
    if any(isinstance(invoice, Invoice) and row.day < invoice.month for invoice in invoices):
        return Cause.TOO_EARLY
    if allocation.recorded_by_hand(row, subscriber, invoices):
        return Cause.BY_HAND
    if row.amount < 0:
        payments = allocation.payments_to_return(subscriber, invoices, -row.amount)
        if not (entry.is_reversal and payments):
            return Cause.DEBIT
        allocation.post_return(row, payments, actor, on)
        return ""
    if references.names_more(entry, invoices) and row.amount > _open_of(invoices):
        return Cause.SEVERAL
    parts = allocation.spread(_to_pay(invoices, row.amount), row.amount)
    sums = [-part.amount for part in parts]
    by_hand = allocation.standing_payments(subscriber).filter(amount__in=sums, bank_entries=None)
    if any(payment.payable in invoices for payment in by_hand):
        return Cause.BY_HAND
    allocation.post(row, parts, actor, on)
    return ""


def _to_pay(invoices: Sequence[Payable], amount: Decimal) -> Sequence[Payable]:
    """Earlier invoices that share one reference are not each named, nor those of a reminder."""
    [first, *others] = invoices
    if not others and isinstance(first, Invoice) and first.arrears == amount != first.to_pay:
        debts = ledger.debts(first.subscriber)
        older = [key for key, debt in debts.items() if debt.due_on < first.issued_on]
        reminded = [
            *Invoice.objects.filter(pk__in=older),
            *EarlierInvoice.objects.filter(pk__in=[-key for key in older]),
        ]
        if sum(debts[key].amount for key in older) == amount:
            return reminded
    earlier = [invoice for invoice in invoices if isinstance(invoice, EarlierInvoice)]
    is_shared = len(earlier) == len(invoices) and len({i.reference_key for i in earlier}) == 1
    if (
        is_shared
        and earlier[0].reference_key
        and (one := earlier_invoices.one_to_pay(earlier, amount))
    ):
        return [one]
    return invoices
