"""Files as responses. The caller has checked who may have them."""

import io
import mimetypes
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import translation
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from billing.costs import centres
from billing.credits import notes
from billing.invoices import documents, report, ubl
from billing.invoices.presenting import ShownInvoice
from billing.models import CreditNote, Invoice, Request
from billing.requests.describing import render_form
from groups.common import formatting
from groups.common.problems import Problem
from groups.common.tables.writing import Cell, Heading, table_chunks
from groups.spreadsheets import member_sheets

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_TABLES = {"csv": "text/csv; charset=utf-8", "xlsx": XLSX}
_MADE_BEFORE_ANSWERING = 64 * 1024


def invoice_file(invoice: Invoice, extension: str) -> FileResponse:
    if extension == "pdf":
        file = documents.ensure_pdf(invoice).file.open("rb")
        return attachment(file, f"{_('Invoice')} {invoice.number}", "pdf", "application/pdf")
    if extension == "xml":
        content = io.BytesIO(ubl.of_invoice(invoice))
        return attachment(content, f"{_('Invoice')} {invoice.number}", "xml", "application/xml")
    is_deleted = invoice.kind == Invoice.Kind.MONTHLY and not invoice.itemisations.exists()
    if is_deleted:
        raise Http404
    title = _("Itemised report")
    return table(f"{title} {invoice.number}", extension, *report.table_of(invoice), sheet=title)


def draft_file(shown: ShownInvoice, extension: str) -> FileResponse:
    title = f"{_('Draft invoice')} {shown.invoice.period} {shown.invoice.buyer['contract']}"
    if extension == "pdf":
        return attachment(
            io.BytesIO(documents.render_shown(shown)), title, "pdf", "application/pdf"
        )
    if not shown.has_records:
        raise Http404
    names = {row.member_id: row.name for row in shown.members()}
    return table(title, extension, report.headings(), report.cells_of(shown.records(), names))


def credit_note_file(note: CreditNote, extension: str) -> FileResponse:
    make = {"pdf": notes.pdf_of, "xml": ubl.of_credit_note}.get(extension)
    if make is None:
        raise Http404
    title = f"{_('Credit note')} {note.number}"
    return attachment(io.BytesIO(make(note)), title, extension, f"application/{extension}")


def attachment(file: object, title: str, extension: str, content_type: str) -> FileResponse:
    name = f"{slugify(title.replace('đ', 'dj'))}.{extension}"
    response = FileResponse(file, as_attachment=True, filename=name, content_type=content_type)
    # Django sets it only for a file, not for a stream.
    response["Content-Disposition"] = str(content_disposition_header(True, name))
    response["Cache-Control"] = "private, no-store"
    return response


def request_form(request: Request) -> FileResponse:
    content = io.BytesIO(render_form(request))
    return attachment(content, f"{_('Request')} {request.pk}", "pdf", "application/pdf")


def request_scan(request: Request) -> FileResponse:
    if not request.scan.name:
        raise Http404
    title, extension = f"{_('Signed scan')} {request.pk}", request.scan.name.rpartition(".")[2]
    return attachment(
        request.scan.open("rb"), title, extension, mimetypes.types_map[f".{extension}"]
    )


def members_template(_request: HttpRequest) -> FileResponse:
    content = io.BytesIO()
    member_sheets.write_template(content, formatting.language())
    content.seek(0)
    return attachment(content, _("Members"), "xlsx", XLSX)


def uploaded(request: HttpRequest, name: str) -> IO[bytes]:
    file = request.FILES.get(name)
    if file is None or file.file is None:
        raise Problem(_("Choose a file first."))
    return file.file


def table(
    title: str,
    extension: str,
    headings: Sequence[Heading],
    rows: Iterable[Sequence[Cell]],
    *,
    sheet: str = "",
) -> FileResponse:
    """A large one is sent as it is made, so the work ends when the client leaves.

    Its start is made here: a small file then has a length, and an early error its own answer.
    """
    if extension not in _TABLES:
        raise Http404
    chunks, start = table_chunks(extension, sheet or title, headings, rows), b""
    for chunk in chunks:
        start += chunk
        if len(start) > _MADE_BEFORE_ANSWERING:
            stream = _stream(start, chunks, extension, translation.get_language())
            return attachment(stream, title, extension, _TABLES[extension])
    return attachment(io.BytesIO(start), title, extension, _TABLES[extension])


def _stream(
    start: bytes, rest: Iterator[bytes], extension: str, language: str | None
) -> Iterator[bytes]:
    """An error goes on to the server, which breaks the connection off."""
    chunk: bytes | None = start
    with translation.override(language):
        warning = _("ERROR: this file is incomplete. Download it again.")
    while chunk is not None:
        if chunk:
            yield chunk
        try:
            with translation.override(language):  # the view has long returned
                chunk = next(rest, None)
        except Exception:
            if extension == "csv":  # over HTTP/1.0, nothing else would tell it from a whole one
                yield f"{warning}\r\n".encode()
            raise


def cost_centre_report(invoice: Invoice, extension: str) -> FileResponse:
    return table(f"{_('Cost centres')} {invoice.number}", extension, *centres.table_of(invoice))


def itemised_pdf(invoice: Invoice) -> FileResponse:
    document = get_object_or_404(
        invoice.itemised_documents.exclude(file=""), language=formatting.language()
    )
    return attachment(
        document.file.open("rb"),
        f"{_('Itemised report')} {invoice.number}",
        "pdf",
        "application/pdf",
    )
