"""Bank entries: the list, the import, and one entry's page."""

import re
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_list_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry, BankLayout, LedgerEntry
from billing.payments import matching, suggestions, workbench
from billing.payments.statements.swift import without_marks
from portal.backoffice.bank import splitting
from portal.backoffice.base import (
    PageAdmin,
    amount_column,
    column,
    require,
    tag,
    url_of,
    who_and_when,
)
from portal.backoffice.invoicing.payments import ReasonForm
from portal.web.forms import attempt, posted, refusal_shown

MOST_PROBLEMS_SHOWN = 20


class AssignForm(forms.Form):
    to = forms.CharField(label=_("Whose it is"), max_length=60, help_text=splitting.WHOSE_HELP)


class StatementForm(forms.Form):
    file = forms.FileField(
        label=_("Bank statement"), help_text="camt.053, camt.054, MT940, CSV, XLSX, ZIP"
    )
    layout = forms.ModelChoiceField(
        BankLayout.objects.order_by("name"),
        label=_("Bank's layout"),
        required=False,
        empty_label=_("Tell it by the table's headings"),
    )


@admin.register(BankEntry)
class BankEntryAdmin(PageAdmin):
    may_add = "billing.add_ledgerentry"
    add_title = _("Import a bank statement")
    list_display = (
        "day",
        "payer",
        column("reference", _("Payment reference"), without_marks),
        amount_column("amount", _("Amount")),
        "currency",
        "outcome",
    )
    list_filter = ("state",)
    search_fields = ("payer", "reference", "remarks", "file_name")
    ordering = ("-pk",)
    pages: ClassVar = {
        "<int:pk>/post/": "post",
        "<int:pk>/link/": "link",
        "<int:pk>/take-back/": "take_back",
    }

    @admin.display(description=_("State"), ordering="state")
    def outcome(self, row: BankEntry) -> str:
        tones: dict[str, str] = {row.State.WAITING: "warn", row.State.POSTED: "good"}
        return tag(row.get_state_display(), tones.get(row.state, ""))

    def add_page(self, request: HttpRequest) -> HttpResponse:
        form = StatementForm(**posted(request))
        if not BankLayout.objects.exists():
            del form.fields["layout"]

        def take_in() -> matching.Imported:
            file, layout = form.cleaned_data["file"], form.cleaned_data.get("layout")
            given = who_and_when(request)
            return matching.import_statement(file.file, name=file.name, layout=layout, **given)

        if form.is_valid() and (done := attempt(form, take_in)):
            messages.success(request, str(done.value))
            for warning in done.value.warnings[:MOST_PROBLEMS_SHOWN]:
                messages.warning(request, str(warning))
            for row in done.value.bad[:MOST_PROBLEMS_SHOWN]:
                messages.error(request, str(row))
            return redirect("admin:billing_bankentry_changelist")
        return self.page(request, "bank_import", self.add_title, form=form)

    def show(self, request: HttpRequest, row: BankEntry) -> HttpResponse:
        sets_aside = "reason" in request.POST
        assign = AssignForm(**({} if sets_aside else posted(request)))
        aside = ReasonForm(**(posted(request) if sets_aside else {}))
        if request.method == "POST":
            require(request, "billing.add_ledgerentry")
            form: forms.Form = aside if sets_aside else assign
            decide: Any = workbench.set_aside if sets_aside else workbench.assign
            given = who_and_when(request)
            if form.is_valid() and attempt(form, lambda: decide(row, **form.cleaned_data, **given)):
                messages.success(request, _("Saved."))
                return redirect(url_of(row))
            if row.state != row.State.WAITING:  # its page no longer has the form
                for error in form.non_field_errors():
                    messages.error(request, str(error))
        waiting = (
            BankEntry.objects.filter(state=row.State.WAITING).exclude(pk=row.pk).order_by("pk")
        )
        likely = suggestions.for_entry(row) if row.state == row.State.WAITING else []
        by_hand = workbench.by_hand(row, (suggestion.subscriber for suggestion in likely))
        return self.page(
            request,
            "bank_entry",
            row,
            **splitting.about(row),
            parts=row.parts.select_related("subscriber", "reversal").order_by("pk"),
            likely=likely,
            by_hand=by_hand[-suggestions.MOST_SHOWN :],
            next_waiting=waiting.filter(pk__gt=row.pk).first() or waiting.first(),
            assign=assign,
            aside=aside,
        )

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        return splitting.page(self, request, self.found(request, pk))

    def link(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        row = self.found(request, pk)
        if request.method == "POST":
            chosen = re.findall(r"[0-9]{1,18}", request.POST.get("entry", ""))
            entries = get_list_or_404(LedgerEntry.objects.order_by("pk"), pk__in=chosen)
            with refusal_shown(request):
                workbench.link(row, entries=entries, **who_and_when(request))
                messages.success(request, _("Saved."))
        return redirect(url_of(row))

    def take_back(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_ledgerentry")
        row, form = self.found(request, pk), ReasonForm(**posted(request))
        if form.is_valid() and attempt(
            form, lambda: workbench.take_back(row, **form.cleaned_data, **who_and_when(request))
        ):
            return redirect(url_of(row))
        title, undone = _("Take the entry back"), workbench.to_undo(row)
        return self.page(request, "bank_take_back", title, form=form, entry=row, undone=undone)
