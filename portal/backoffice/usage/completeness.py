"""Completeness of usage: findings, the chart, and what each source should send."""

from collections.abc import Callable
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.completeness import control, findings, operations, patterns
from billing.completeness.finding import Finding
from billing.models import Acceptance, Expectation, Source, UsageImport
from billing.runs import runs
from billing.usage import importing
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Problem
from portal.backoffice.base import PageAdmin, require, who_and_when
from portal.backoffice.usage import chart
from portal.web.forms import MonthField, attempt, chosen_row, posted
from portal.web.paging import page_of

MAY_ACCEPT = "billing.add_billingrun"
LIST = "admin:billing_expectation_changelist"
DAYS_CHARTED = 35
NAMES_TRIED = 8
ACCEPTED_SHOWN = 50


class ExpectationForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Expectation
        fields = operations.SETTINGS
        widgets: ClassVar = {"control_rows": forms.Textarea({"rows": 2})}
        help_texts: ClassVar = {
            "name_pattern": _(
                "Such as CDR_*_{n}.csv. {n} is the sequence number and * any text. {count} and "
                "{total} are control figures. {series} is a part with its own numbering, such as "
                "the date where numbers start again each day."
            ),
            "last_number": _(
                "After it the numbers start again. If empty, they do after all nines."
            ),
            "control_rows": _(
                "A first or last row that is no record, such as TOTAL;{count};{total}. {count} is "
                "the number of the other rows, without a header. Give each such row its own line."
            ),
            "silent_hours": _("Allow for weekends, if it sends nothing then. Empty: no limit."),
            "least_percent": _(
                "A day is compared with the same weekday of the last six weeks. Empty: no limit."
            ),
            "runs_wait": _("Until they are mended or accepted. A person can still start the run."),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["summed"].required = False

    def _checked(self, name: str, check: Callable[[str], None]) -> str:
        text: str = self.cleaned_data[name]
        try:
            check(text)
        except Problem as problem:
            raise forms.ValidationError(str(problem)) from None
        return text

    def clean_name_pattern(self) -> str:
        return self._checked("name_pattern", operations.check_name_pattern)

    def clean_control_rows(self) -> str:
        return self._checked("control_rows", operations.check_control_rows)

    def clean_summed(self) -> str:
        return str(self.cleaned_data["summed"] or self.instance.summed)


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class MonthForm(forms.Form):
    month = MonthField(label=_("Month"), initial="", required=False)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        field: Any = self.fields["month"]
        field.choices = [("", _("The last five weeks")), *field.choices]


def overview(month: Month | None = None) -> dict[str, Any]:
    """For `backoffice/usage_chart.html` and the lists of findings."""
    now, expected = timezone.now(), findings.expectations()
    found = findings.of_sources(expected, now)
    until = timezone.localdate(now) + ONE_DAY
    days = (month.first, month.until) if month else (until - DAYS_CHARTED * ONE_DAY, until)
    return {
        "expectations": expected,
        "findings": [finding for finding in found if not finding.acceptance],
        "accepted": [finding for finding in found if finding.acceptance][::-1][:ACCEPTED_SHOWN],
        "waiting_month": runs.waiting_month(now, found),
        "chart": chart.of_days(*days, expected, found),
    }


@admin.register(Expectation)
class CompletenessAdmin(PageAdmin):
    pages: ClassVar = {"accept/": "accept", "reopen/": "reopen"}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        importing.all_sources()
        form = MonthForm(request.GET if "month" in request.GET else None)
        shown = overview(form.cleaned_data["month"] if form.is_valid() else None)
        page = page_of(request, shown["findings"])
        shown["holding_up"] = runs.holding_up(timezone.now(), list(page))
        title = _("Completeness of usage")
        return self.page(request, "completeness", title, **shown, form=form, page=page)

    def found(self, request: HttpRequest, pk: object) -> Expectation:
        is_number = str(pk).isascii() and str(pk).isdecimal()
        return control.expectation_of(get_object_or_404(Source, pk=pk if is_number else 0))

    def show(self, request: HttpRequest, row: Expectation) -> HttpResponse:
        if request.method == "POST" and "preview" not in request.POST:
            require(request, "billing.change_source")
        form, tried = ExpectationForm(**posted(request), instance=row), None
        if form.is_valid() and "preview" not in request.POST:
            operations.expect(row.source, form.cleaned_data, **who_and_when(request))
            messages.success(request, _("Saved."))
            return redirect(LIST)
        if form.is_valid():
            tried = _tried(row)
        title = _("What to expect of %(source)s") % {"source": row.source}
        return self.page(request, "expectation", title, form=form, tried=tried)

    def accept(self, request: HttpRequest) -> HttpResponse:
        require(request, MAY_ACCEPT)
        finding, form = _open_finding(request.GET.get("finding", "")), ReasonForm(**posted(request))
        if finding is None:
            messages.warning(request, _("That finding has changed, or is no longer open."))
            return redirect(LIST)
        given = who_and_when(request)
        if form.is_valid() and attempt(
            form, lambda: operations.accept(finding, reason=form.cleaned_data["reason"], **given)
        ):
            messages.success(request, _("The finding is accepted."))
            return redirect(LIST)
        shown = {"finding": finding, "holding_up": runs.holding_up(timezone.now(), [finding])}
        return self.page(request, "accept_finding", _("Accept a finding"), form=form, **shown)

    def reopen(self, request: HttpRequest) -> HttpResponse:
        require(request, MAY_ACCEPT)
        if request.method == "POST":
            acceptance = chosen_row(request, "acceptance", Acceptance.objects.all())
            operations.take_back(acceptance, **who_and_when(request))
            messages.success(request, _("The finding is open again."))
        return redirect(LIST)


def _open_finding(key: str) -> Finding | None:
    return next((f for f in findings.still_open(timezone.now()) if f.key == key), None)


def _tried(expected: Expectation) -> dict[str, Any]:
    """What it would make of the files that have come."""
    files = UsageImport.objects.filter(source=expected.pk, is_file=True, mends=None)
    names = files.order_by("-pk").values_list("file_name", flat=True)[:NAMES_TRIED]
    expected.since = expected.since or timezone.now()
    found = [f for f in findings.of_sources([expected], timezone.now()) if not f.acceptance]
    return {
        "names": [
            (name, patterns.in_name(expected.name_pattern, name))
            for name in names
            if expected.name_pattern
        ],
        "findings": found,
        "holding_up": runs.holding_up(timezone.now(), found),
    }
