"""The month-end reports. Each states what the ledger says beside its own total."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any

from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import CreditNote, Invoice, InvoiceLine, LedgerEntry
from billing.payments import ledger
from groups.catalog import labels
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.tables.writing import Cell, Heading

AGES = (0, 30, 60, 90)
"""Days overdue at which a debt moves to the next column."""


@dataclass(frozen=True)
class Report:
    headings: list[Heading]
    rows: list[list[Any]]
    """The last cell of each is its total."""
    in_ledger: Decimal

    @property
    def total(self) -> Decimal:
        return sum((row[-1] for row in self.rows), ZERO)

    def with_sums(self) -> Iterator[list[Cell]]:
        yield from self.rows
        columns = list(enumerate(self.headings))[1:]
        sums = (sum((row[n] for row in self.rows), ZERO) if h.decimals else "" for n, h in columns)
        yield [_("Total"), *sums]
        yield [_("In the ledger"), *[""] * (len(columns) - 1), self.in_ledger]


def _money(*titles: str) -> list[Heading]:
    return [Heading(title, 16, decimals=2) for title in titles]


def _sales_in_ledger(month: Month) -> Decimal:
    kinds = (LedgerEntry.Kind.INVOICE, LedgerEntry.Kind.CREDIT_NOTE)
    entries = LedgerEntry.objects.filter(kind__in=kinds, day__range=(month.first, month.last))
    return Decimal(entries.aggregate(sum=Sum("amount", default=ZERO))["sum"])


def sales_book(month: Month, _today: date = date.max) -> Report:
    """The documents issued in the month."""
    issued = {"issued_on__range": (month.first, month.last)}

    def row(kind: str, document: Invoice | CreditNote, invoice: Invoice, sign: int) -> list[Any]:
        who = (invoice.buyer[name] for name in ("name", "jib", "vat_number"))
        sums = (sign * amount for amount in (document.net, document.vat, document.total))
        return [document.number, kind, document.issued_on, str(invoice.period), *who, *sums]

    invoices = Invoice.objects.filter(**issued).defer("carry", "seller").order_by("number")
    notes = CreditNote.objects.filter(**issued).select_related("invoice").order_by("number")
    rows = [row(_("Invoice"), invoice, invoice, 1) for invoice in invoices.iterator()]
    rows += [row(_("Credit note"), note, note.invoice, -1) for note in notes]
    headings = [Heading(t, 16) for t in (_("Document"), _("Kind"), _("Date of issue"), _("Period"))]
    headings += [Heading(_("Buyer"), 40), Heading(_("JIB"), 16), Heading(_("VAT number"), 16)]
    return Report(
        [*headings, *_money(_("Without VAT"), _("VAT"), _("Total, KM"))],
        rows,
        _sales_in_ledger(month),
    )


def revenue(month: Month, _today: date = date.max) -> Report:
    """The same documents, by kind of charge."""
    days = (month.first, month.last)
    lines = InvoiceLine.objects.filter(invoice__issued_on__range=days).order_by()
    sums = {
        kind: rest for kind, *rest in lines.values_list("kind").annotate(Sum("net"), Sum("amount"))
    }
    found: list[Any] = [
        (str(title), *sums[kind]) for kind, title in labels.CHARGE_KINDS.items() if kind in sums
    ]
    credited = CreditNote.objects.filter(issued_on__range=days).aggregate(Sum("net"), Sum("total"))
    if credited["total__sum"]:
        found.append((_("Credit notes"), -credited["net__sum"], -credited["total__sum"]))
    return Report(
        [Heading(_("Charge"), 40), *_money(_("Without VAT"), _("VAT"), _("Total, KM"))],
        [[title, net, total - net, total] for title, net, total in found],
        _sales_in_ledger(month),
    )


def aged_debt(month: Month, today: date = date.max) -> Report:
    """What each subscriber owed at the end of the month's last day, or of today if earlier."""
    day = min(month.last, today)
    entries = LedgerEntry.objects.filter(day__lte=day)
    listed = entries.order_by("subscriber__name", "subscriber").values_list(
        "subscriber", "subscriber__name", "subscriber__jib", *ledger.ENTRY_FIELDS
    )
    rows = []
    for (_pk, name, jib), grouped in groupby(listed.iterator(), key=lambda entry: entry[:3]):
        own, aged = [entry[3:] for entry in grouped], [ZERO] * (len(AGES) + 1)
        for debt in ledger.debts_in(own).values():
            aged[sum((day - debt.due_on).days > age for age in AGES)] += debt.amount
        if balance := sum(entry[-1] for entry in own):
            rows.append([name, jib, *aged, balance - sum(aged), balance])
    spans = [f"{low + 1}–{high}" for low, high in pairwise(AGES)] + [f"> {AGES[-1]}"]
    overdue = (_("Days overdue: %(span)s") % {"span": span} for span in spans)
    return Report(
        [
            Heading(_("Subscriber"), 40),
            Heading(_("JIB"), 16),
            *_money(_("Not yet due"), *overdue, _("Overpaid"), _("Total, KM")),
        ],
        rows,
        entries.aggregate(sum=Sum("amount", default=ZERO))["sum"],
    )


REPORTS: dict[str, tuple[Any, Callable[[Month, date], Report]]] = {
    "sales": (gettext_lazy("Sales and VAT book"), sales_book),
    "revenue": (gettext_lazy("Revenue by kind of charge"), revenue),
    "debt": (gettext_lazy("Aged debt"), aged_debt),
}
