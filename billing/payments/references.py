"""Which invoices a bank entry names, and whether its payer's name says otherwise."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from billing.models import BankEntry, EarlierInvoice, Invoice
from billing.payments import earlier_invoices
from billing.payments.statements import StatementEntry, headings
from billing.payments.statements.headings import in_cyrillic
from groups.common.tables.columns import plain
from groups.models import Subscriber

_LEGAL_FORM = re.compile(r"\b(d\W*o\W*o|d\W*d|a\W*d|s\W*p)\b.*", re.IGNORECASE)
_SHORTEST_TO_COMPARE = 6
_CODE_LENGTH = 4  # of a bank's own marks in a text, such as REMI


class Named(NamedTuple):
    invoices: list[Invoice | EarlierInvoice]
    only_by_number: bool
    """A number has no check digits to catch a typo."""


def named_in(entry: StatementEntry) -> Named:
    text = f"{entry.reference}; {entry.remarks}"
    ours = Invoice.objects.select_related("subscriber").defer("carry")
    referred = list(ours.filter(reference__in={*references_in(text)}))
    sure, likely = earlier_invoices.named_in(entry)
    numbers = {*re.findall(r"(?<![\d-])20\d\d-\d{6}(?!\d)", text)} - {i.number for i in sure}
    numbered = ours.filter(number__in=numbers)
    if referred or sure:
        whose = {invoice.subscriber for invoice in referred} | {i.subscriber for i in sure}
        return Named([*referred, *sure, *numbered.exclude(subscriber__in=whose)], False)
    return Named([*numbered, *likely], bool(numbered))


def references_in(text: str) -> Iterator[str]:
    """One may have spaces or dashes in it, stand among words, or follow a model's two digits."""
    for written in (r"\d+", r"\d[\d ./-]*", r"\d{1,3}(?:,\d{3})+"):
        for run in re.findall(written, text):
            digits = re.sub(r"\D", "", run)
            yield from (digits.lstrip("0"), digits[2:].lstrip("0"))


def names_more(entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]) -> bool:
    """Whether it also has what looks like one of our references or numbers, but is none."""
    text = f"{entry.reference}; {entry.remarks}"
    written = re.findall(r"(?<![\d-])(?:20\d{9,11}|0\d{5})(?![\d-])", text)
    known = " ".join(f"{invoice.reference} {invoice.number}" for invoice in invoices)
    return any(digits not in known and digits not in entry.bank_id for digits in written)


def speaks_of_something_else(entry: StatementEntry) -> bool:
    """Many firms number their own documents as we do, so a bare number may be one of those."""
    words = {*map(plain, re.findall(r"[^\W\d]{2,}", f"{entry.reference} {entry.remarks}"))}
    usual = headings.CREDIT | headings.TRANSFER | {*map(plain, entry.payer.split())}
    return not words & headings.INVOICE and any(len(word) > _CODE_LENGTH for word in words - usual)


def mentions(row: BankEntry, name: str) -> bool:
    """Whether a payer's or subscriber's name stands anywhere in the entry."""
    bare = plain(_LEGAL_FORM.sub("", name))
    return len(bare) >= _CODE_LENGTH - 1 and bare in plain(
        f"{row.payer} {row.reference} {row.remarks}"
    )


class Payers:
    """The subscribers' names, read once for a statement."""

    @cached_property
    def _by_name(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for pk, name in Subscriber.objects.values_list("pk", "name"):
            bare = _LEGAL_FORM.sub("", name)
            found[plain(bare)].add(pk)
            found[plain(in_cyrillic(bare))].add(pk)
        return found

    def called(self, payer: str) -> set[int]:
        """A bank may write the name in capitals, and with a legal form or a town after it."""
        beginnings = accumulate(map(plain, _LEGAL_FORM.sub("", payer).split()))
        return {pk for name in beginnings if name for pk in self._by_name.get(name, ())}

    def called_alike(self, payer: str) -> set[int]:
        """Also if the name is cut short, or has a slip in it."""
        name = plain(_LEGAL_FORM.sub("", payer))
        if (exact := self.called(payer)) or len(name) < _SHORTEST_TO_COMPARE:
            return exact
        alike = [known for known in self._by_name if known.startswith(name)]
        alike += get_close_matches(name, self._by_name, cutoff=0.85)
        return {pk for known in alike for pk in self._by_name[known]}

    def is_another(self, payer: str, invoices: Sequence[Invoice | EarlierInvoice]) -> bool:
        known = self.called(payer)
        return bool(known) and not known & {invoice.subscriber.pk for invoice in invoices}
