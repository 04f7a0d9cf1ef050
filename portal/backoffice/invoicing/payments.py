"""The ledger: payments by hand, refunds, write-offs and their reversals."""

from typing import Any, ClassVar
from uuid import uuid4

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.models import EarlierInvoice, Invoice, LedgerEntry
from billing.payments import adjustments, allocation, ledger, posting
from groups.common.problems import fill
from groups.models import Subscriber
from portal.backoffice.base import (
    Admin,
    ReadOnlyAdmin,
    actor_of,
    amount_column,
    require,
    url_of,
    who_and_when,
)
from portal.web.forms import DayField, MoneyField, attempt, posted
from portal.web.paging import page_of


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class PaymentForm(forms.Form):
    amount = MoneyField(label=_("Amount, KM"))
    paid_on = DayField(label=_("Paid on"))
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


def _is_not_on_a_statement(form: PaymentForm, invoice: Invoice | EarlierInvoice) -> bool:
    """If an equal payment is, the form is sent back once with a tick to confirm a second one."""
    if not form.is_valid():
        return False
    day, amount = form.cleaned_data["paid_on"], form.cleaned_data["amount"]
    equal = allocation.standing_payments(invoice.subscriber).filter(bank_entries__amount=amount)
    twin = next((one for one in equal if abs(one.day - day) <= allocation.DAYS_APART), None)
    if twin is None or form.data.get("is_another"):
        return True
    form.fields["is_another"] = forms.BooleanField(label=_("It is another payment"), required=False)
    said = _("A statement has already posted %(sum)s of %(day)s for this subscriber.")
    form.add_error(None, fill(said, sum=amount, day=twin.day))
    return False


def record_payment(
    admin: Admin, request: HttpRequest, invoice: Invoice | EarlierInvoice, *, way_back: str
) -> HttpResponse:
    require(request, "billing.add_ledgerentry")
    today = timezone.localdate()
    initial = {"paid_on": today, "amount": ledger.open_of(invoice) or None}
    form = PaymentForm(request.POST or None, initial=initial)
    given: dict[str, Any] = {"invoice": invoice, "actor": actor_of(request), "on": today}
    if _is_not_on_a_statement(form, invoice) and attempt(
        form, lambda: posting.record_payment(**form.cleaned_data, **given)
    ):
        messages.success(request, _("The payment is recorded."))
        return redirect(way_back)
    title = _("Payment of invoice %(number)s") % {"number": invoice.number}
    intro, submit = invoice.subscriber, _("Record the payment")
    return admin.page(request, "form", title, form=form, intro=intro, submit=submit)


class WriteOffForm(forms.Form):
    amount = MoneyField(label=_("Amount, KM"))
    reason = forms.CharField(
        label=_("Reason"), max_length=300, help_text=_("The subscriber does not see it.")
    )
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


class RefundForm(WriteOffForm):
    paid_on = DayField(label=_("Paid out on"))
    field_order = ("amount", "paid_on")


def write_off(
    admin: Admin, request: HttpRequest, invoice: Invoice | EarlierInvoice
) -> HttpResponse:
    require(request, "billing.add_ledgerentry")
    unpaid = ledger.open_of(invoice)
    form = WriteOffForm(**posted(request), initial={"amount": unpaid})
    given: dict[str, Any] = {"invoice": invoice, **who_and_when(request)}
    if form.is_valid() and attempt(
        form, lambda: adjustments.write_off(**form.cleaned_data, **given)
    ):
        messages.success(request, _("The debt is written off. You can reverse that here."))
        return redirect("admin:billing_ledgerentry_statement", invoice.subscriber.pk)
    intro = _(
        "%(name)s owes %(sum)s of invoice %(number)s. What you write off will no longer be asked "
        "for, and will bar no line. The invoice and its VAT stay as they are."
    )
    said = fill(intro, name=invoice.subscriber, sum=unpaid, number=invoice.number)
    title = _("Write off the debt")
    return admin.page(request, "form", title, form=form, intro=said, submit=title)


@admin.register(LedgerEntry)
class LedgerAdmin(ReadOnlyAdmin):
    list_display = ("day", "whose", "what", "document", amount_column("amount", _("Amount, KM")))
    list_display_links = None
    list_filter = ("kind",)
    list_select_related = ("subscriber", "invoice", "earlier_invoice", "reverses")
    search_fields = (
        "subscriber__name",
        "subscriber__jib",
        "invoice__number",
        "earlier_invoice__number",
        "=earlier_invoice__reference",
    )
    ordering = ("-pk",)
    pages: ClassVar = {
        "of/<int:pk>/": "statement",
        "<int:pk>/reverse/": "reverse",
        "earlier-invoices/<int:pk>/payment/": "earlier_payment",
        "earlier-invoices/<int:pk>/write-off/": "earlier_write_off",
        "of/<int:pk>/refund/": "refund",
    }

    @admin.display(description=_("Invoice"), ordering="invoice")
    def document(self, entry: LedgerEntry) -> str:
        return format_html(
            '<span class="nowrap">{}</span>', entry.invoice or entry.earlier_invoice or "–"
        )

    def earlier_payment(self, request: HttpRequest, pk: int) -> HttpResponse:
        invoice = get_object_or_404(EarlierInvoice, pk=pk)
        return record_payment(self, request, invoice, way_back=url_of(invoice.group))

    def earlier_write_off(self, request: HttpRequest, pk: int) -> HttpResponse:
        return write_off(self, request, get_object_or_404(EarlierInvoice, pk=pk))

    @admin.display(description=_("Kind"), ordering="kind")
    def what(self, entry: LedgerEntry) -> str:
        return entry.title

    @admin.display(description=_("Subscriber"))
    def whose(self, entry: LedgerEntry) -> str:
        link = reverse("admin:billing_ledgerentry_statement", args=[entry.subscriber_id])
        return format_html('<a href="{}">{}</a>', link, entry.subscriber)

    def statement(self, request: HttpRequest, pk: int) -> HttpResponse:
        subscriber = get_object_or_404(Subscriber, pk=pk)
        entries = ledger.statement(subscriber).select_related("reversal")
        return self.page(
            request,
            "statement",
            _("Account statement"),
            subscriber=subscriber,
            balance=ledger.balance(subscriber),
            page=page_of(request, entries.prefetch_related("bank_entries")),
        )

    def refund(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        subscriber = get_object_or_404(Subscriber, pk=pk)
        credit = adjustments.in_favour_of(subscriber)
        initial = {"amount": credit, "paid_on": timezone.localdate()}
        form = RefundForm(**posted(request), initial=initial)
        given: dict[str, Any] = {"subscriber": subscriber, **who_and_when(request)}
        if form.is_valid() and attempt(
            form, lambda: adjustments.refund(**form.cleaned_data, **given)
        ):
            messages.success(request, _("The refund is booked."))
            return redirect("admin:billing_ledgerentry_statement", pk)
        intro = _(
            "%(name)s has %(sum)s in its favour. What you book here will no longer lower its next "
            "invoice. This sends no money: give the order to the bank yourself."
        )
        said, title = fill(intro, name=subscriber, sum=credit), _("Book a refund")
        return self.page(request, "form", title, form=form, intro=said, submit=title)

    def reverse(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        entry, form = self.found(request, pk), ReasonForm(**posted(request))
        if form.is_valid() and attempt(
            form, lambda: posting.reverse(entry, **form.cleaned_data, **who_and_when(request))
        ):
            return redirect("admin:billing_ledgerentry_statement", entry.subscriber_id)
        balance = ledger.balance(entry.subscriber)
        intro = fill(
            _("%(what)s of %(day)s, %(sum)s. The balance of %(name)s: %(was)s → %(now)s."),
            what=entry.title,
            day=entry.day,
            sum=abs(entry.amount),
            name=entry.subscriber,
            was=balance,
            now=balance - entry.amount,
        )
        is_payment = entry.kind == entry.Kind.PAYMENT
        title = _("Reverse the payment") if is_payment else _("Reverse the entry")
        return self.page(request, "form", title, form=form, intro=intro, submit=title)
