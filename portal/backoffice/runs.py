from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing import tasks
from billing.invoices import review, runs
from billing.invoices.models import BillingRun, RunItem
from billing.invoices.parties import configured_seller
from billing.invoices.reconciling import Reconciliation
from groups.periods import Month
from groups.problems import Problem
from portal.backoffice.base import (
    Admin,
    PageAdmin,
    actor_of,
    amount_column,
    month_column,
    require,
    tag,
    url_of,
)
from portal.forms import MonthField, attempt, chosen_row
from portal.paging import page_of


class RunForm(forms.Form):
    month = MonthField(label=_("Month"))
    dry_run = forms.BooleanField(
        label=_("Dry run"), required=False, help_text=_("Shows the totals and issues nothing.")
    )


@admin.register(BillingRun)
class RunAdmin(PageAdmin):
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

    def get_queryset(self, request: HttpRequest) -> Any:
        return BillingRun.objects.order_by(*self.ordering).annotate(
            groups=Count("items"),
            done=Count("items", filter=Q(items__state=RunItem.State.DONE)),
            parked=Count("items", filter=Q(items__state=RunItem.State.PARKED)),
            amount=Sum("items__total"),
        )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(Admin.has_add_permission(self, request))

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

    def add_view(self, request: HttpRequest, *_args: Any, **_kwargs: Any) -> HttpResponse:
        require(request, "billing.add_billingrun")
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
        return self.page(
            request, "form", _("Start a billing run"), form=form, submit=_("Start the run")
        )

    def show(self, request: HttpRequest, row: BillingRun) -> HttpResponse:
        if request.method == "POST":
            return self._clear(request, row)
        progress, view = runs.progress(row), request.GET.get("view", "")
        items = row.items.select_related("group", "invoice").defer("invoice__carry")
        shown = items.filter(review.VIEWS[view][1]) if view in review.VIEWS else items
        rendering = not row.dry_run and progress.documents < progress.invoices
        return self.page(
            request,
            "run",
            row,
            original=row,
            run=row,
            progress=progress,
            can_issue=row.period.until <= timezone.localdate()
            and items.filter(invoice=None)
            .exclude(run__dry_run=False, state=RunItem.State.DONE)
            .exists(),
            records=Reconciliation(**row.reconciliation) if row.reconciliation else None,
            is_busy=row.state != row.State.FINISHED or rendering,
            view=view,
            views=[
                (code, title, items.filter(q).count()) for code, (title, q) in review.VIEWS.items()
            ],
            missing=[] if row.state == row.State.STARTING else review.missing_groups(row),
            page=page_of(request, shown.order_by("-state", "-doubtful", "group__name", "pk")),
        )

    def _clear(self, request: HttpRequest, run: BillingRun) -> HttpResponse:
        require(request, "billing.add_billingrun")
        item = chosen_row(request, "clear", run.items.filter(run__dry_run=False))
        try:
            runs.clear_doubt(
                item, seller=configured_seller(), actor=actor_of(request), on=timezone.localdate()
            )
        except Problem as problem:
            messages.error(request, problem.with_rule())
        tasks.try_to_queue(tasks.prepare_run, [run.pk])
        return redirect(url_of(run))
