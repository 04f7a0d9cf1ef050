"""The form of a change. It only gathers values: the rules are checked by quoting them."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from enum import EnumType
from inspect import Parameter
from types import NoneType
from typing import Any, ClassVar, get_args

from django import forms
from django.utils.translation import gettext_lazy as _

from groups import history
from groups.catalog.schema import Catalog
from groups.common.problems import Problem, read_number
from groups.kinds import Kind
from groups.models import Line
from groups.operations.inputs import Phone
from groups.queries.holdings import Holdings
from portal.web.forms import DayField, MoneyField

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


class OneOf(forms.TypedChoiceField):
    """Its `options`, and which of them holds `now`, depend on what the group or member has."""

    widget = forms.RadioSelect

    def __init__(
        self,
        label: Any,
        options: Callable[[Holdings], Choices],
        now: Callable[[Holdings], object] = lambda _held: None,
        **kwargs: Any,
    ) -> None:
        super().__init__(label=label, empty_value=None, **kwargs)
        self.options, self.now = options, now


def when(condition: Callable[[Holdings], object]) -> Callable[[Holdings], object]:
    """Types a form's `applies`, and keeps it from becoming a method."""
    return staticmethod(condition)


class ChangeForm(forms.Form):
    applies = when(lambda _held: True)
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
        for name, field in self.fields.items():
            if isinstance(field, OneOf):
                self.offer(name, field.options(held), field.now(held))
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
        lists = [field for field in cls.base_fields.values() if isinstance(field, OneOf)]
        return bool(cls.applies(held)) and all(any(field.options(held)) for field in lists)

    @classmethod
    def probe(cls, held: Holdings) -> dict[str, Any] | None:
        """Values that only a rule in `barred_by` could refuse, whatever a person would choose."""
        return {} if cls.barred_by else None

    def prepare(self) -> None:
        """Fill in any other choices, and what is held today."""

    def offer(self, field: str, choices: Choices, initial: object = None) -> None:
        self.fields[field].choices = listed = list(choices)  # type: ignore[attr-defined]
        self.initial[field] = listed[0][0] if len(listed) == 1 else initial

    def values(self) -> dict[str, Any]:
        """The operation's arguments."""
        given = {name: value for name, value in self.cleaned_data.items() if name != "wanted_on"}
        return {**given, "number": self.held.line.number} if self.held.line else given


_FIELDS: dict[object, Callable[..., forms.Field]] = {
    Phone: PhoneField,
    str: forms.CharField,
    int: forms.IntegerField,
    bool: forms.BooleanField,
    Decimal: MoneyField,
    date: DayField,
}


def named_after(codes: Iterable[str], module: dict[str, Any]) -> dict[str, Any]:
    """The forms among a module's names, by code: that of `set-pack` is called `SetPack`."""
    return {code: module[_class_name(code)] for code in codes if _class_name(code) in module}


def _class_name(code: str) -> str:
    return code.title().replace("-", "")


def form_from_signature(kind: Kind, catalog: Catalog, base: Any = ChangeForm) -> Any:
    """For a kind that has no form of its own. A member's page already says whose `number` it is."""
    known = ("number",) if base is ChangeForm else ()
    fields = {name: _field(p, catalog) for name, p in kind.arguments.items() if name not in known}
    return type(_class_name(kind.code), (base,), {**fields, "for_staff": kind.staff_values})


def _field(argument: Parameter, catalog: Catalog) -> forms.Field:
    name, default, types = argument.name, argument.default, get_args(argument.annotation)
    wanted = types[0] if NoneType in types else argument.annotation
    options: dict[str, Any] = {
        "label": history.label(name),
        "initial": None if default is argument.empty else default,
        "required": not (NoneType in types or wanted is bool or default == ""),
    }
    if isinstance(wanted, EnumType):
        choices = [(value, history.written(name, value, catalog)) for value in map(str, wanted)]
        return forms.TypedChoiceField(
            choices=choices, empty_value=None, widget=forms.RadioSelect, **options
        )
    if wanted not in _FIELDS:
        raise TypeError(f"No field can be made for {argument}. Write the change's form.")
    return _FIELDS[wanted](**options)
