from collections.abc import Iterable

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from billing import overview, tasks
from billing.invoices import comparing, report
from billing.invoices.models import Invoice
from billing.invoices.presenting import ShownInvoice
from billing.overview import Owed
from billing.payments.ledger import Debt
from groups import formatting, labels
from portal import downloads
from portal.paging import page_of
from portal.selfcare.tenancy import Visit


def with_debts(invoices: Iterable[Invoice], owed: Owed) -> list[tuple[Invoice, Debt | None]]:
    return [(invoice, owed.debts.get(invoice.pk)) for invoice in invoices]


def invoices(visit: Visit) -> HttpResponse:
    page = page_of(visit.request, visit.group.invoices.defer("carry").order_by("-month"), 24)
    rows = with_debts(page, overview.owed_by(visit.group, visit.today))
    return visit.page("invoices", "invoices", page=page, invoices=rows)


def invoice(visit: Visit, invoice: Invoice) -> HttpResponse:
    shown, previous = ShownInvoice(invoice), comparing.previous_of(invoice)
    return visit.page(
        "invoices",
        "invoice",
        invoice=invoice,
        shown=shown,
        drill=True,
        debt=overview.owed_by(visit.group, visit.today).debts.get(invoice.pk),
        change=invoice.total - previous.total if previous else None,
        page=page_of(visit.request, shown.members()),
    )


def file(_visit: Visit, invoice: Invoice, extension: str) -> FileResponse:
    return downloads.invoice_file(invoice, extension)


def line(visit: Visit, invoice: Invoice, position: int) -> HttpResponse:
    shown = ShownInvoice(invoice)
    row = next((row for row in shown.lines if row.line.position == position), None)
    if row is None:
        raise Http404
    page = page_of(visit.request, shown.charges_in(position))
    return visit.page(
        "invoices", "invoice_line", invoice=invoice, row=row, page=page, charges=shown.charges(page)
    )


def member(visit: Visit, invoice: Invoice, member: int) -> HttpResponse:
    row, kind = get_object_or_404(invoice.members, member=member), visit.request.GET.get("kind", "")
    records = [
        r
        for r in report.rows_of(invoice, member)
        if kind not in labels.CHARGE_KINDS or r.kind == kind
    ]
    return visit.page(
        "invoices",
        "invoice_member",
        invoice=invoice,
        row=row,
        charges=ShownInvoice(invoice).charges(
            invoice.charges.filter(member=member).order_by("line", "pk")
        ),
        kind=labels.CHARGE_KINDS.get(kind),
        page=page_of(visit.request, records),
    )


def difference(visit: Visit, invoice: Invoice) -> HttpResponse:
    previous = comparing.previous_of(invoice)
    return visit.page(
        "invoices",
        "invoice_difference",
        invoice=invoice,
        previous=previous,
        causes=comparing.causes(invoice, previous) if previous else [],
        change=invoice.total - previous.total if previous else None,
    )


def itemised(visit: Visit, invoice: Invoice) -> HttpResponse:
    if visit.request.method == "POST":
        tasks.ask_for_itemised_pdf(invoice, formatting.language())
        return redirect("invoice-itemised", invoice.number)
    document = invoice.itemised_documents.filter(language=formatting.language()).first()
    return visit.page("invoices", "invoice_itemised", invoice=invoice, document=document)


def itemised_file(_visit: Visit, invoice: Invoice) -> FileResponse:
    return downloads.itemised_pdf(invoice)
