"""Fields and helpers that the portal's and the back office's forms share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Generic, TypeVar

import phonenumbers
from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.common.tables import cells
from groups.common.tables.columns import plain

T = TypeVar("T")


@dataclass(frozen=True)
class Done(Generic[T]):
    value: T


def posted(request: HttpRequest) -> dict[str, Any]:
    """A form's arguments: bound if the request is a POST, even one with no fields."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def chosen_row(request: HttpRequest, field: str, rows: Any) -> Any:
    """The one of these rows whose id a button or hidden field sent."""
    pk = request.POST.get(field, "")
    return get_object_or_404(rows, pk=pk if pk.isascii() and pk.isdecimal() else 0)


def attempt(form: forms.BaseForm, action: Callable[[], T]) -> Done[T] | None:
    """Run an operation. A refusal becomes the form's error, and what was typed stays."""
    try:
        return Done(action())
    except Problem as problem:
        form.add_error(None, problem.with_rule())
        return None


@contextmanager
def refusal_shown(request: HttpRequest) -> Iterator[None]:
    """For a button without a form: a refusal becomes a message on the next page."""
    try:
        yield
    except Problem as problem:
        messages.error(request, problem.with_rule())


class MoneyField(forms.CharField):
    """Takes 12,50 and 12.50 in either language."""

    def __init__(self, *, places: int = 2, signed: bool = False, **options: Any) -> None:
        super().__init__(widget=forms.TextInput({"inputmode": "decimal"}), **options)
        self.places, self.signed = places, signed

    def prepare_value(self, value: Any) -> Any:
        return formatting.figure(value, 2, self.places) if isinstance(value, Decimal) else value

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        if not text:
            return None
        try:
            amount = cells.read_decimal(text, "," if formatting.language() == "bs" else ".")
        except Problem as problem:
            raise forms.ValidationError(str(problem)) from None
        if not 0 <= (abs(amount) if self.signed else amount) < 10**8 or amount != round(
            amount, self.places
        ):
            raise forms.ValidationError(
                _("Give an amount from 0 up, with at most %(places)s decimals.")
                % {"places": self.places}
            )
        return amount


class DayField(forms.DateField):
    """A text box: a browser's date picker would follow the browser's language, not the page's."""

    widget = forms.DateInput({"placeholder": gettext_lazy("dd.mm.yyyy.")}, format="%d.%m.%Y.")


class MonthField(forms.TypedChoiceField):
    MONTHS_BACK = 60

    def __init__(self, *, ahead: int = 0, **options: Any) -> None:
        def months() -> list[tuple[str, str]]:
            now = Month.of(timezone.localdate())
            listed = reversed([*(now - self.MONTHS_BACK).through(now + ahead)])
            return [(str(month), formatting.month(month)) for month in listed]

        options.setdefault("initial", lambda: Month.of(timezone.localdate()))
        super().__init__(choices=months, coerce=Month.parse, **options)


class CountryField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        def countries() -> list[tuple[str, str]]:
            named = ((code, formatting.country(code)) for code in phonenumbers.SUPPORTED_REGIONS)
            first = "–" if options.get("required", True) else _("any")
            return [("", first), *sorted(named, key=lambda entry: plain(entry[1]))]

        super().__init__(choices=countries, **options)
