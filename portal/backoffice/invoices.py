from uuid import uuid4

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Invoice
from billing.invoices.presenting import ShownInvoice
from billing.payments import ledger
from billing.payments.models import LedgerEntry
from portal import downloads
from portal.backoffice.base import (
    PageAdmin,
    ReadOnlyAdmin,
    actor_of,
    amount_column,
    month_column,
    require,
    url_of,
)
from portal.forms import DayField, MoneyField, attempt
from portal.paging import page_of


class PaymentForm(forms.Form):
    amount = MoneyField(label=_("Amount, KM"))
    paid_on = DayField(label=_("Paid on"))
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


@admin.register(Invoice)
class InvoiceAdmin(PageAdmin):
    list_display = (
        "number",
        "group",
        month_column("month", _("Month")),
        "issued_on",
        "due_on",
        amount_column("net", _("Without VAT")),
        amount_column("vat", _("VAT")),
        amount_column("total", _("Total, KM")),
    )
    list_select_related = ("group",)
    search_fields = ("number", "=reference", "group__name", "subscriber__name", "subscriber__jib")
    search_help_text = _("Invoice number, payment reference, name or JIB")
    ordering = ("-pk",)
    pages = {"<int:pk>/file.<slug:extension>": "file", "<int:pk>/payment/": "payment"}  # noqa: RUF012

    def show(self, request: HttpRequest, row: Invoice) -> HttpResponse:
        shown = ShownInvoice(row)
        return self.page(
            request,
            "invoice",
            row.number,
            original=row,
            invoice=row,
            shown=shown,
            today=timezone.localdate(),
            debt=ledger.debts(row.subscriber).get(row.pk),
            page=page_of(request, shown.members()),
        )

    def file(self, request: HttpRequest, pk: int, extension: str) -> FileResponse:
        return downloads.invoice_file(self.found(request, pk), extension)

    def payment(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        invoice, today = self.found(request, pk), timezone.localdate()
        debt = ledger.debts(invoice.subscriber).get(pk)
        initial = {"paid_on": today, "amount": debt.amount if debt else None}
        form = PaymentForm(request.POST or None, initial=initial)
        given = {"invoice": invoice, "actor": actor_of(request), "on": today}
        if form.is_valid() and attempt(
            form, lambda: ledger.record_payment(**form.cleaned_data, **given)
        ):
            messages.success(request, _("The payment is recorded."))
            return redirect(url_of(invoice))
        title = _("Payment of invoice %(number)s") % {"number": invoice.number}
        return self.page(request, "form", title, form=form, submit=_("Record the payment"))


@admin.register(LedgerEntry)
class LedgerAdmin(ReadOnlyAdmin):
    list_display = (
        "day",
        "subscriber",
        "kind",
        "invoice",
        amount_column("amount", _("Amount, KM")),
    )
    list_display_links = None
    list_filter = ("kind",)
    list_select_related = ("subscriber", "invoice")
    search_fields = ("subscriber__name", "subscriber__jib", "invoice__number")
    ordering = ("-pk",)
