"""A bank's own table, mapped once, with a preview."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import BankLayout
from billing.payments.statements import read_statement
from billing.payments.statements.headings import HEADINGS
from billing.payments.statements.layouts import NEEDED, listed
from groups.common.problems import Problem
from groups.common.tables.columns import plain
from groups.operations.change import audit
from portal.backoffice.base import PageAdmin, require, who_and_when
from portal.web.forms import attempt, posted

PREVIEW_ROWS = 20
_LAST_PLACE = 999
MEANINGS = {
    "date": _("Date"),
    "amount": _("Amount"),
    "side": _("Mark of credit or debit"),
    "credit": _("Credit, if it has a column of its own"),
    "debit": _("Debit, if it has a column of its own"),
    "reference": _("Payment reference"),
    "text": _("Purpose and other text"),
    "payer": _("Payer"),
    "payer_account": _("Payer's account"),
    "currency": _("Currency"),
    "status": _("Booked or pending"),
    "type": _("Kind of entry"),
    "id": _("The bank's id of the entry"),
    "account": _("Our account"),
}
_MARKS = ("credit_marks", "debit_marks", "booked_marks")


class LayoutForm(forms.ModelForm):  # type: ignore[type-arg]
    file = forms.FileField(label=_("A file to try it on"), required=False)

    class Meta:
        model = BankLayout
        fields = ("name", "has_header", *_MARKS)
        help_texts = {  # noqa: RUF012
            "name": _("Letters, digits and dashes, without spaces."),
            "credit_marks": _("Only if the bank has marks of its own, such as 1 and 2."),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for meaning, label in MEANINGS.items():
            self.fields[f"column_{meaning}"] = forms.CharField(
                label=label,
                required=False,
                max_length=200,
                initial=self.instance.columns.get(meaning),
            )
        self.order_fields(["name", "has_header", *(f"column_{m}" for m in MEANINGS), *_MARKS])

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        mapped = {m: own for m in MEANINGS if (own := listed(given.get(f"column_{m}", "")))}
        self.instance.columns = {meaning: "; ".join(own) for meaning, own in mapped.items()}
        titles = [title for own in mapped.values() for title in own]
        if len({*map(plain, titles)}) < len(titles):
            self.add_error(None, _("Two of our columns cannot come from the same one."))
        credits, debits = ({*listed(given.get(name, "").casefold())} for name in _MARKS[:2])
        if credits & debits:
            self.add_error("debit_marks", _("One mark cannot mean both a credit and a debit."))
        for meaning, own in mapped.items():
            if len(own) > (most := len(HEADINGS[meaning]) if meaning in ("date", "text") else 1):
                self.add_error(f"column_{meaning}", _("At most %(count)s here.") % {"count": most})
            elif not all(map(plain, own)):
                self.add_error(f"column_{meaning}", _("A heading has letters or digits."))
        if not given.get("has_header"):
            self._check_places(mapped)

    def _check_places(self, mapped: dict[str, list[str]]) -> None:
        missing = [needed for needed, will_do in NEEDED.items() if not mapped.keys() & {*will_do}]
        wrong = [
            meaning
            for meaning, own in mapped.items()
            if not all(place.isdecimal() and 0 < int(place) <= _LAST_PLACE for place in own)
        ]
        for meaning in (*missing, *wrong):
            self.add_error(f"column_{meaning}", _("Give its place in the row, from 1."))


def preview(file: Any, layout: BankLayout) -> dict[str, Any]:
    warnings: list[Problem] = []
    entries, bad = read_statement(file.file, warnings.append, layout=layout)
    return {"entries": entries[:PREVIEW_ROWS], "problems": bad[:PREVIEW_ROWS], "warnings": warnings}


@admin.register(BankLayout)
class BankLayoutAdmin(PageAdmin):
    may_add = True
    list_display = ("name", "has_header")
    ordering = ("name",)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return self.show(request, BankLayout())

    def show(self, request: HttpRequest, row: BankLayout) -> HttpResponse:
        form, shown = LayoutForm(**posted(request), instance=row), None
        if form.is_valid() and "preview" not in request.POST:
            require(request, "billing.change_banklayout")
            form.save()
            audit("save-bank-layout", **who_and_when(request), after={"name": row.name})
            messages.success(request, _("Saved."))
            return redirect("admin:billing_banklayout_changelist")
        if form.is_valid() and not form.cleaned_data["file"]:
            form.add_error("file", _("Choose a file first."))
        elif form.is_valid():
            shown = attempt(form, lambda: preview(form.cleaned_data["file"], form.instance))
        title = _("Bank's layout")
        return self.page(request, "bank_layout", title, form=form, preview=shown and shown.value)
