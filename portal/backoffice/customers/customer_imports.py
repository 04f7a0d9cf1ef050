"""Taking customers over: the upload, its preview, its result, the way back, and invitations."""

import io
from typing import Any, ClassVar

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing import tasks
from billing.models import CustomerImport, ImportFinding
from billing.takeover import clearing, importing, jobs
from billing.takeover.columns import LAYOUTS
from billing.takeover.review import Totals
from billing.takeover.workbook import write_workbook
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import fill, in_current_language
from groups.common.tables.writing import Heading
from groups.models import Group
from portal.accounts import owners
from portal.accounts.views import absolute
from portal.backoffice.base import (
    PageAdmin,
    actor_of,
    month_column,
    require,
    tag,
    url_of,
    who_and_when,
)
from portal.web import downloads
from portal.web.forms import MonthField, attempt, posted, refusal_shown
from portal.web.paging import page_of

MAY_IMPORT = "billing.add_customerimport"
State = CustomerImport.State


class UploadForm(forms.Form):
    month = MonthField(
        label=_("First month billed here"),
        help_text=_("The tables give the state at the midnight that begins it."),
        ahead=12,
    )
    last_invoice = forms.CharField(
        label=_("The earlier system's last invoice"),
        help_text=_("Such as 2026-004711. That year's numbers go on from it."),
        required=False,
        max_length=20,
    )
    workbook = forms.FileField(label=_("Workbook"), required=False)
    contracts = forms.FileField(label=_("Contracts"), required=False)
    members = forms.FileField(label=_("Members"), required=False)
    open_invoices = forms.FileField(label=_("Open invoices"), required=False)

    def clean(self) -> dict[str, Any]:
        given = {name for name in ("workbook", *LAYOUTS) if self.cleaned_data.get(name)}
        is_whole = given == {"workbook"} or given - {"open_invoices"} == {"contracts", "members"}
        if not is_whole and not self.errors:
            raise forms.ValidationError(
                _("Choose one workbook, or a file of contracts and a file of members.")
            )
        return self.cleaned_data

    def uploads(self) -> list[tuple[str, str, Any]]:
        named = {"": "workbook"} | {table: table for table in LAYOUTS}
        files = {table: self.cleaned_data[field] for table, field in named.items()}
        return [(table, file.name, file) for table, file in files.items() if file]


@admin.register(CustomerImport)
class CustomerImportAdmin(PageAdmin):
    may_add = MAY_IMPORT
    add_title = _("Import customers")
    other_way_to_add = ("owners/", _("Invite the owners"))
    list_display = (
        "name",
        month_column("cutover", _("First month billed here")),
        "outcome",
        "actor",
        "started_at",
    )
    ordering = ("-pk",)
    pages: ClassVar = {
        "workbook.xlsx": "workbook",
        "owners/": "owners",
        "<int:pk>/findings.xlsx": "findings",
        "<int:pk>/withdraw/": "withdraw",
        "contracts/<int:pk>/withdraw/": "withdraw_one",
    }

    @admin.display(description=_("State"), ordering="state")
    def outcome(self, record: CustomerImport) -> str:
        tones: dict[str, str] = {State.IMPORTED: "good", State.FAILED: "bad", State.CHECKED: "warn"}
        return tag(record.get_state_display(), tones.get(record.state, ""))

    def workbook(self, _request: HttpRequest) -> FileResponse:
        content = io.BytesIO()
        write_workbook(content, catalog_on(timezone.localdate()))
        content.seek(0)
        return downloads.attachment(content, str(_("Customers")), "xlsx", downloads.XLSX)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        form = UploadForm(**posted(request))

        def upload() -> CustomerImport:
            given = {name: form.cleaned_data[name] for name in ("month", "last_invoice")}
            return jobs.upload(form.uploads(), **given, actor=actor_of(request))

        if form.is_valid() and (done := attempt(form, upload)):
            return _carry_on(request, done.value)
        return self.page(request, "customer_upload", self.add_title, form=form)

    def show(self, request: HttpRequest, row: CustomerImport) -> HttpResponse:
        if request.method == "POST":
            require(request, MAY_IMPORT)
            return _decide(
                request, row, jobs.discard if "discard" in request.POST else jobs.confirm
            )
        is_current = row.state in (State.CHECKED, State.IMPORTED)
        page = page_of(request, row.findings.order_by("is_warning", "pk"))
        cautions = importing.cautions(Month.of(row.cutover), timezone.localdate())
        return self.page(
            request,
            "customer_import",
            row,
            record=row,
            totals=Totals.from_data(row.totals) if row.totals and is_current else None,
            cautions=list(cautions) if row.state == State.CHECKED else [],
            still_here=jobs.groups_of(row).count(),
            page=page,
            findings=[(found, *_place_of(found)) for found in page],
        )

    def findings(self, request: HttpRequest, pk: int) -> FileResponse:
        found = self.found(request, pk).findings.order_by("is_warning", "pk")
        titles = (_("Kind"), _("Table"), _("Row"), _("Column"), _("Contract"))
        headings = [*(Heading(str(title), 18) for title in titles), Heading(str(_("Cause")), 90)]
        kinds = {False: str(_("Problem")), True: str(_("Warning"))}
        rows = (
            [kinds[f.is_warning], *_place_of(f), f.contract, in_current_language(f.text)]
            for f in found.iterator()
        )
        return downloads.table(str(_("Problems and warnings")), "xlsx", headings, rows)

    def withdraw(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, MAY_IMPORT)
        record = self.found(request, pk)
        if request.method == "POST":
            return _decide(request, record, jobs.ask_to_withdraw)
        return self._check_withdrawal(request, list(jobs.groups_of(record)), url_of(record))

    def withdraw_one(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, MAY_IMPORT)
        group = get_object_or_404(Group.objects.exclude(cutover=None), pk=pk)
        if request.method == "POST":
            with refusal_shown(request):
                clearing.withdraw(groups=[group], **who_and_when(request))
            return redirect(url_of(group))
        if group.is_withdrawn:
            raise Http404
        return self._check_withdrawal(request, [group], url_of(group))

    def _check_withdrawal(
        self, request: HttpRequest, groups: list[Group], way_back: str
    ) -> HttpResponse:
        reasons = clearing.reasons_to_stay(groups)
        rows = sorted(((g, reasons.get(g.pk)) for g in groups), key=lambda row: row[1] is None)
        return self.page(
            request,
            "customer_withdrawal",
            _("Take the takeover back"),
            leaving=len(groups) - len(reasons),
            staying=len(reasons),
            page=page_of(request, rows),
            way_back=way_back,
        )

    def owners(self, request: HttpRequest) -> HttpResponse:
        given: dict[str, Any] = {"actor": actor_of(request), "now": timezone.now()}
        if request.method == "POST":
            require(request, "groups.change_subscriber")
            if "cancel" in request.POST:
                said, count = _("Invitations cancelled: %(count)s."), owners.cancel_all(**given)
            else:
                said = _("Invitations on their way: %(count)s.")
                count = owners.invite_all(absolute=absolute(request), **given)
            messages.success(request, fill(said, count=formatting.figure(count)))
            return redirect(request.path)
        companies = owners.Companies(given["now"])
        return self.page(
            request,
            "invite_owners",
            _("Invite the owners"),
            companies=companies,
            page=page_of(request, companies.to_invite.order_by("name", "pk")),
            mail_is_set=settings.TOPTIM_SENDS_MAIL,
        )


def _place_of(found: ImportFinding) -> tuple[str, int | None, str]:
    """Its table, row and column, as the workbook in the reader's language names them."""
    layout = LAYOUTS.get(found.table)
    column = layout.heading_of(found.column) if layout and found.column else ""
    return layout.title if layout else "", found.row, column


def _decide(request: HttpRequest, record: CustomerImport, decision: Any) -> HttpResponse:
    with refusal_shown(request):
        decision(record, actor_of(request))
    return _carry_on(request, record)


def _carry_on(request: HttpRequest, record: CustomerImport) -> HttpResponse:
    if not tasks.try_to_queue(tasks.import_customers, [record.pk]):
        messages.warning(request, _("The task queue is down. The work starts when it is back."))
    return redirect(url_of(record))
