"""The invoice's PDF: rendered once, then kept."""

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import translation

from billing import pdf
from billing.invoices.models import Invoice, InvoiceDocument
from billing.invoices.presenting import ShownInvoice
from groups.locks import lock_table

MEMBERS_ON_A_PAGE = 38
_ROOMY_ROWS, _DENSE_ROWS, _CHARACTERS_IN_A_ROW = 17, 25, 72


@transaction.atomic
def ensure_pdf(invoice: Invoice) -> InvoiceDocument:
    lock_table(InvoiceDocument, invoice.pk)
    document = InvoiceDocument.objects.filter(invoice=invoice).first()
    if document and document.file.storage.exists(document.file.name or ""):
        return document
    document = document or InvoiceDocument(invoice=invoice)
    name = f"invoices/{invoice.month:%Y/%m}/{invoice.number}.pdf"
    document.file.storage.delete(name)  # left by a worker that died before it could commit
    document.file.save(name, ContentFile(render_pdf(invoice)))
    return document


def render_pdf(invoice: Invoice) -> bytes:
    shown = ShownInvoice(invoice)
    with translation.override(invoice.language):
        context = {
            "invoice": invoice,
            "seller": invoice.seller,
            "shown": shown,
            "layout": _layout(shown),
        }
        pages = pdf.paginate(shown.members(), MEMBERS_ON_A_PAGE)
        return pdf.render_long("billing/invoice.html", context, pages)


def _layout(shown: ShownInvoice) -> str:
    """Tighter rows keep a long summary on one page with its slip; a longer one runs on."""
    invoice = shown.invoice
    wrapping = sum(len(row.title) + len(row.note) > _CHARACTERS_IN_A_ROW for row in shown.lines)
    extras = (
        2 * bool(invoice.arrears) + (len(invoice.buyer["name"]) + len(invoice.buyer["group"])) // 30
    )
    rows = len(shown.lines) + wrapping + extras
    if rows <= _ROOMY_ROWS:
        return "roomy"
    return "roomy dense" if rows <= _DENSE_ROWS else "dense"
