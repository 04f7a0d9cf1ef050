"""Usage imports: uploading, their counts, and mending their bad rows."""

from collections.abc import Iterator

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Source, UsageImport
from billing.runs import readiness
from billing.usage import importing
from billing.usage.parsing import COLUMNS
from groups.common import formatting
from groups.common.problems import in_current_language
from groups.common.tables.writing import Cell, Heading
from portal.backoffice.base import PageAdmin, actor_of, amount_column, require, url_of
from portal.backoffice.usage.sources import preview
from portal.web import downloads
from portal.web.forms import attempt, posted
from portal.web.paging import page_of

MAY_IMPORT = "billing.add_usageimport"


class MendedForm(forms.Form):
    file = forms.FileField(label=_("File"))


class UploadForm(MendedForm):
    source = forms.ModelChoiceField(
        Source.objects.order_by("pk"), label=_("Source"), empty_label=None
    )


@admin.register(UsageImport)
class UsageImportAdmin(PageAdmin):
    may_add = True
    add_title = _("Import usage")
    list_display = (
        "file_name",
        "source",
        "imported_at",
        amount_column("read", _("Rows read"), formatting.figure),
        amount_column("stored", _("Stored"), formatting.figure),
        amount_column("duplicates", _("Duplicates"), formatting.figure),
        amount_column("skipped", _("Skipped"), formatting.figure),
        amount_column("bad", _("Bad rows"), formatting.figure),
    )
    list_select_related = ("source",)
    search_fields = ("file_name",)
    ordering = ("-pk",)
    pages = {"<int:pk>/bad-rows.xlsx": "bad_rows"}  # noqa: RUF012

    def add_page(self, request: HttpRequest) -> HttpResponse:
        importing.all_sources()
        form, shown = UploadForm(**posted(request)), None
        if form.is_valid():
            file, source = form.cleaned_data["file"], form.cleaned_data["source"]
            given = {"name": file.name, "source": source, "actor": actor_of(request)}
            if "preview" in request.POST:
                shown = attempt(form, lambda: preview(file, source))
            elif done := attempt(form, lambda: importing.import_file(file.file, **given)):
                return self._done(request, done.value)
        title = _("Import usage")
        return self.page(
            request, "usage_form", title, form=form, submit=title, preview=shown and shown.value
        )

    def show(self, request: HttpRequest, row: UsageImport) -> HttpResponse:
        form = MendedForm(**posted(request))
        if form.is_valid():
            require(request, MAY_IMPORT)
            file = form.cleaned_data["file"]
            given = {"name": file.name, "mends": row, "actor": actor_of(request)}
            if done := attempt(form, lambda: importing.import_mended(file.file, **given)):
                return self._done(request, done.value)
        is_mended = row.retries.filter(bad=0, read__gte=row.bad).exists()
        page = page_of(request, row.rejected.none() if is_mended else row.rejected.order_by("row"))
        rows = [(bad, [bad.cells.get(column.name, "") for column in COLUMNS]) for bad in page]
        return self.page(request, "import", row, result=row, page=page, rows=rows, form=form)

    def _done(self, request: HttpRequest, result: UsageImport) -> HttpResponse:
        remarks = importing.remarks(result, timezone.localdate())
        for remark in (*remarks, *readiness.about_import(result)):
            messages.warning(request, remark)
        return redirect(url_of(result))

    def bad_rows(self, request: HttpRequest, pk: int) -> FileResponse:
        def rows() -> Iterator[list[Cell]]:
            for bad in result.rejected.order_by("row").iterator():
                cells = (bad.cells.get(column.name, "") for column in COLUMNS)
                yield [bad.row, bad.column, in_current_language(bad.cause), *cells]

        result = self.found(request, pk)
        headings = [Heading(str(_("Row"))), Heading(str(_("Column"))), Heading(str(_("Cause")), 60)]
        headings += [Heading(column.name, 20) for column in COLUMNS]
        return downloads.table(str(_("Bad rows")), "xlsx", headings, rows())
