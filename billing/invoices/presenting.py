"""An invoice as the PDF and the portal show it, so that the two cannot disagree."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet, Sum
from django.db.models.functions import Abs

from billing.invoices import report, summary, wording
from billing.invoices.slip import Slip
from billing.models import Invoice, InvoiceCharge, InvoiceLine, InvoiceMember
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO


@dataclass(frozen=True)
class ShownRow:
    line: InvoiceLine
    title: str
    note: str


@dataclass(frozen=True)
class ShownCharge:
    charge: InvoiceCharge
    title: str
    arithmetic: str
    member: InvoiceMember | None

    @property
    def has_records(self) -> bool:
        return self.member is not None and self.charge.kind in (
            *summary.USAGE_KINDS,
            ChargeKind.CORRECTION,
        )


@dataclass(frozen=True)
class ShownInvoice:
    invoice: Invoice

    is_draft = False

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self.invoice.month)

    @property
    def package_name(self) -> str:
        return self.catalog.package_name(self.invoice.package)

    @property
    def is_hybrid(self) -> bool:
        return self.invoice.package in self.catalog.hybrid.packages

    @cached_property
    def lines(self) -> list[ShownRow]:
        return [
            ShownRow(
                line, wording.title(line, self.catalog), wording.note(line, self.invoice.period)
            )
            for line in self._lines()
        ]

    def _lines(self) -> Iterable[InvoiceLine]:
        return self.invoice.lines.all()

    def line_at(self, position: int) -> ShownRow | None:
        return next((row for row in self.lines if row.line.position == position), None)

    @cached_property
    def slip(self) -> Slip:
        return Slip.of(self.invoice)

    @property
    def owed_in_all(self) -> Decimal:
        return Decimal(self.invoice.to_pay + self.invoice.arrears)

    def charges(self, charges: Iterable[InvoiceCharge]) -> list[ShownCharge]:
        listed = list(charges)
        members = self.member_rows({c.member_id for c in listed if c.member_id})
        return [
            ShownCharge(
                c,
                wording.title(c, self.catalog),
                wording.arithmetic(c, self.invoice.period),
                members.get(c.member_id),
            )
            for c in listed
        ]

    def charges_in(self, position: int) -> QuerySet[InvoiceCharge]:
        """Those behind one row, largest first."""
        return self.invoice.charges.filter(line=position).order_by(Abs("amount").desc(), "pk")

    def all_charges(self) -> Iterable[InvoiceCharge]:
        return self.invoice.charges.order_by("line", "pk")

    def charges_of(self, member: int) -> Iterable[InvoiceCharge]:
        return self.invoice.charges.filter(member=member).order_by("line", "pk")

    def member_rows(self, members: Collection[int]) -> dict[int | None, InvoiceMember]:
        return {row.member_id: row for row in self.invoice.members.filter(member__in=members)}

    @cached_property
    def has_records(self) -> bool:
        return self.invoice.itemisations.exists()

    def records(self, member: int | None = None) -> Iterator[report.ReportRow]:
        return report.rows_of(self.invoice, member)

    def members(self) -> QuerySet[InvoiceMember]:
        return self.invoice.members.order_by("number", "pk")

    @cached_property
    def totals(self) -> dict[str, Decimal]:
        """The whole invoice, by the columns of the table of members."""
        sums = dict.fromkeys(summary.COLUMNS, ZERO)
        for shown in self.lines:
            sums[summary.column_of(shown.line.kind)] += shown.line.amount
        return {**sums, "total": self.invoice.total}

    @cached_property
    def of_members(self) -> dict[str, Decimal]:
        return self._sums_of_members((*self.totals, "call_seconds", "messages", "data_kb"))

    def _sums_of_members(self, fields: Sequence[str]) -> dict[str, Decimal]:
        sums = self.invoice.members.aggregate(
            **{f"_{name}": Sum(name, default=0) for name in fields}
        )
        return {name: sums[f"_{name}"] for name in fields}

    @cached_property
    def of_group(self) -> dict[str, Decimal] | None:
        """What is charged to no single member, if anything is."""
        rest = {column: total - self.of_members[column] for column, total in self.totals.items()}
        return rest if any(rest.values()) else None
