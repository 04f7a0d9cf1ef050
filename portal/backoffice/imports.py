from zoneinfo import available_timezones

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.usage.models import DEFAULT_SOURCE, Source, UsageImport
from billing.usage.parsing import COLUMNS
from groups import formatting
from portal.backoffice.base import Admin, PageAdmin, amount_column
from portal.paging import page_of


@admin.register(UsageImport)
class UsageImportAdmin(PageAdmin):
    list_display = (
        "file_name",
        "source",
        "imported_at",
        amount_column("read", _("Rows read"), formatting.figure),
        amount_column("stored", _("Stored"), formatting.figure),
        amount_column("duplicates", _("Duplicates"), formatting.figure),
        amount_column("bad", _("Bad rows"), formatting.figure),
    )
    list_select_related = ("source",)
    search_fields = ("file_name",)
    ordering = ("-pk",)

    def show(self, request: HttpRequest, row: UsageImport) -> HttpResponse:
        page = page_of(request, row.rejected.order_by("row"))
        rows = [(bad, [bad.cells.get(column.name, "") for column in COLUMNS]) for bad in page]
        return self.page(request, "import", row, original=row, result=row, page=page, rows=rows)


class SourceForm(forms.ModelForm):  # type: ignore[type-arg]
    def clean_time_zone(self) -> str:
        zone: str = self.cleaned_data["time_zone"]
        if zone not in available_timezones():
            raise forms.ValidationError(_("Give a time zone such as Europe/Sarajevo or UTC."))
        return zone


@admin.register(Source)
class SourceAdmin(Admin):
    form = SourceForm
    list_display = fields = ("name", "time_zone")
    ordering = ("name",)

    def has_change_permission(self, request: HttpRequest, obj: Source | None = None) -> bool:
        is_built_in = obj is not None and obj.name == DEFAULT_SOURCE
        return not is_built_in and bool(super().has_change_permission(request, obj))
