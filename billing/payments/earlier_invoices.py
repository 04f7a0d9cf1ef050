"""The earlier system's open invoices: opening the ledger with them, and finding them again."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from billing.models import EarlierInvoice, Invoice, LedgerEntry
from billing.payments import ledger
from billing.payments.statements import StatementEntry
from groups.common.periods import ONE_DAY
from groups.common.tables.columns import plain
from groups.models import Group

# Anything shorter could as well be a postcode, a date or a sum.
_SURE_LENGTH = 9
_MOST_WORDS = 5


class OpenInvoice(NamedTuple):
    number: str
    reference: str
    due: date
    open: Decimal


def _number_key(text: str) -> str:
    """With its punctuation: 1-12/2026 is not 11-2/2026."""
    return "".join(text.casefold().split()).strip(".,;:#()").lstrip("0")


def _reference_key(text: str) -> str:
    return plain(text).lstrip("0")


def open_ledgers(invoices: Iterable[tuple[Group, OpenInvoice]], on: date) -> None:
    stored = EarlierInvoice.objects.bulk_create(
        EarlierInvoice(
            group=group,
            number=invoice.number,
            reference=invoice.reference,
            due_on=invoice.due,
            amount=invoice.open,
            stated_on=min(group.billed_since, on) - ONE_DAY,
            number_key=_number_key(invoice.number),
            reference_key=_reference_key(invoice.reference),
        )
        for group, invoice in invoices
    )
    LedgerEntry.objects.bulk_create(
        LedgerEntry(
            subscriber_id=invoice.group.subscriber_id,
            day=invoice.stated_on,
            kind=LedgerEntry.Kind.OPENING,
            amount=invoice.amount,
            earlier_invoice=invoice,
            key=f"opening:{invoice.pk}",
        )
        for invoice in stored
    )


def paid_on_here(groups: Sequence[Group]) -> set[int]:
    entries = LedgerEntry.objects.filter(earlier_invoice__group__in=groups)
    payments = entries.exclude(kind=LedgerEntry.Kind.OPENING)
    return set(payments.values_list("earlier_invoice__group", flat=True))


def remove(groups: Sequence[Group]) -> None:
    """With a takeover that is taken back. The ledger lets no other kind of entry go."""
    LedgerEntry.objects.filter(earlier_invoice__group__in=groups).delete()
    EarlierInvoice.objects.filter(group__in=groups).delete()


def called(text: str) -> list[EarlierInvoice]:
    """Those with exactly this number or reference."""
    return _having({_number_key(text)}, {_reference_key(text)})


def _having(numbers: set[str], references: set[str]) -> list[EarlierInvoice]:
    either = Q(number_key__in=numbers - {""}) | Q(reference_key__in=references - {""})
    found = EarlierInvoice.objects.filter(either).select_related("group__subscriber")
    return list(found.order_by("due_on", "pk"))


def _phrases(text: str) -> Iterator[str]:
    """Each run of a few words, as a number may be typed with spaces, or right after "br."."""
    words = re.split(r"[\s,;:#]+|(?<=[^\W\d]\.)", text)
    for first in range(len(words)):
        for last in range(first + 1, min(first + _MOST_WORDS, len(words)) + 1):
            yield " ".join(words[first:last])


def _phrases_in(entry: StatementEntry) -> set[str]:
    return {entry.reference, *_phrases(entry.reference), *_phrases(entry.remarks)}


def named_in(entry: StatementEntry) -> tuple[list[EarlierInvoice], list[EarlierInvoice]]:
    """Those that a bank entry surely names, and those that it may name.

    A short number among other words is believed only beside its invoice's exact sum.
    """
    phrases = _phrases_in(entry)
    numbers, references = {*map(_number_key, phrases)}, {*map(_reference_key, phrases)}
    whole = {_number_key(entry.reference), _reference_key(entry.reference)}
    sure, likely = [], []
    for invoice in _having(numbers, references):
        keys = ({invoice.number_key} & numbers | {invoice.reference_key} & references) - {""}
        if keys & whole or max(map(len, keys)) >= _SURE_LENGTH:
            sure.append(invoice)
        elif invoice.amount == abs(entry.amount):
            likely.append(invoice)
    return sure, likely


def may_mean_ours(entry: StatementEntry, invoice: EarlierInvoice) -> bool:
    """Whether the entry names it only by a number that an invoice issued here has too."""
    references = {*map(_reference_key, _phrases_in(entry))} - {"", _reference_key(invoice.number)}
    is_ours_too = Invoice.objects.filter(number=invoice.number).exists()
    return is_ours_too and invoice.reference_key not in references


def one_to_pay(named: Sequence[EarlierInvoice], amount: Decimal) -> EarlierInvoice | None:
    """Some systems give a customer one reference for all: the exact sum, or else the oldest."""
    if len({invoice.group.subscriber_id for invoice in named}) != 1:
        return None
    debts = ledger.debts(named[0].group.subscriber_id)
    unpaid = [invoice for invoice in named if invoice.debt_key in debts]
    exact = [invoice for invoice in unpaid if debts[invoice.debt_key].amount == amount]
    return (exact or unpaid or named)[0]
