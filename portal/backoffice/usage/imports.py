"""Usage imports: uploading, their counts, mending their bad rows, and withdrawing them."""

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
from billing.withdrawal import effects, withdrawing
from groups.common import formatting
from groups.common.problems import fill, in_current_language
from groups.common.tables.writing import Cell, Heading
from portal.backoffice.base import (
    PageAdmin,
    actor_of,
    amount_column,
    require,
    tag,
    url_of,
    who_and_when,
)
from portal.backoffice.usage.completeness import ReasonForm
from portal.backoffice.usage.sources import preview
from portal.web import downloads
from portal.web.forms import attempt, posted, refusal_shown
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
        "state",
        amount_column("read", _("Rows read"), formatting.figure),
        amount_column("stored", _("Stored"), formatting.figure),
        amount_column("duplicates", _("Duplicates"), formatting.figure),
        amount_column("skipped", _("Skipped"), formatting.figure),
        amount_column("bad", _("Bad rows"), formatting.figure),
    )
    list_select_related = ("source",)
    search_fields = ("file_name",)
    ordering = ("-pk",)
    pages = {"<int:pk>/bad-rows.xlsx": "bad_rows", "<int:pk>/withdraw/": "withdraw"}  # noqa: RUF012

    @admin.display(description=_("State"))
    def state(self, result: UsageImport) -> str:
        if result.withdrawn_at:
            return tag(_("Import withdrawn"))
        return tag(_("All rows are bad"), "bad") if result.is_all_bad else ""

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
        is_mended = row.retries.filter(bad=0, read__gte=row.bad, withdrawn_at=None).exists()
        page = page_of(request, row.rejected.none() if is_mended else row.rejected.order_by("row"))
        rows = [(bad, [bad.cells.get(column.name, "") for column in COLUMNS]) for bad in page]
        mismatch = None if row.withdrawn_at else importing.mismatch(row)
        shown = {"result": row, "page": page, "rows": rows, "form": form, "mismatch": mismatch}
        return self.page(request, "import", row, **shown)

    def withdraw(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, MAY_IMPORT)
        result, form = self.found(request, pk), ReasonForm(**posted(request))
        with refusal_shown(request):
            if not form.is_valid():
                return self._check_withdrawal(request, result, form)
            gone = withdrawing.withdraw(result, **form.cleaned_data, **who_and_when(request))
            done = _("The import is withdrawn. Records removed: %(count)s.")
            messages.success(request, fill(done, count=formatting.figure(gone)))
            for caution in effects.to_import_again(result):
                messages.warning(request, caution)
        return redirect(url_of(result))

    def _check_withdrawal(
        self, request: HttpRequest, result: UsageImport, form: forms.Form
    ) -> HttpResponse:
        found = effects.Effects(result, timezone.localdate())
        page = page_of(request, found.groups, found.groups_at_once())
        return self.page(
            request,
            "usage_withdrawal",
            _("Withdraw the import"),
            result=result,
            form=form,
            effects=found,
            months=list(found.months()),
            cautions=list(found.cautions()),
            groups=found.of_groups(list(page)),
            page=page,
        )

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
