"""Posting a bank entry, whole or in parts, after seeing whose balance it changes."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import BankEntry
from billing.payments import workbench
from billing.payments.statements.swift import without_marks
from billing.payments.workbench import Effect, Share
from portal.backoffice.base import Admin, url_of, who_and_when
from portal.web.forms import MoneyField, attempt

WHOSE_HELP = _("An invoice's number, or a contract number or JIB for a payment on account.")
_EMPTY_ROWS, _MOST_ROWS = 2, 300
_REFUND, _RETURN = "refund", "return"


class SplitForm(forms.Form):
    """A pair of fields for each part, and always some empty ones."""

    def __init__(self, row: BankEntry, data: dict[str, str]) -> None:
        used = [n for n in range(_MOST_ROWS) if data.get(f"to{n}") or data.get(f"amount{n}")]
        super().__init__(data if used or "checked" in data else None)
        self.places = range(min(max(used, default=0) + 1 + _EMPTY_ROWS, _MOST_ROWS))
        for n in self.places:
            self.fields[f"to{n}"] = forms.CharField(
                label=_("Whose it is"), max_length=60, required=False
            )
            self.fields[f"amount{n}"] = MoneyField(label=_("Amount, KM"), required=False)
        if row.amount < 0:
            self.fields["kind"] = forms.ChoiceField(
                label=_("What it is"),
                widget=forms.RadioSelect,
                choices=[
                    (_REFUND, _("We refunded money that was in the subscriber's favour")),
                    (_RETURN, _("The bank returned a payment")),
                ],
            )
            self.fields["reason"] = forms.CharField(
                label=_("Reason for the refund"), max_length=300, required=False
            )

    def clean(self) -> None:
        for n in self.places:
            if self.cleaned_data.get(f"amount{n}") is not None and not self.data.get(f"to{n}"):
                self.add_error(f"to{n}", _("Say whose payment it is."))

    @property
    def rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"to{n}"], self[f"amount{n}"]) for n in self.places]

    @property
    def shares(self) -> list[Share]:
        given = self.cleaned_data
        return [Share(given[f"to{n}"], given[f"amount{n}"]) for n in self.places if given[f"to{n}"]]


def about(row: BankEntry) -> dict[str, Any]:
    """For `backoffice/bank_entry_facts.html`."""
    reference = without_marks(row.reference)
    others = dict.fromkeys(text for text in row.remarks.split("; ") if text not in reference)
    return {"entry": row, "reference": reference, "remarks": "; ".join(others)}


def _summary(effects: list[Effect]) -> str:
    parts = (effect.part for effect in effects)
    return " ".join(
        f"{p.subscriber.pk}/{p.invoice and p.invoice.debt_key}/{p.amount}" for p in parts
    )


def page(admin: Admin, request: HttpRequest, row: BankEntry) -> HttpResponse:
    """It is posted only if the parts are still those that the person was last shown."""
    if row.state != row.State.WAITING:
        messages.error(request, _("Somebody has already dealt with this entry."))
        return redirect(url_of(row))
    usual = {"kind": _REFUND if row.cause == row.Cause.REFUND else _RETURN}
    data = request.POST.dict() or {**usual, "to0": request.GET.get("to", "")}
    form, effects = SplitForm(row, data), []
    if form.is_valid() and (parts := attempt(form, lambda: workbench.parts_of(row, form.shares))):
        effects = workbench.effects(row, parts.value)
        is_confirmed = "confirm" in request.POST and data.get("checked") == _summary(effects)
        if is_confirmed and attempt(form, lambda: _post(request, row, form)):
            messages.success(request, _("The entry is posted."))
            return redirect(url_of(row))
        if "confirm" in request.POST and not is_confirmed:
            messages.warning(request, _("The parts have changed, so look at them once more."))
    if not form.is_bound:
        form.initial = usual
    return admin.page(
        request,
        "bank_split",
        _("Post to the ledger"),
        **about(row),
        form=form,
        effects=effects,
        checked=_summary(effects),
        whose_help=WHOSE_HELP,
    )


def _post(request: HttpRequest, row: BankEntry, form: SplitForm) -> BankEntry:
    if form.cleaned_data.get("kind") == _REFUND:
        reason = form.cleaned_data["reason"]
        return workbench.book_refund(
            row, shares=form.shares, reason=reason, **who_and_when(request)
        )
    return workbench.split(row, shares=form.shares, **who_and_when(request))
