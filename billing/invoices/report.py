"""C7: the itemised report, as CSV and XLSX."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import IO

from django.utils.translation import gettext as _

from billing.invoices import itemisation
from billing.invoices.explaining import Explainer, quantity_text
from billing.models import Invoice
from billing.rating.records import Item, Record
from billing.rating.tariffs import KB, Tariff
from groups import queries
from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import ChargeKind, Service
from groups.common import formatting
from groups.common.money import from_micro
from groups.common.numbers import as_cell
from groups.common.periods import HOME_ZONE, Month
from groups.common.tables.writing import Cell, Heading, csv_chunks, write_xlsx
from groups.models import Group

_WORDINGS_KEPT = 20_000


@dataclass(frozen=True)
class ReportRow:
    """One record, ready to be shown."""

    record: Record
    item: Item
    tariff: Tariff
    explainer: Explainer
    is_correction: bool
    charged_before: int | None

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.record.start, HOME_ZONE)

    @property
    def service(self) -> str:
        return str(labels.SERVICES[self.record.kind])

    @property
    def size(self) -> str:
        return quantity_text(self.record.kind, self.record.quantity)

    @property
    def kind(self) -> str:
        """The kind of charge that it is part of, if it has a price."""
        if self.is_correction:
            return ChargeKind.CORRECTION
        return self.tariff.charge if self.item.price else ""

    @property
    def price(self) -> Decimal:
        return from_micro(self.item.price)

    @property
    def paid(self) -> Decimal:
        return from_micro(sum(self.item.paid or ()))

    @property
    def charged(self) -> Decimal:
        """On this invoice."""
        return self.price - self.paid - from_micro(self.charged_before or 0)

    @property
    def explanation(self) -> str:
        sentence = self.explainer.explain(self.item, self.tariff)
        if self.charged_before is None:
            return sentence
        before = formatting.price(from_micro(self.charged_before))
        return _("%(sentence)s; %(sum)s was charged before") % {"sentence": sentence, "sum": before}

    @property
    def charge(self) -> str:
        return str(labels.CHARGE_KINDS.get(self.kind, ""))


def rows_of(invoice: Invoice, member: int | None = None) -> Iterator[ReportRow]:
    """The invoice's own month, then what changed in each month that it corrects."""
    for stored in invoice.itemisations.order_by("pk"):
        month = Month.of(stored.month)
        yield from rows_in(
            stored, invoice.group, month, member, is_correction=month != invoice.period
        )


def rows_in(
    stored: itemisation.Stored,
    group: Group,
    month: Month,
    member: int | None,
    *,
    is_correction: bool = False,
    package: str = "",
) -> Iterator[ReportRow]:
    package = package or queries.plan_on(group, month.last).package
    explainer = Explainer(catalog_on(month.first), package)
    for item, tariff, before in itemisation.read(stored, member):
        yield ReportRow(Record(*item.record), item, tariff, explainer, is_correction, before)


def write_csv(invoice: Invoice, target: IO[bytes]) -> None:
    target.writelines(csv_chunks(*table_of(invoice)))


def write_workbook(invoice: Invoice, target: IO[bytes]) -> None:
    write_xlsx(target, _("Itemised report"), *table_of(invoice))


def headings() -> list[Heading]:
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


def table_of(invoice: Invoice) -> tuple[list[Heading], Iterator[list[Cell]]]:
    names = dict(invoice.members.values_list("member", "name"))
    return headings(), cells_of(rows_of(invoice), names)


def cells_of(rows: Iterable[ReportRow], names: Mapping[int, str]) -> Iterator[list[Cell]]:
    """`names` are the members'."""
    units = {Service.CALL.value: "s", Service.CALL_IN.value: "s", Service.DATA.value: "kB"}
    pieces = _("pcs")
    # Words take most of the time, and records of one sort and size have the same.
    known: dict[object, tuple[str, str, str, str, str]] = {}
    for row in rows:
        record, item, tariff = row.record, row.item, row.tariff
        sort = (row.explainer, tariff, record.kind, record.country, row.is_correction)
        size = (record.quantity, record.amount, item.billed, item.included)
        key = (sort, size, item.price, tuple(item.paid or ()), row.charged_before)
        if (words := known.get(key)) is None:
            if len(known) == _WORDINGS_KEPT:
                known.clear()
            words = known[key] = _words(row)
        service, destination, paid_by, charge, explanation = words
        yield [
            row.start,
            as_cell(record.line),
            names.get(item.member, ""),
            service,
            as_cell(record.other),
            destination,
            record.country,
            -(-record.quantity // KB) if record.kind == Service.DATA else record.quantity,
            units.get(record.kind, pieces),
            row.price,
            row.paid,
            row.charged,
            paid_by,
            charge,
            explanation,
            tariff.rule,
            record.id,
        ]


def _words(row: ReportRow) -> tuple[str, str, str, str, str]:
    destination = row.explainer.destination(row.tariff)
    paid_by = row.explainer.paid_by(row.item, row.tariff)
    return row.service, destination, paid_by, row.charge, row.explanation
