"""A month of the customers' ledger as a double-entry journal. See docs/books.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.accounting import books
from billing.models import Bookkeeping, LedgerEntry
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.common.tables.writing import Cell, Heading

Kind = LedgerEntry.Kind

_AGAINST: dict[str, str] = {
    Kind.PAYMENT: "bank",
    Kind.REFUND: "bank",
    Kind.WRITE_OFF: "write_offs",
    Kind.PREPAYMENT: "prepayments",
}
"""The account across from the customers', for the entries that are no sale."""
_FIELDS = (
    "day", "kind", "amount", "reason", "reverses__kind", "subscriber__name", "subscriber__jib",
    "invoice__number", "invoice__month", "invoice__buyer", "invoice__vat",
    "credit_note__number", "credit_note__vat", "earlier_invoice__number",
)  # fmt: skip

_Postings = list[tuple[str, Decimal]]
"""Each with one of `books.ACCOUNTS` and a sum, which is positive for a debit."""


class Line(NamedTuple):
    entry: int
    """The ledger entry's id. The lines of one entry balance."""
    day: date
    document: str
    description: str
    subscriber: str
    jib: str
    account: str
    debit: Decimal
    credit: Decimal


class Turnover(NamedTuple):
    account: str
    title: str
    debit: Decimal
    credit: Decimal


def lines(month: Month, settings: Bookkeeping | None = None) -> list[Line]:
    """Raises a `Problem` that names each account which the month needs and nobody has set."""
    settings = settings or books.current()
    found, used = [], set()
    for entry in _entries(month, settings).iterator():
        day, description, postings = _posted(entry, month, settings)
        document = entry.credit_note or entry.payable
        facts = (entry.pk, day, document.number if document else "", description)
        whose = (entry.subscriber.name, entry.subscriber.jib)
        for name, amount in postings:
            if amount:
                used.add(name)
                sides = (max(ZERO, amount), max(ZERO, -amount))
                found.append(Line(*facts, *whose, getattr(settings, name), *sides))
    if unset := [name for name in books.ACCOUNTS if name in used and not getattr(settings, name)]:
        raise AccountsMissing(unset)
    return sorted(found, key=lambda line: (line.day, line.entry))


class AccountsMissing(Problem):
    def __init__(self, names: Sequence[str]) -> None:
        why = _("This month's journal needs accounts that are not set yet: %(names)s.")
        super().__init__(why, names=", ".join(map(books.title_of, names)))
        self.names = names


def _booked_in(month: Month) -> Q:
    """What the earlier system left open is in the general ledger already."""
    return Q(day__range=(month.first, month.last)) & ~Q(kind=Kind.OPENING)


def _entries(month: Month, settings: Bookkeeping) -> QuerySet[LedgerEntry]:
    taxed = Q(books.invoices_of(month, settings, "invoice__"), kind=Kind.INVOICE)
    entries = LedgerEntry.objects.filter(_booked_in(month) | taxed)
    related = ("subscriber", "invoice", "credit_note", "earlier_invoice", "reverses")
    return entries.select_related(*related).only(*_FIELDS)


def _posted(entry: LedgerEntry, month: Month, settings: Bookkeeping) -> tuple[date, str, _Postings]:
    said, owed = ": ".join(filter(None, (entry.title, entry.reason))), ("customers", entry.amount)
    invoice, note = entry.invoice, entry.credit_note
    if invoice is None or entry.kind not in (Kind.INVOICE, Kind.CREDIT_NOTE):
        against = _AGAINST[entry.reverses.kind if entry.reverses else entry.kind]
        return entry.day, said, [owed, (against, -entry.amount)]

    vat = -note.vat if note else invoice.vat
    vat_account = "vat_registered" if books.is_registered(invoice.buyer) else "vat_unregistered"
    sale = [("revenue", vat - entry.amount), (vat_account, -vat)]
    if note or not books.counts_by_service(settings) or invoice.period == Month.of(entry.day):
        return entry.day, said, [owed, *sale]
    # Earned and taxed in the month of the service, but owed only from the invoice's date.
    if invoice.period == month:
        return month.last, _("Service invoiced later"), [("unbilled", entry.amount), *sale]
    return entry.day, said, [owed, ("unbilled", -entry.amount)]


def in_ledger(month: Month) -> Decimal:
    """By how much the customers' account must move."""
    entries = LedgerEntry.objects.filter(_booked_in(month))
    return Decimal(entries.aggregate(sum=Sum("amount", default=ZERO))["sum"])


def turnover(journal: Sequence[Line], settings: Bookkeeping) -> list[Turnover]:
    """By account."""
    debits, credits = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    for line in journal:
        debits[line.account] += line.debit
        credits[line.account] += line.credit

    def title(account: str) -> str:
        names = (name for name in books.ACCOUNTS if getattr(settings, name) == account)
        return ", ".join(map(books.title_of, names))

    return [Turnover(a, title(a), debits[a], credits[a]) for a in sorted(debits)]


def table_of(journal: Sequence[Line]) -> tuple[list[Heading], Iterator[list[Cell]]]:
    """With no row of totals, which a program that imports it would book."""
    headings = [
        Heading(_("Entry"), 10),
        Heading(_("Date"), 12),
        Heading(_("Document"), 18),
        Heading(_("Description"), 30),
        Heading(_("Subscriber"), 40),
        Heading(_("JIB"), 16),
        Heading(_("Ledger account"), 16),
        Heading(_("Debit"), 16, decimals=2),
        Heading(_("Credit"), 16, decimals=2),
    ]
    return headings, ([str(line.entry), *line[1:]] for line in journal)
