"""An invoice's files as responses. The caller has checked who may have them."""

import tempfile

from django.http import FileResponse, Http404
from django.utils.text import slugify
from django.utils.translation import gettext as _

from billing.invoices import documents, report
from billing.invoices.models import Invoice

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REPORTS = {
    "csv": (report.write_csv, "text/csv; charset=utf-8"),
    "xlsx": (report.write_workbook, XLSX),
}


def invoice_file(invoice: Invoice, extension: str) -> FileResponse:
    if extension == "pdf":
        file = documents.ensure_pdf(invoice).file.open("rb")
        return attachment(file, f"{_('Invoice')} {invoice.number}", "pdf", "application/pdf")
    if extension not in _REPORTS:
        raise Http404
    write, content_type = _REPORTS[extension]
    spool = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write(invoice, spool)
    spool.seek(0)
    return attachment(spool, f"{_('Itemised report')} {invoice.number}", extension, content_type)


def attachment(file: object, title: str, extension: str, content_type: str) -> FileResponse:
    name = f"{slugify(title.replace('đ', 'dj'))}.{extension}"
    response = FileResponse(file, as_attachment=True, filename=name, content_type=content_type)
    response["Cache-Control"] = "private, no-store"
    return response
