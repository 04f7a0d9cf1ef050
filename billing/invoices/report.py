"""C7: the itemised report, as CSV and XLSX."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import IO

from django.utils.translation import gettext as _

from billing.invoices import itemisation
from billing.invoices.explaining import Explainer
from billing.invoices.models import Invoice
from billing.rating.records import Item, Record
from billing.rating.tariffs import KB, Tariff
from groups import labels, numbers
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Service
from groups.money import from_micro
from groups.periods import HOME_ZONE
from groups.tables.writing import Cell, Heading, csv_chunks, write_xlsx


@dataclass(frozen=True)
class ReportRow:
    """One record, ready to be shown."""

    record: Record
    item: Item
    tariff: Tariff
    explainer: Explainer

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.record.start, HOME_ZONE)

    @property
    def service(self) -> str:
        return str(labels.SERVICES[self.record.kind])

    @property
    def price(self) -> Decimal:
        return from_micro(self.item.price)

    @property
    def paid(self) -> Decimal:
        return from_micro(sum(self.item.paid or ()))

    @property
    def charged(self) -> Decimal:
        return self.price - self.paid

    @property
    def explanation(self) -> str:
        return self.explainer.explain(self.item, self.tariff)


def rows_of(invoice: Invoice, member: int | None = None) -> Iterator[ReportRow]:
    explainer = Explainer(catalog_on(invoice.month), invoice.package)
    items = itemisation.read(invoice, member)
    return (ReportRow(Record(*item.record), item, tariff, explainer) for item, tariff in items)


def write_csv(invoice: Invoice, target: IO[bytes]) -> None:
    target.writelines(csv_chunks(_headings(), _cells(invoice)))


def write_workbook(invoice: Invoice, target: IO[bytes]) -> None:
    write_xlsx(target, _("Itemised report"), _headings(), _cells(invoice))


def _headings() -> list[Heading]:
    return [
        Heading(_("Start"), 20),
        Heading(_("Number"), 14),
        Heading(_("Member"), 24),
        Heading(_("Service"), 15),
        Heading(_("Other party"), 19),
        Heading(_("Destination"), 24),
        Heading(_("Country"), 8),
        Heading(_("Quantity"), 11),
        Heading(_("Unit"), 9),
        Heading(_("Price, KM"), 12, decimals=6),
        Heading(_("From included money, KM"), 14, decimals=6),
        Heading(_("Charged, KM"), 12, decimals=6),
        Heading(_("Paid by"), 26),
        Heading(_("Charge"), 22),
        Heading(_("Explanation"), 80),
        Heading(_("Rule"), 8),
        Heading(_("Record"), 16),
    ]


@lru_cache(maxsize=10_000)
def _as_text(number: str) -> str:
    """With spaces, and 00 for +, a spreadsheet takes it neither for a figure nor for a formula."""
    return numbers.display(number).replace("+", "00")


def _cells(invoice: Invoice) -> Iterator[list[Cell]]:
    names = dict(invoice.members.values_list("member", "name"))
    units = {Service.CALL.value: "s", Service.CALL_IN.value: "s", Service.DATA.value: "kB"}
    pieces = _("pcs")
    for row in rows_of(invoice):
        record, tariff = row.record, row.tariff
        yield [
            row.start,
            _as_text(record.line),
            names.get(row.item.member, ""),
            row.service,
            _as_text(record.other),
            row.explainer.destination(tariff),
            record.country,
            -(-record.quantity // KB) if record.kind == Service.DATA else record.quantity,
            units.get(record.kind, pieces),
            row.price,
            row.paid,
            row.charged,
            row.explainer.paid_by(row.item, tariff),
            str(labels.CHARGE_KINDS[tariff.charge]) if row.item.price else "",
            row.explanation,
            tariff.rule,
            record.id,
        ]
