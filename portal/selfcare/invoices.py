from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse

from billing.invoices.models import Invoice
from billing.invoices.presenting import ShownInvoice
from billing.payments import ledger
from groups.models import Group
from portal import downloads
from portal.paging import page_of
from portal.selfcare.tenancy import group_page, own_group, own_invoice


def invoices_of(group: Group) -> QuerySet[Invoice]:
    return group.invoices.defer("carry").order_by("-month", "-pk")


def invoices(request: HttpRequest, code: str) -> HttpResponse:
    group = own_group(request, code)
    page, debts = page_of(request, invoices_of(group), 24), ledger.debts(group.subscriber)
    rows = [(invoice, debts.get(invoice.pk)) for invoice in page]
    return group_page(request, group, "invoices", "invoices", page=page, invoices=rows)


def invoice(request: HttpRequest, number: str) -> HttpResponse:
    found = own_invoice(request, number)
    shown = ShownInvoice(found)
    return group_page(
        request,
        found.group,
        "invoices",
        "invoice",
        invoice=found,
        shown=shown,
        debt=ledger.debts(found.subscriber).get(found.pk),
        page=page_of(request, shown.members()),
    )


def invoice_file(request: HttpRequest, number: str, extension: str) -> FileResponse:
    return downloads.invoice_file(own_invoice(request, number), extension)
