from datetime import date
from typing import ClassVar
from uuid import uuid4

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.accounting import month_end, overview
from billing.credits import notes
from billing.invoices.parties import configured_seller
from billing.invoices.presenting import ShownInvoice
from billing.mail import sending
from billing.models import Invoice, Mail
from billing.outbox.document_mails import queue_invoice
from groups.common.periods import Month
from portal.backoffice.base import (
    PageAdmin,
    amount_column,
    month_column,
    require,
    url_of,
    who_and_when,
)
from portal.backoffice.invoicing.credits import ChargeField
from portal.backoffice.invoicing.payments import record_payment, write_off
from portal.web import downloads, invoice_pages
from portal.web.forms import MoneyField, MonthField, attempt
from portal.web.invoice_pages import Drill


class CreditForm(forms.Form):
    amount = MoneyField(label=_("Amount with VAT, KM"))
    reason = forms.CharField(
        label=_("Reason"), max_length=300, help_text=_("It is printed on the credit note.")
    )
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


class MonthForm(forms.Form):
    month = MonthField(label=_("Month"))


def _drill(pk: int) -> Drill:
    routes = "admin:billing_invoice"
    return Drill(f"{routes}_change", f"{routes}_row", f"{routes}_member", pk)


@admin.register(Invoice)
class InvoiceAdmin(PageAdmin):
    list_display = (
        "number",
        "group",
        month_column("month", _("Month")),
        "issued_on",
        "due",
        amount_column("net", _("Without VAT")),
        amount_column("vat", _("VAT")),
        amount_column("total", _("Total, KM")),
    )
    list_select_related = ("group",)
    list_filter = ("mail__state",)
    search_fields = ("number", "=reference", "group__name", "subscriber__name", "subscriber__jib")
    search_help_text = _("Invoice number, payment reference, name or JIB")
    ordering = ("-pk",)
    pages: ClassVar = {
        "<int:pk>/file.<slug:extension>": "file",
        "<int:pk>/rows/<int:position>/": "row",
        "<int:pk>/members/<int:member>/": "member",
        "<int:pk>/payment/": "payment",
        "<int:pk>/write-off/": "write_off",
        "<int:pk>/credit/": "credit",
        "<int:pk>/mail/": "mail",
        "reports/": "reports",
    }

    @admin.display(description=_("due"), ordering="due_on")
    def due(self, invoice: Invoice) -> date | None:
        return invoice.due_on if invoice.total >= 0 else None

    def show(self, request: HttpRequest, row: Invoice) -> HttpResponse:
        owed = overview.owed_by(row.group, timezone.localdate())
        return self.page(
            request,
            "invoice",
            row.number,
            original=row,
            **invoice_pages.whole(request, ShownInvoice(row), _drill(row.pk)),
            today=owed.today,
            owed=owed,
            debt=owed.debts.get(row.pk),
        )

    def row(self, request: HttpRequest, pk: int, position: int) -> HttpResponse:
        invoice = ShownInvoice(self.found(request, pk))
        shown = invoice_pages.row(request, invoice, _drill(pk), position)
        return self.page(request, "invoice_line", shown["row"].title, **shown)

    def member(self, request: HttpRequest, pk: int, member: int) -> HttpResponse:
        invoice = ShownInvoice(self.found(request, pk))
        shown = invoice_pages.member(request, invoice, _drill(pk), member)
        return self.page(request, "invoice_member", invoice.invoice.number, **shown)

    def file(self, request: HttpRequest, pk: int, extension: str) -> FileResponse:
        return downloads.invoice_file(self.found(request, pk), extension)

    def payment(self, request: HttpRequest, pk: int) -> HttpResponse:
        invoice = self.found(request, pk)
        return record_payment(self, request, invoice, way_back=url_of(invoice))

    def write_off(self, request: HttpRequest, pk: int) -> HttpResponse:
        return write_off(self, request, self.found(request, pk))

    def credit(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_creditnote")
        invoice = self.found(request, pk)
        form = CreditForm(
            request.POST or None, initial={"amount": invoice.total - notes.credited(invoice)}
        )
        form.fields["charge"] = ChargeField(invoice)
        form.order_fields(["amount", "charge"])
        given = {"invoice": invoice, "seller": configured_seller(), **who_and_when(request)}
        if form.is_valid() and attempt(
            form, lambda: notes.issue_credit_note(**form.cleaned_data, **given)
        ):
            messages.success(request, _("The credit note is issued."))
            return redirect(url_of(invoice))
        intro = _("For invoice %(number)s. Once issued, it cannot be changed.") % {
            "number": invoice.number
        }
        return self.page(
            request,
            "form",
            _("Credit note"),
            form=form,
            intro=intro,
            submit=_("Issue a credit note"),
        )

    def mail(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_mail")
        invoice = self.found(request, pk)
        if request.method == "POST":
            queue_invoice(invoice)
            for mail in Mail.objects.filter(Q(invoice=invoice) | Q(credit_note__invoice=invoice)):
                sending.send_again(mail)
        return redirect(url_of(invoice))

    def reports(self, request: HttpRequest) -> HttpResponseBase:
        form = MonthForm(request.GET if "month" in request.GET else None)
        month = form.cleaned_data["month"] if form.is_valid() else Month.of(timezone.localdate())
        if wanted := month_end.REPORTS.get(request.GET.get("file", "")):
            report = wanted[1](month, timezone.localdate())
            return downloads.table(
                f"{month} {wanted[0]}", "xlsx", report.headings, report.with_sums()
            )
        reports = [
            (code, name, make(month, timezone.localdate()))
            for code, (name, make) in month_end.REPORTS.items()
        ]
        return self.page(
            request, "month_end", _("Month-end reports"), form=form, month=month, reports=reports
        )
