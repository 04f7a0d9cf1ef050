from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.fair_use import late_records, operations
from billing.fair_use.evidence import WATCHED, Evidence, evidence_on
from billing.invoices.explaining import quantity_text
from billing.models import FairUseCase, FairUseReport
from groups.catalog import labels
from groups.catalog.versions import catalog_on
from groups.common import formatting, numbers
from groups.common.periods import ONE_DAY, each_day
from groups.common.problems import fill
from groups.models import Line
from portal.backoffice.base import PageAdmin, column, require, who_and_when
from portal.web.forms import chosen_row, refusal_shown


@admin.register(FairUseCase)
class FairUseAdmin(PageAdmin):
    list_display = (
        "line",
        "group",
        "service",
        column("since", gettext_lazy("Warned"), formatting.day),
        "surcharged_from",
        column("until", gettext_lazy("Lifted"), formatting.day),
    )
    list_select_related = ("group",)
    search_fields = ("group__name", "member__name")
    ordering = ("-pk",)
    pages = {"member/<int:member>/": "evidence"}  # noqa: RUF012

    def get_queryset(self, request: HttpRequest) -> Any:
        lines = Line.objects.filter(member=OuterRef("member")).order_by("-pk")
        return super().get_queryset(request).annotate(number=Subquery(lines.values("number")[:1]))

    @admin.display(description=gettext_lazy("Line"))
    def line(self, case: Any) -> str:
        return numbers.display(case.number)

    def show(self, request: HttpRequest, row: FairUseCase) -> HttpResponse:
        return redirect("admin:billing_fairusecase_evidence", row.member_id)

    def evidence(self, request: HttpRequest, member: int) -> HttpResponse:
        line, today = Line.objects.filter(member=member).order_by("pk").last(), timezone.localdate()
        if line is None:
            raise Http404
        if request.method == "POST":
            require(request, "billing.change_fairusecase")
            with refusal_shown(request):
                _act(request, member)
            return redirect(request.path)

        late_records.review_group(line.group, today)
        cases = list(FairUseCase.objects.filter(member=member).order_by("-pk"))
        days = {today: _("today")}
        for case in cases:
            days |= {
                d: formatting.day(d) for d in (case.since, case.surcharged_from) if d and d != today
            }
        day = next((d for d in days if d.isoformat() == request.GET.get("day")), today)
        seen = evidence_on([member], catalog_on(day).zone1, day)[member]
        where = {d.day: "other" if d.other_records else "zone1" for d in seen.days}
        return self.page(
            request,
            "fair_use",
            line,
            line=line,
            seen=seen,
            last_day=day - ONE_DAY,
            other_days=[
                (d, fill(_("as of %(day)s"), day=label)) for d, label in days.items() if d != day
            ],
            strip=[(d, where.get(d, "")) for d in each_day(seen.since, seen.until)],
            figures=_figures(seen),
            cases=cases,
            reports=FairUseReport.objects.filter(member=member).order_by("-pk"),
        )


def _figures(seen: Evidence) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = [
        (_("Days"), seen.zone1_days, seen.other_days, seen.is_mostly_present)
    ]
    for service in WATCHED:
        sizes = (quantity_text(service, used) for used in seen.used(service))
        rows.append((labels.SERVICES[service], *sizes, seen.mostly_uses(service)))
    return rows


def _act(request: HttpRequest, member: int) -> None:
    given = who_and_when(request)
    do, text = request.POST.get("do", ""), request.POST.get("text", "")
    if do in FairUseReport.State.values:
        report = chosen_row(request, "report", FairUseReport.objects.filter(member=member))
        operations.act_on_report(report=report, state=do, **given)
        return
    case = chosen_row(request, "case", FairUseCase.objects.filter(member=member))
    if do == "object":
        operations.record_objection(case=case, text=text, **given)
    elif do in ("uphold", "reject"):
        operations.answer_objection(case=case, upheld=do == "uphold", answer=text, **given)
