from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Exists, OuterRef, Q, Sum
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing import tasks
from billing.completeness import findings
from billing.invoices.parties import configured_seller
from billing.models import BillingRun, DraftInvoice, EarlierBills, RunItem
from billing.runs import parallel_run, readiness, review, run_tables, runs
from billing.runs.dry_runs import ShownDraft
from billing.runs.reconciling import Reconciliation
from groups.common.periods import Month
from portal.backoffice.base import (
    PageAdmin,
    actor_of,
    amount_column,
    month_column,
    require,
    tag,
    url_of,
    who_and_when,
)
from portal.web import downloads, invoice_pages
from portal.web.forms import MonthField, attempt, chosen_row, posted, refusal_shown
from portal.web.invoice_pages import Drill
from portal.web.paging import page_of


class RunForm(forms.Form):
    month = MonthField(label=_("Month"))
    dry_run = forms.BooleanField(
        label=_("Dry run"), required=False, help_text=_("Shows the totals and issues nothing.")
    )


class EarlierBillsForm(forms.Form):
    file = forms.FileField(
        label=_("The earlier system's bills"),
        help_text=_(
            "XLSX or CSV with the columns contract and total, and any kinds of charge, such as "
            "member-fee or domestic."
        ),
    )


def _draft(item: int) -> ShownDraft:
    return ShownDraft.of(get_object_or_404(DraftInvoice, pk=item))


def _hints(run: BillingRun) -> list[str]:
    return [*readiness.about_run(run), *readiness.about_usage(run.period, timezone.now())]


def _drill(item: int) -> Drill:
    route = "admin:billing_billingrun_draft"
    return Drill(route, f"{route}_row", f"{route}_member", item)


@admin.register(BillingRun)
class RunAdmin(PageAdmin):
    may_add = True
    add_title = _("Start a billing run")
    list_display = (
        month_column("month", _("Month")),
        "kind",
        "outcome",
        "progress",
        amount_column("amount", _("Total, KM")),
        "started_by",
        "started_at",
    )
    list_filter = ("dry_run", "state")
    ordering = ("-month", "-pk")
    pages: ClassVar = {
        "<int:pk>/<slug:name>.<slug:extension>": "table",
        "<int:pk>/compare/": "compare",
        "drafts/<int:pk>/": "draft",
        "drafts/<int:pk>/file.<slug:extension>": "draft_file",
        "drafts/<int:pk>/rows/<int:position>/": "draft_row",
        "drafts/<int:pk>/members/<int:member>/": "draft_member",
    }

    def get_queryset(self, request: HttpRequest) -> Any:
        return BillingRun.objects.order_by(*self.ordering).annotate(
            groups=Count("items"),
            done=Count("items", filter=Q(items__state=RunItem.State.DONE)),
            parked=Count("items", filter=Q(items__state=RunItem.State.PARKED)),
            amount=Sum("items__total"),
        )

    @admin.display(description=_("Kind"))
    def kind(self, run: BillingRun) -> str:
        return str(_("Dry run") if run.dry_run else _("Issuing"))

    @admin.display(description=_("State"))
    def outcome(self, run: Any) -> str:
        if run.parked:
            return tag(f"{_('Parked')}: {run.parked}", "bad")
        return tag(run.get_state_display(), "good" if run.state == run.State.FINISHED else "warn")

    @admin.display(description=_("Groups"))
    def progress(self, run: Any) -> str:
        bar = '<span class="tt">{0} / {1}<progress value="{0}" max="{1}"></progress></span>'
        return format_html(bar, run.done, run.groups)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        today = timezone.localdate()
        form = RunForm(
            request.POST or None, initial={"month": Month.of(today) - 1, "dry_run": True}
        )
        if form.is_valid():
            given: dict[str, Any] = {
                "seller": configured_seller(),
                "actor": actor_of(request),
                "on": today,
            }
            if started := attempt(form, lambda: runs.start_run(**form.cleaned_data, **given)):
                if not tasks.try_to_queue(tasks.prepare_run, [started.value.pk]):
                    messages.warning(
                        request, _("The task queue is down. The run starts when it is back.")
                    )
                return redirect(url_of(started.value))
        title, found = _("Start a billing run"), findings.still_open(timezone.now())
        shown = {"findings": found, "holding_up": runs.holding_up(timezone.now(), found)}
        return self.page(request, "run_form", title, form=form, submit=_("Start the run"), **shown)

    def show(self, request: HttpRequest, row: BillingRun) -> HttpResponse:
        if request.method == "POST":
            return self._clear(request, row)
        progress, view = runs.progress(row), request.GET.get("view", "")
        items = row.items.select_related("group", "invoice").defer("invoice__carry")
        items = items.annotate(has_draft=Exists(DraftInvoice.objects.filter(item=OuterRef("pk"))))
        shown = items.filter(review.VIEWS[view][1]) if view in review.VIEWS else items
        rendering = not row.dry_run and progress.documents < progress.invoices
        return self.page(
            request,
            "run",
            row,
            run=row,
            progress=progress,
            can_issue=row.period.until <= timezone.localdate()
            and items.filter(invoice=None)
            .exclude(run__dry_run=False, state=RunItem.State.DONE)
            .exists(),
            records=Reconciliation(**row.reconciliation) if row.reconciliation else None,
            is_busy=row.state != row.State.FINISHED or rendering,
            hints=[] if row.state != row.State.FINISHED else _hints(row),
            compared_with=EarlierBills.objects.filter(run=row)
            .values_list("file_name", flat=True)
            .first(),
            view=view,
            views=[
                (code, title, items.filter(q).count()) for code, (title, q) in review.VIEWS.items()
            ],
            missing=[] if row.state == row.State.STARTING else review.missing_groups(row),
            page=page_of(request, shown.order_by("-state", "-doubtful", "group__name", "pk")),
        )

    def table(self, request: HttpRequest, pk: int, name: str, extension: str) -> FileResponse:
        run = self.found(request, pk)
        titles = {"groups": _("Groups"), "charges": _("Charges"), "differences": _("Differences")}
        if name in run_tables.TABLES:
            table = run_tables.TABLES[name](run)
        elif name in titles and (comparison := parallel_run.compare(run)):
            table = comparison.as_table()
        else:
            raise Http404
        return downloads.table(f"{titles[name]} {run.period}", extension, *table)

    def compare(self, request: HttpRequest, pk: int) -> HttpResponse:
        run, form = self.found(request, pk), EarlierBillsForm(**posted(request))
        if form.is_valid():
            require(request, "billing.add_billingrun")
            file = form.cleaned_data["file"]
            if read := attempt(form, lambda: parallel_run.read_bills(file.file)):
                parallel_run.attach(run, read.value.bills, file.name)
                for heading in read.value.ignored:
                    messages.warning(
                        request, _("The column “%(text)s” is not read.") % {"text": heading}
                    )
                return redirect(request.path)
        comparison = parallel_run.compare(run)
        return self.page(
            request,
            "run_comparison",
            _("Compare with the earlier system"),
            run=run,
            form=form,
            comparison=comparison,
            page=page_of(request, comparison.differences if comparison else []),
        )

    def draft(self, request: HttpRequest, pk: int) -> HttpResponse:
        shown = _draft(pk)
        context = invoice_pages.whole(request, shown, _drill(pk))
        return self.page(
            request, "draft_invoice", _("Draft invoice"), item=shown.draft.item, **context
        )

    def draft_file(self, _request: HttpRequest, pk: int, extension: str) -> FileResponse:
        return downloads.draft_file(_draft(pk), extension)

    def draft_row(self, request: HttpRequest, pk: int, position: int) -> HttpResponse:
        shown = invoice_pages.row(request, _draft(pk), _drill(pk), position)
        return self.page(request, "invoice_line", shown["row"].title, **shown)

    def draft_member(self, request: HttpRequest, pk: int, member: int) -> HttpResponse:
        shown = invoice_pages.member(request, _draft(pk), _drill(pk), member)
        return self.page(request, "invoice_member", _("Draft invoice"), **shown)

    def _clear(self, request: HttpRequest, run: BillingRun) -> HttpResponse:
        require(request, "billing.add_billingrun")
        item = chosen_row(request, "clear", run.items.filter(run__dry_run=False))
        with refusal_shown(request):
            runs.clear_doubt(item, seller=configured_seller(), **who_and_when(request))
        tasks.try_to_queue(tasks.prepare_run, [run.pk])
        return redirect(url_of(run))
