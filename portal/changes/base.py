"""The form of a change. It only gathers values: the rules are checked by quoting them."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem, read_number
from groups.models import Line
from groups.queries.holdings import Holdings
from portal.web.forms import DayField

Choices = Iterable[tuple[Any, Any]]


class PhoneField(forms.CharField):
    widget = forms.TextInput({"inputmode": "tel", "autocomplete": "off"})

    def clean(self, value: Any) -> str:
        text = super().clean(value)
        try:
            return read_number(text) if text else ""
        except Problem as problem:
            raise forms.ValidationError(str(problem)) from None


def one_of(label: Any, *, coerce: Any = str, required: bool = True) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label, coerce=coerce, empty_value=None, required=required, widget=forms.RadioSelect
    )


class ChangeForm(forms.Form):
    intro: ClassVar[Any] = ""
    barred_by: ClassVar[tuple[str, ...]] = ()
    for_staff: ClassVar[tuple[str, ...]] = ()
    """Fields that a subscriber does not see."""

    def __init__(
        self,
        *args: Any,
        held: Holdings,
        staff: bool,
        may_schedule: bool,
        many: Sequence[Line] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.held, self.many = held, many
        self.prepare()
        for name in () if staff else self.for_staff:
            self.fields.pop(name, None)
        if may_schedule:
            self.fields["wanted_on"] = DayField(
                label=_("From the date"),
                required=False,
                help_text=_("Leave it empty for as soon as possible."),
            )

    @classmethod
    def is_offered(cls, held: Holdings) -> bool:
        """Whether the change makes sense here at all. The rules may still refuse it today."""
        return True

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any] | None:
        """Values that only a rule in `barred_by` could refuse, whatever a person would choose."""
        return None

    def prepare(self) -> None:
        """Fill in the choices and what is held today."""

    def offer(self, field: str, choices: Choices, initial: object = None) -> None:
        self.fields[field].choices = listed = list(choices)  # type: ignore[attr-defined]
        self.initial[field] = listed[0][0] if len(listed) == 1 else initial

    def values(self) -> dict[str, Any]:
        """The operation's arguments."""
        given = {name: value for name, value in self.cleaned_data.items() if name != "wanted_on"}
        return {**given, "number": self.held.line.number} if self.held.line else given
