"""The ledger, bank statements, and the queue of unmatched entries."""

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

from billing.models import BankEntry, EarlierInvoice, Invoice, LedgerEntry
from billing.payments import ledger, matching, posting
from groups.common import formatting
from groups.common.problems import fill
from groups.models import Subscriber
from portal.backoffice.base import (
    Admin,
    PageAdmin,
    ReadOnlyAdmin,
    actor_of,
    amount_column,
    require,
    tag,
    url_of,
    who_and_when,
)
from portal.web.forms import DayField, MoneyField, attempt, posted
from portal.web.paging import page_of

MOST_PROBLEMS_SHOWN = 20


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class PaymentForm(forms.Form):
    amount = MoneyField(label=_("Amount, KM"))
    paid_on = DayField(label=_("Paid on"))
    key = forms.CharField(widget=forms.HiddenInput, initial=uuid4, max_length=40)


def record_payment(
    admin: Admin, request: HttpRequest, invoice: Invoice | EarlierInvoice, *, way_back: str
) -> HttpResponse:
    require(request, "billing.add_ledgerentry")
    today = timezone.localdate()
    key = invoice.debt_key if isinstance(invoice, EarlierInvoice) else invoice.pk
    debt = ledger.debts(invoice.subscriber).get(key)
    initial = {"paid_on": today, "amount": debt.amount if debt else None}
    form = PaymentForm(request.POST or None, initial=initial)
    given: dict[str, Any] = {"invoice": invoice, "actor": actor_of(request), "on": today}
    if form.is_valid() and attempt(
        form, lambda: posting.record_payment(**form.cleaned_data, **given)
    ):
        messages.success(request, _("The payment is recorded."))
        return redirect(way_back)
    title = _("Payment of invoice %(number)s") % {"number": invoice.number}
    return admin.page(request, "form", title, form=form, submit=_("Record the payment"))


class AssignForm(forms.Form):
    to = forms.CharField(
        label=_("Whose it is"),
        max_length=60,
        help_text=_("An invoice's number, or a contract number or JIB for a payment on account."),
    )


class StatementForm(forms.Form):
    file = forms.FileField(
        label=_("Bank statement"), help_text="camt.053, camt.054, MT940, CSV, XLSX, ZIP"
    )


@admin.register(LedgerEntry)
class LedgerAdmin(ReadOnlyAdmin):
    list_display = ("day", "whose", "kind", "document", amount_column("amount", _("Amount, KM")))
    list_display_links = None
    list_filter = ("kind",)
    list_select_related = ("subscriber", "invoice", "earlier_invoice")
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
    }

    @admin.display(description=_("Invoice"), ordering="invoice")
    def document(self, entry: LedgerEntry) -> str:
        return format_html(
            '<span class="nowrap">{}</span>', entry.invoice or entry.earlier_invoice or "–"
        )

    def earlier_payment(self, request: HttpRequest, pk: int) -> HttpResponse:
        invoice = get_object_or_404(EarlierInvoice, pk=pk)
        return record_payment(self, request, invoice, way_back=url_of(invoice.group))

    @admin.display(description=_("Subscriber"))
    def whose(self, entry: LedgerEntry) -> str:
        link = reverse("admin:billing_ledgerentry_statement", args=[entry.subscriber_id])
        return format_html('<a href="{}">{}</a>', link, entry.subscriber)

    def statement(self, request: HttpRequest, pk: int) -> HttpResponse:
        subscriber = get_object_or_404(Subscriber, pk=pk)
        return self.page(
            request,
            "statement",
            _("Account statement"),
            subscriber=subscriber,
            balance=ledger.balance(subscriber),
            page=page_of(request, ledger.statement(subscriber).select_related("reversal")),
        )

    def reverse(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        payment, form = self.found(request, pk), ReasonForm(**posted(request))
        given = {"payment": payment, **who_and_when(request)}
        if form.is_valid() and attempt(
            form, lambda: posting.reverse_payment(**form.cleaned_data, **given)
        ):
            return redirect("admin:billing_ledgerentry_statement", payment.subscriber_id)
        facts = (
            str(payment.subscriber),
            formatting.day(payment.day),
            formatting.money(-payment.amount),
        )
        intro = " · ".join(facts)
        title = _("Reverse the payment")
        return self.page(request, "form", title, form=form, intro=intro, submit=title)


@admin.register(BankEntry)
class BankEntryAdmin(PageAdmin):
    may_add = "billing.add_ledgerentry"
    add_title = _("Import a bank statement")
    list_display = (
        "day",
        "payer",
        "reference",
        amount_column("amount", _("Amount")),
        "currency",
        "outcome",
    )
    list_filter = ("state",)
    search_fields = ("payer", "reference", "remarks", "file_name")
    ordering = ("-pk",)
    pages: ClassVar = {"<int:pk>/take-back/": "take_back"}

    @admin.display(description=_("State"), ordering="state")
    def outcome(self, row: BankEntry) -> str:
        tones: dict[str, str] = {row.State.WAITING: "warn", row.State.POSTED: "good"}
        return tag(row.get_state_display(), tones.get(row.state, ""))

    def add_page(self, request: HttpRequest) -> HttpResponse:
        form = StatementForm(**posted(request))

        def take_in() -> matching.Imported:
            file = form.cleaned_data["file"]
            return matching.import_statement(file.file, name=file.name, **who_and_when(request))

        if form.is_valid() and (done := attempt(form, take_in)):
            messages.success(request, str(done.value))
            for warning in done.value.warnings[:MOST_PROBLEMS_SHOWN]:
                messages.warning(request, str(warning))
            for row in done.value.bad[:MOST_PROBLEMS_SHOWN]:
                messages.error(request, str(row))
            return redirect("admin:billing_bankentry_changelist")
        intro = _("It is safe to import the same statement again.")
        title = _("Import a bank statement")
        return self.page(request, "form", title, form=form, intro=intro, submit=title)

    def show(self, request: HttpRequest, row: BankEntry) -> HttpResponse:
        sets_aside = "reason" in request.POST
        assign = AssignForm(**({} if sets_aside else posted(request)))
        aside = ReasonForm(**(posted(request) if sets_aside else {}))
        if request.method == "POST":
            require(request, "billing.add_ledgerentry")
            form: forms.Form = aside if sets_aside else assign
            decide: Any = matching.set_aside if sets_aside else matching.assign
            given = who_and_when(request)
            if form.is_valid() and attempt(form, lambda: decide(row, **form.cleaned_data, **given)):
                messages.success(request, _("Saved."))
                return redirect(
                    f"{reverse('admin:billing_bankentry_changelist')}?state__exact=waiting"
                )
            if row.state != row.State.WAITING:  # its page no longer has the form
                for error in form.non_field_errors():
                    messages.error(request, str(error))
        return self.page(request, "bank_entry", row, entry=row, assign=assign, aside=aside)

    def take_back(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        row, form = self.found(request, pk), ReasonForm(**posted(request))
        if form.is_valid() and attempt(
            form, lambda: matching.take_back(row, **form.cleaned_data, **who_and_when(request))
        ):
            return redirect(url_of(row))
        intro = fill(_("The entry of %(sum)s will wait for a decision again."), sum=row.amount)
        if row.posted and row.amount > 0:
            owes = _("The payment is reversed, so %(name)s will owe that much more.")
            intro += " " + fill(owes, name=row.posted.subscriber)
        title = _("Take the entry back")
        return self.page(request, "form", title, form=form, intro=intro, submit=title)
