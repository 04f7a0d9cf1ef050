"""The account statement, credit notes and complaints."""

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.credits import complaints
from billing.invoices.presenting import ShownInvoice
from billing.models import Invoice
from billing.payments import ledger
from groups.common import numbers
from groups.common.problems import Refusal, fill
from portal.selfcare.tenancy import CompanyRequest
from portal.web import downloads, open_items
from portal.web.forms import MoneyField, attempt, posted
from portal.web.paging import page_of


class ComplaintForm(forms.Form):
    amount = MoneyField(label=_("Disputed sum, KM"))
    text = forms.CharField(
        label=_("What is wrong?"),
        max_length=complaints.LONGEST_TEXT,
        widget=forms.Textarea({"rows": 4}),
    )


def statement(visit: CompanyRequest) -> HttpResponse:
    subscriber = visit.group.subscriber
    page = page_of(visit.request, ledger.statement(subscriber))
    return visit.page("invoices", "statement", page=page, balance=ledger.balance(subscriber))


def open_items_file(visit: CompanyRequest, extension: str) -> HttpResponseBase:
    way_back = reverse("statement", args=[visit.group.code])
    return open_items.download(visit.request, visit.group.subscriber, extension, way_back=way_back)


def credit_note(
    _visit: CompanyRequest, invoice: Invoice, note: str, extension: str
) -> FileResponse:
    return downloads.credit_note_file(
        get_object_or_404(invoice.credit_notes, number=note), extension
    )


def complain(visit: CompanyRequest, invoice: Invoice) -> HttpResponse:
    request, wanted = visit.request, visit.request.GET.get("charge", "")
    try:
        complaints.check_is_in_time(invoice, visit.today)
    except Refusal as refusal:
        messages.error(request, refusal.with_rule())
        return redirect("invoice", invoice.number)
    charge = get_object_or_404(invoice.charges, pk=wanted) if wanted.isdecimal() else None
    form = ComplaintForm(
        **posted(request), initial={"amount": charge and complaints.disputable(invoice, charge)}
    )
    given = {"invoice": invoice, "charge": charge, "actor": visit.actor, "on": visit.today}
    if form.is_valid() and (
        filed := attempt(form, lambda: complaints.file_complaint(**{**form.cleaned_data, **given}))
    ):
        text = _("We have your complaint, and will answer by %(day)s.")
        messages.success(request, fill(text, day=filed.value.answer_by))
        return redirect("invoice", invoice.number)
    meanwhile = _("Until we answer, the disputed sum does not count as overdue.")
    about = [f"{_('Invoice')} {invoice.number}"]
    for shown in ShownInvoice(invoice).charges([charge] if charge else []):
        about += [shown.title, *([numbers.display(shown.member.number)] if shown.member else [])]
    return visit.page(
        "invoices",
        "form",
        form=form,
        title=_("Complaint"),
        submit=_("File the complaint"),
        intro=f"{', '.join(about)}. {meanwhile}",
    )
