"""Drafts become invoices: they get their numbers, and are stored and posted."""

from collections.abc import Sequence
from typing import Any

import orjson
from django.db.models import Model

from billing.invoices import numbering, summary
from billing.models import Invoice, InvoiceCharge, InvoiceLine, InvoiceMember, Itemisation, Rerating
from billing.months.progress import sums
from billing.payments import ledger
from billing.runs.drafting import Draft
from billing.usage import revisions
from groups.common.bulk_copy import copy_rows

_Issued = Sequence[tuple[Invoice, Draft]]

COLUMNS: dict[type[Model], tuple[str, ...]] = {
    InvoiceLine: ("position", "kind", "item", "quantity", "price", "net", "amount", "facts"),
    InvoiceCharge: ("line", "member_id", "kind", "item", "rule", "amount", "facts"),
    InvoiceMember: summary.MemberRow._fields,
}


def issue(drafts: Sequence[Draft], year: int) -> None:
    """Call it last in the transaction that made them: others wait for the counter until it ends."""
    sums.store([draft.sums for draft in drafts if draft.sums])
    revisions.mark_billed([revision for draft in drafts for revision in draft.revisions])
    if issued := [(draft.invoice, draft) for draft in drafts if draft.invoice]:
        invoices = [invoice for invoice, _draft in issued]
        sequences = numbering.take_numbers(numbering.INVOICES, year, len(invoices))
        for invoice, sequence in zip(invoices, sequences, strict=True):
            invoice.number = numbering.printed_number(numbering.INVOICES, year, sequence)
            invoice.reference = numbering.payment_reference(year, sequence)
        ledger.note_money_in_favour(invoices)  # under the counter's lock, so none is used twice
        Invoice.objects.bulk_create(invoices)
        _store_rows(issued)
        _store_itemisations(issued)
        ledger.post_invoices(invoices)
    for draft in drafts:
        for rerating in draft.reratings:
            rerating.invoice = draft.invoice
    Rerating.objects.bulk_create(rerating for draft in drafts for rerating in draft.reratings)


def _json(value: Any) -> str:
    return orjson.dumps(value).decode()


def rows_of(draft: Draft) -> dict[type[Model], list[tuple[Any, ...]]]:
    """The invoice's rows in each table, in the order of `COLUMNS`."""
    rows = list(enumerate(draft.rows, 1))
    return {
        InvoiceLine: [
            (n, r.kind, r.item, r.quantity, r.price, r.net, r.amount, r.facts) for n, r in rows
        ],
        InvoiceCharge: [
            (n, c.member, c.kind, c.item, c.rule, c.amount, c.facts)
            for n, row in rows
            for c in row.charges
        ],
        InvoiceMember: [*draft.members],
    }


def _store_rows(issued: _Issued) -> None:
    of_each = [(invoice.pk, rows_of(draft)) for invoice, draft in issued]
    for model, columns in COLUMNS.items():
        has_facts = columns[-1] == "facts"
        copy_rows(
            model,
            ("invoice_id", *columns),
            (
                (invoice, *row[:-1], _json(row[-1]) if has_facts else row[-1])
                for invoice, rows in of_each
                for row in rows[model]
            ),
        )


def _store_itemisations(issued: _Issued) -> None:
    copy_rows(
        Itemisation,
        ("invoice_id", "month", "format", "count", "tariffs", "content"),
        (
            (invoice.pk, part.month, part.format, part.count, _json(part.tariffs), part.content)
            for invoice, draft in issued
            for part in draft.itemisations
        ),
    )
