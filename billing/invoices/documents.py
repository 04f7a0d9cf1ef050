"""An invoice's PDFs: rendered once, then kept."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import translation

from billing import pdf
from billing.invoices.presenting import ShownInvoice, ShownRow
from billing.invoices.report import ReportRow, rows_of
from billing.models import Invoice, InvoiceDocument, ItemisedDocument
from billing.outbox.document_mails import queue_invoice
from groups.common import formatting
from groups.common.locks import lock_table
from groups.common.periods import Month

logger = logging.getLogger(__name__)

MEMBERS_ON_A_PAGE = 38
RECORDS_ON_A_PAGE = 60
_MEMBERS_READ_AT_ONCE = 100
_ROOMY_ROWS, _DENSE_ROWS, _CHARACTERS_IN_A_ROW = 17, 25, 72
_USUAL_WORDING, _USUAL_FIGURE = 60, 9  # in characters


@transaction.atomic
def ensure_pdf(invoice: Invoice) -> InvoiceDocument:
    lock_table(InvoiceDocument, invoice.pk)
    document = InvoiceDocument.objects.filter(invoice=invoice).first()
    if document and document.file.storage.exists(document.file.name or ""):
        return document
    document = document or InvoiceDocument(invoice=invoice)
    name = f"{_folder(invoice.period)}/{invoice.number}.pdf"
    document.file.storage.delete(name)  # left by a worker that died before it could commit
    document.file.save(name, ContentFile(render_pdf(invoice)))
    queue_invoice(invoice)
    logger.info("Invoice rendered", extra={"facts": {"invoice": invoice.number}})
    return document


def _folder(month: Month) -> str:
    return f"invoices/{month.first:%Y/%m}"


def folder_of(month: Month) -> str:
    """Where the month's PDFs are: a path, or the name within a store that is no folder."""
    try:
        return default_storage.path(_folder(month))
    except NotImplementedError:
        return _folder(month)


def render_pdf(invoice: Invoice) -> bytes:
    return render_shown(ShownInvoice(invoice))


def render_shown(shown: ShownInvoice) -> bytes:
    invoice = shown.invoice
    with translation.override(invoice.language):
        context = {
            "invoice": invoice,
            "seller": invoice.seller,
            "shown": shown,
            "layout": _layout(shown),
            "has_usual_columns": all(map(_fits_usual_columns, shown.lines)),
        }
        pages = () if shown.is_hybrid else pdf.paginate(shown.members(), MEMBERS_ON_A_PAGE)
        return pdf.render_long("billing/invoice.html", context, pages)


def _layout(shown: ShownInvoice) -> str:
    """Tighter rows keep a long summary on one page with its slip; a longer one runs on."""
    invoice = shown.invoice
    wrapping = sum(len(row.title) + len(row.note) > _CHARACTERS_IN_A_ROW for row in shown.lines)
    extras = (
        2 * bool(invoice.arrears) + (len(invoice.buyer["name"]) + len(invoice.buyer["group"])) // 30
    )
    rows = len(shown.lines) + wrapping + extras + ("earlier_contract" in invoice.buyer)
    rows += 2 * bool(invoice.in_favour)
    if rows <= _ROOMY_ROWS:
        return "roomy"
    return "roomy dense" if rows <= _DENSE_ROWS else "dense"


def _fits_usual_columns(row: ShownRow) -> bool:
    """Measuring the summary's columns takes a tenth of the time, and few invoices need it."""
    line = row.line
    figures = (
        formatting.figure(line.quantity, 0, 4),
        *map(formatting.amount, (line.price, line.amount)),
    )
    return (
        len(row.title) + len(row.note) <= _USUAL_WORDING and max(map(len, figures)) <= _USUAL_FIGURE
    )


@transaction.atomic
def ensure_itemised_pdf(document_id: int) -> None:
    waiting = ItemisedDocument.objects.select_for_update(skip_locked=True, of=["self"])
    document = waiting.filter(pk=document_id, file="").select_related("invoice").first()
    if document is None:
        return
    invoice = document.invoice
    with translation.override(document.language):
        context = {"invoice": invoice, "seller": invoice.seller}
        content = pdf.render_long("billing/itemised.html", context, _itemised_pages(invoice))
    document.file.save(f"itemised/{invoice.month:%Y/%m}/{invoice.number}.pdf", ContentFile(content))
    logger.info("Itemised report rendered", extra={"facts": {"invoice": invoice.number}})


def _itemised_pages(invoice: Invoice) -> Iterator[list[Any]]:
    """Each page is one member's row and some of its records; a few members are read at a time."""
    for members in pdf.paginate(ShownInvoice(invoice).members(), _MEMBERS_READ_AT_ONCE):
        records: dict[int, list[ReportRow]] = {member.member_id: [] for member in members}
        for row in rows_of(invoice):
            if row.item.member in records:
                records[row.item.member].append(row)
        for member in members:
            for page in pdf.paginate(records[member.member_id], RECORDS_ON_A_PAGE):
                yield [member, page]
