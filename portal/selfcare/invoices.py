from collections.abc import Iterable

from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect

from billing import tasks
from billing.accounting import overview
from billing.accounting.overview import Owed
from billing.invoices import comparing
from billing.invoices.presenting import ShownInvoice
from billing.models import Invoice
from billing.payments.ledger import Debt
from groups.common import formatting
from portal.selfcare.tenancy import CompanyRequest
from portal.web import downloads, invoice_pages
from portal.web.invoice_pages import Drill
from portal.web.paging import page_of


def with_debts(invoices: Iterable[Invoice], owed: Owed) -> list[tuple[Invoice, Debt | None]]:
    return [(invoice, owed.debts.get(invoice.pk)) for invoice in invoices]


def invoices(visit: CompanyRequest) -> HttpResponse:
    page = page_of(visit.request, visit.group.invoices.defer("carry").order_by("-month"), 24)
    owed = overview.owed_by(visit.group, visit.today)
    earlier = overview.earlier_invoices(visit.group, owed)
    rows = with_debts(page, owed)
    return visit.page(
        "invoices", "invoices", page=page, owed=owed, invoices=rows, earlier_invoices=earlier
    )


def invoice(visit: CompanyRequest, invoice: Invoice) -> HttpResponse:
    previous, owed = comparing.previous_of(invoice), overview.owed_by(visit.group, visit.today)
    return visit.page(
        "invoices",
        "invoice",
        **invoice_pages.whole(visit.request, ShownInvoice(invoice), _drill(invoice)),
        owed=owed,
        debt=owed.debts.get(invoice.pk),
        change=invoice.total - previous.total if previous else None,
    )


def file(_visit: CompanyRequest, invoice: Invoice, extension: str) -> FileResponse:
    return downloads.invoice_file(invoice, extension)


def _drill(invoice: Invoice) -> Drill:
    return Drill("invoice", "invoice-line", "invoice-member", invoice.number)


def line(visit: CompanyRequest, invoice: Invoice, position: int) -> HttpResponse:
    shown = invoice_pages.row(visit.request, ShownInvoice(invoice), _drill(invoice), position)
    return visit.page("invoices", "invoice_line", **shown)


def member(visit: CompanyRequest, invoice: Invoice, member: int) -> HttpResponse:
    shown = invoice_pages.member(visit.request, ShownInvoice(invoice), _drill(invoice), member)
    return visit.page("invoices", "invoice_member", **shown)


def difference(visit: CompanyRequest, invoice: Invoice) -> HttpResponse:
    previous = comparing.previous_of(invoice)
    return visit.page(
        "invoices",
        "invoice_difference",
        invoice=invoice,
        previous=previous,
        causes=comparing.causes(invoice, previous) if previous else [],
        change=invoice.total - previous.total if previous else None,
    )


def itemised(visit: CompanyRequest, invoice: Invoice) -> HttpResponse:
    if visit.request.method == "POST":
        tasks.ask_for_itemised_pdf(invoice, formatting.language())
        return redirect("invoice-itemised", invoice.number)
    document = invoice.itemised_documents.filter(language=formatting.language()).first()
    return visit.page("invoices", "invoice_itemised", invoice=invoice, document=document)


def itemised_file(_visit: CompanyRequest, invoice: Invoice) -> FileResponse:
    return downloads.itemised_pdf(invoice)
