"""A dry run's invoices: kept as they were drafted, and shown as issued ones are."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Model

from billing import models
from billing.invoices import report
from billing.invoices.presenting import ShownInvoice
from billing.invoices.report import ReportRow
from billing.payments import ledger
from billing.runs import issuing
from billing.runs.drafting import Draft
from groups.common.money import ZERO
from groups.common.periods import Month


def keep(drafts: Sequence[tuple[models.RunItem, Draft]]) -> None:
    stored, itemisations = [], []
    ledger.note_money_in_favour([draft.invoice for _item, draft in drafts if draft.invoice])
    for item, draft in drafts:
        if draft.invoice:
            stored.append(
                models.DraftInvoice(item=item, sums=_sums(draft), content=_content(draft))
            )
            itemisations += [
                models.DraftItemisation(
                    draft_id=item.pk, month=p.month, tariffs=p.tariffs, content=p.content
                )
                for p in draft.itemisations
            ]
    models.DraftInvoice.objects.bulk_create(stored)
    models.DraftItemisation.objects.bulk_create(itemisations)


def drop_records_before(run: models.BillingRun) -> None:
    """Each dry run holds a copy of the month's records, so only the latest keeps them."""
    models.DraftItemisation.objects.filter(
        draft__item__run__month=run.month, draft__item__run__lt=run.pk
    ).delete()


def _sums(draft: Draft) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for row in draft.rows:
        sums[str(row.kind)] += row.amount
    return sums


def _content(draft: Draft) -> dict[str, Any]:
    names = [
        field.attname for field in models.Invoice._meta.concrete_fields if field.name != "carry"
    ]
    tables: dict[type[Model], tuple[Sequence[str], list[Any]]] = {
        models.Invoice: (names, [[getattr(draft.invoice, name) for name in names]]),
        **{m: (issuing.COLUMNS[m], rows) for m, rows in issuing.rows_of(draft).items()},
    }
    return {
        model.__name__: {"columns": columns, "rows": rows}
        for model, (columns, rows) in tables.items()
    }


def _restored(draft: models.DraftInvoice, model: type[Model]) -> list[Any]:
    """Rows like the stored ones, though never saved."""
    table = draft.content[model.__name__]
    fields: list[Any] = [model._meta.get_field(column) for column in table["columns"]]
    return [
        model(**{f.attname: f.to_python(value) for f, value in zip(fields, row, strict=True)})
        for row in table["rows"]
    ]


@dataclass(frozen=True)
class ShownDraft(ShownInvoice):
    draft: models.DraftInvoice

    is_draft = True

    @classmethod
    def of(cls, draft: models.DraftInvoice) -> "ShownDraft":
        return cls(_restored(draft, models.Invoice)[0], draft)

    @cached_property
    def _charges(self) -> list[models.InvoiceCharge]:
        return _restored(self.draft, models.InvoiceCharge)

    @cached_property
    def _members(self) -> list[models.InvoiceMember]:
        return sorted(_restored(self.draft, models.InvoiceMember), key=lambda row: row.number)

    def _lines(self) -> list[models.InvoiceLine]:
        return _restored(self.draft, models.InvoiceLine)

    def all_charges(self) -> list[models.InvoiceCharge]:
        return self._charges

    def charges_in(self, position: int) -> Any:
        in_row = (charge for charge in self._charges if charge.line == position)
        return sorted(in_row, key=lambda charge: -abs(charge.amount))

    def charges_of(self, member: int) -> list[models.InvoiceCharge]:
        return [charge for charge in self._charges if charge.member_id == member]

    def members(self) -> Any:
        return self._members

    def member_rows(self, members: Collection[int]) -> dict[int | None, models.InvoiceMember]:
        return {row.member_id: row for row in self._members if row.member_id in members}

    def _sums_of_members(self, fields: Sequence[str]) -> dict[str, Decimal]:
        return {name: sum(getattr(row, name) for row in self._members) or ZERO for name in fields}

    @cached_property
    def has_records(self) -> bool:
        return self.draft.itemisations.exists()

    def records(self, member: int | None = None) -> Iterator[ReportRow]:
        for stored in self.draft.itemisations.order_by("pk"):
            month = Month.of(stored.month)
            is_own = month == self.invoice.period
            yield from report.rows_in(
                stored,
                self.invoice.group,
                month,
                member,
                is_correction=not is_own,
                package=self.invoice.package if is_own else "",
            )


def shown_invoice(item: models.RunItem) -> ShownInvoice | None:
    """What a group got in a run of either kind."""
    if item.invoice:
        return ShownInvoice(item.invoice)
    draft = models.DraftInvoice.objects.filter(item=item).first()
    return ShownDraft.of(draft) if draft else None
