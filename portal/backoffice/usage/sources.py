"""Sources of usage: their layout, column mapping and time zone, with a preview."""

from itertools import islice
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import Source
from billing.models.usage import BUILT_IN_SOURCES, DEFAULT_SOURCE
from billing.usage import importing, layouts
from billing.usage.parsing import COLUMNS
from groups.common.tables.columns import BadRow, plain
from portal.backoffice.base import PageAdmin, require
from portal.web.forms import attempt, posted

PREVIEW_ROWS = 20


def preview(file: Any, source: Source) -> dict[str, Any]:
    """For `backoffice/usage_preview.html`."""
    rows = list(islice(layouts.read(file.file, source), PREVIEW_ROWS))
    return {
        "titles": [column.name for column in COLUMNS],
        "records": [row[2] for row in rows if not isinstance(row, BadRow)],
        "problems": [row for row in rows if type(row) is BadRow],
    }


class SourceForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Source
        fields = ("name", "time_zone", "layout", "kind")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for column in COLUMNS:
            self.fields[f"column_{column.name}"] = forms.CharField(
                label=f"{_('Column')} {column.name}",
                required=False,
                max_length=100,
                initial=self.instance.columns.get(column.name),
            )
        self.fields["file"] = forms.FileField(label=_("A file to try it on"), required=False)
        if self.instance.name in BUILT_IN_SOURCES:
            for name in self.fields.keys() - {"time_zone", "file"}:
                self.fields[name].disabled = True
            self.fields["time_zone"].disabled = self.instance.name == DEFAULT_SOURCE

    def clean_time_zone(self) -> str:
        zone: str = self.cleaned_data["time_zone"]
        if zone not in available_timezones():
            raise forms.ValidationError(_("Give a time zone such as Europe/Sarajevo or UTC."))
        return zone

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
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


@admin.register(Source)
class SourceAdmin(PageAdmin):
    may_add = True
    list_display = ("name", "layout", "time_zone")
    ordering = ("name",)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        importing.all_sources()
        return super().changelist_view(request, extra_context)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return self.show(request, Source())

    def show(self, request: HttpRequest, row: Source) -> HttpResponse:
        form, shown = SourceForm(**posted(request), instance=row), None
        if form.is_valid() and "preview" not in request.POST:
            require(request, "billing.change_source")
            form.save()
            messages.success(request, _("Saved."))
            return redirect("admin:billing_source_changelist")
        if form.is_valid() and not form.cleaned_data["file"]:
            form.add_error("file", _("Choose a file first."))
        elif form.is_valid():
            shown = attempt(form, lambda: preview(form.cleaned_data["file"], form.instance))
        intro = _(
            "For each of our columns give the file's own heading, or its place if there is no "
            "header. Leave it empty where the file uses our heading."
        )
        return self.page(
            request,
            "usage_form",
            _("Source"),
            form=form,
            intro=intro,
            submit=_("Save"),
            preview=shown and shown.value,
        )
