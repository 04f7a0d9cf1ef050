"""Credit notes and complaints."""

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.credits import complaints
from billing.invoices.parties import configured_seller
from billing.invoices.presenting import ShownCharge, ShownInvoice
from billing.models import Complaint, CreditNote, Invoice
from groups.common import formatting
from portal.backoffice.base import PageAdmin, actor_of, amount_column, require, url_of
from portal.web import downloads
from portal.web.forms import MoneyField, attempt, posted


@admin.register(CreditNote)
class CreditNoteAdmin(PageAdmin):
    list_display = (
        "number",
        "invoice",
        "issued_on",
        "reason",
        amount_column("total", _("Total, KM")),
    )
    list_select_related = ("invoice",)
    search_fields = ("number", "invoice__number", "invoice__subscriber__name")
    ordering = ("-pk",)
    pages = {"<int:pk>/file.<slug:extension>": "file"}  # noqa: RUF012

    def show(self, request: HttpRequest, row: CreditNote) -> HttpResponse:
        return redirect(url_of(row.invoice))

    def file(self, request: HttpRequest, pk: int, extension: str) -> FileResponse:
        return downloads.credit_note_file(self.found(request, pk), extension)


class ChargeField(forms.TypedChoiceField):
    """S5: which of an invoice's charges a credit is for."""

    def __init__(self, invoice: Invoice) -> None:
        charges = invoice.charges.filter(amount__gt=0).order_by("line", "pk")
        listed = {str(shown.charge.pk): shown for shown in ShownInvoice(invoice).charges(charges)}
        super().__init__(
            label=_("For the charge"),
            help_text=_("A later correction of that charge will not give the same sum again."),
            choices=[
                ("", _("The invoice as a whole")),
                *((pk, _charge_title(shown)) for pk, shown in listed.items()),
            ],
            coerce=lambda pk: listed[pk].charge,
            required=False,
            empty_value=None,
        )


def _charge_title(shown: ShownCharge) -> str:
    whose = formatting.phone(shown.member.number) if shown.member else ""
    return " · ".join(filter(None, (shown.title, whose, formatting.money(shown.charge.amount))))


class AnswerForm(forms.Form):
    text = forms.CharField(
        label=_("Answer"), max_length=complaints.LONGEST_TEXT, widget=forms.Textarea({"rows": 4})
    )
    credit = MoneyField(
        label=_("Credit, KM"), help_text=_("0 rejects the complaint. More issues a credit note.")
    )


@admin.register(Complaint)
class ComplaintAdmin(PageAdmin):
    list_display = (
        "__str__",
        "whose",
        "invoice",
        amount_column("amount", _("Amount, KM")),
        "answer_by",
        "state",
    )
    list_filter = ("state",)
    list_select_related = ("invoice",)
    search_fields = ("invoice__number", "invoice__subscriber__name")
    ordering = ("-pk",)

    @admin.display(description=_("Subscriber"))
    def whose(self, row: Complaint) -> str:
        return str(row.invoice.buyer["name"])

    def show(self, request: HttpRequest, row: Complaint) -> HttpResponse:
        form, today = AnswerForm(**posted(request)), timezone.localdate()
        if not row.charge:
            form.fields["charge"] = ChargeField(row.invoice)
            form.initial["charge"] = getattr(complaints.likely_charge(row), "pk", "")
        if form.is_valid():
            require(request, "billing.change_complaint")
            given = {**form.cleaned_data, "seller": configured_seller(), "actor": actor_of(request)}
            if attempt(form, lambda: complaints.answer(row, **given, on=today)):
                messages.success(request, _("The answer is on its way to the subscriber."))
                return redirect(url_of(row))
            if row.state != row.State.OPEN:  # its page no longer has the form
                for error in form.non_field_errors():
                    messages.error(request, str(error))
        charges = ShownInvoice(row.invoice).charges([row.charge] if row.charge else [])
        return self.page(
            request, "complaint", row, complaint=row, charges=charges, form=form, today=today
        )
