"""Sources of usage: their layout, time zone, number plan and limits, with a preview."""

from collections.abc import Callable, Iterator
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.models import Source, UsageImport
from billing.models.usage import BUILT_IN_SOURCES, DEFAULT_SOURCE
from billing.usage import importing
from billing.usage.parsing import COLUMNS
from billing.usage.switches import plan, reading
from groups.common.periods import HOME_ZONE
from groups.common.problems import Problem, read_home_number
from groups.common.tables.columns import plain
from portal.backoffice.base import PageAdmin, require
from portal.backoffice.usage.source_preview import PREVIEW_ROWS, preview
from portal.web.forms import MoneyField, attempt, posted

__all__ = ["PREVIEW_ROWS", "SourceAdmin", "SourceForm", "preview"]

_MAPPING = tuple(f"column_{column.name}" for column in COLUMNS)
_PLAN = (
    "extensions", "account_codes", "account_is_line", "default_line", "outside_digits", "area_code",
    "trunks",
)  # fmt: skip
_LIMITS = ("longest_call", "most_data", "most_messages", "largest_amount")
_READERS: dict[str, Callable[[str], object]] = {
    "extensions": plan.read_lines,
    "account_codes": plan.read_lines,
    "default_line": read_home_number,
    "outside_digits": plan.read_digits,
    "area_code": plan.read_area_code,
}
_HINTS = {
    "time_zone": _(
        "Of the times in its files. Asterisk's sample configuration writes UTC (usegmtime=yes); "
        "FreeSWITCH writes its machine's time."
    ),
    "has_fractions": _("A begun second then counts as a whole one: 61.480 is 62."),
    "column_order": _(
        "Only if a switch does not write its usual columns. Paste its template, or list their "
        "names with commas between them."
    ),
    "extensions": _(
        "One entry in each row: 201 = 033 200 001, or 210-219 = 033 200 002, or 300-399 = "
        "033200300-033200399. List a queue or voicemail, or a further line of the switch, alone."
    ),
    "account_codes": _("One entry in each row, such as sales = 033 200 001."),
    "default_line": _("It pays when no other line is known. Without it, such a call is a bad row."),
    "outside_digits": _("What is dialled before an outside number, such as 9, 0."),
    "area_code": _("Such as 033, if local numbers are dialled without it."),
    "trunks": _(
        "With commas between them. Asterisk: channels, such as PJSIP/bht or DAHDI. FreeSWITCH: the "
        "contexts of incoming calls, usually public."
    ),
}
_ZONE_CHANGED = _(
    "Records that are stored keep their times. If a file was imported in the wrong time zone, "
    "withdraw its import before you import it again."
)


def _has_records(source: Source) -> bool:
    return UsageImport.objects.filter(source=source, stored__gt=0, withdrawn_at=None).exists()


def _zones() -> list[tuple[str, Any]]:
    usual = [(HOME_ZONE.key, _("Local time (Europe/Sarajevo)")), ("UTC", "UTC")]
    others = sorted(available_timezones() - dict(usual).keys())
    return [("", "–"), *usual, *((zone, zone) for zone in others)]


class SourceForm(forms.ModelForm):  # type: ignore[type-arg]
    largest_amount = MoneyField(label=_("Largest amount, in KM"), required=False)

    class Meta:
        model = Source
        fields = (
            *("name", "time_zone", "layout", "kind", "has_fractions", "column_order"),
            *_PLAN,
            *_LIMITS,
        )
        help_texts = _HINTS
        widgets = {  # noqa: RUF012
            "time_zone": forms.Select,
            "column_order": forms.Textarea({"rows": 2}),
            "extensions": forms.Textarea({"rows": 5}),
            "account_codes": forms.Textarea({"rows": 2}),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        source = self.instance
        self.fields["time_zone"].widget.choices = _zones()
        if not source.is_zone_chosen and (source.is_switch or not source.pk):
            self.initial["time_zone"] = ""  # a wrong guess would shift every call, unnoticed
        for name in _LIMITS:
            self.fields[name].required = False
        for column in COLUMNS:
            self.fields[f"column_{column.name}"] = forms.CharField(
                label=f"{_('Column')} {column.name}",
                required=False,
                max_length=100,
                initial=self.instance.columns.get(column.name),
            )
        self.fields["file"] = forms.FileField(label=_("A file to try it on"), required=False)
        self._fixed: tuple[str, ...] = ()
        if source.name == DEFAULT_SOURCE:  # the form that the docs describe
            self._fixed = tuple(self.fields.keys() - {*_LIMITS, "has_fractions", "file"})
        elif source.name in BUILT_IN_SOURCES:
            self._fixed = ("name", "layout", "kind", *_MAPPING)
        for name in self._fixed:
            self.fields[name].disabled = True

    def sections(self) -> Iterator[dict[str, Any]]:
        mapping = _(
            "For each of our columns give the file's own heading, or its place if there is no "
            "header. Leave it empty where the file uses our heading."
        )
        source = self.instance
        has_set_columns = source.name == DEFAULT_SOURCE or (source.pk and source.is_switch)
        columns = (*_MAPPING, "kind") * (not has_set_columns)
        order = ("column_order",) * (not source.pk or source.is_switch)
        for title, intro, names in (
            ("", "", ("name", "layout", "time_zone")),
            (_("Columns"), mapping if columns else "", (*columns, *order, "has_fractions")),
            (_("Number plan"), _("For a switch whose rows have extensions."), _PLAN),
            (_("Limits"), _("A record that is past one of them is a bad row."), _LIMITS),
            ("", "", ("file",)),
        ):
            if fields := [self[name] for name in names if name not in self._fixed]:
                yield {"title": title, "intro": intro, "fields": fields}

    def clean_time_zone(self) -> str:
        zone: str = self.cleaned_data["time_zone"]
        if zone not in available_timezones():
            raise forms.ValidationError(_("Give a time zone such as Europe/Sarajevo or UTC."))
        return zone

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        self._check_settings(given)
        self.instance.is_zone_chosen = "time_zone" in given
        mapped = {
            c.name: given[f"column_{c.name}"] for c in COLUMNS if given.get(f"column_{c.name}")
        }
        self.instance.columns = mapped
        if len({plain(title) for title in mapped.values()}) < len(mapped):
            self.add_error(None, _("Two of our columns cannot come from the same one."))
        for column in COLUMNS if given.get("layout") == Source.Layout.POSITIONS else ():
            place = mapped.get(column.name, "")
            is_needed = column.required and not (column.name == "kind" and given.get("kind"))
            if (place or is_needed) and not (place.isdecimal() and 0 < int(place) < 1000):
                self.add_error(f"column_{column.name}", _("Give its place in the row, from 1."))

    def _check_settings(self, given: dict[str, Any]) -> None:
        for name in _LIMITS:
            if given.get(name) is None:
                given[name] = getattr(self.instance, name)
            elif not given[name]:
                self.add_error(name, _("A limit is more than zero."))
        readers = dict(_READERS)
        if dialect := reading.DIALECTS.get(given.get("layout", "")):
            readers["column_order"] = lambda text: reading.read_order(text, dialect)
        for name, read in readers.items():
            try:
                if given.get(name):
                    read(given[name])
            except Problem as problem:
                self.add_error(name, str(problem))


@admin.register(Source)
class SourceAdmin(PageAdmin):
    may_add = True
    list_display = ("name", "layout", "zone", "expected")
    ordering = ("name",)

    @admin.display(description=_("Time zone"), ordering="time_zone")
    def zone(self, source: Source) -> str:
        if source.is_switch and not source.is_zone_chosen:
            return _("%(zone)s, assumed: choose it") % {"zone": source.time_zone}
        return source.time_zone

    @admin.display(description=_("Completeness of usage"))
    def expected(self, source: Source) -> str:
        link = reverse("admin:billing_expectation_change", args=[source.pk])
        return format_html('<a href="{}">{}</a>', link, _("What to expect"))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        importing.all_sources()
        return super().changelist_view(request, extra_context)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return self.show(request, Source())

    def show(self, request: HttpRequest, row: Source) -> HttpResponse:
        zone = row.time_zone
        form, shown = SourceForm(**posted(request), instance=row), None
        if form.is_valid() and "preview" not in request.POST:
            require(request, "billing.change_source")
            form.save()
            messages.success(request, _("Saved."))
            if row.time_zone != zone and _has_records(row):
                messages.warning(request, _ZONE_CHANGED)
            return redirect("admin:billing_source_changelist")
        if form.is_valid() and not form.cleaned_data["file"]:
            form.add_error("file", _("Choose a file first."))
        elif form.is_valid():
            shown = attempt(form, lambda: preview(form.cleaned_data["file"], form.instance))
        return self.page(
            request,
            "usage_form",
            f"{_('Source')} {row.name}" if row.pk else _("Source"),
            form=form,
            submit=_("Save"),
            preview=shown and shown.value,
        )
