from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext as _

from billing import tasks
from billing.adviser import advising
from billing.adviser.findings import Findings, Option, Step
from billing.models.requests import numbers_in
from billing.requests import cautions, describing
from groups import kinds
from groups.common import formatting
from groups.common.problems import Problem
from portal.selfcare.tenancy import CompanyRequest
from portal.web.forms import chosen_row


def adviser(visit: CompanyRequest) -> HttpResponse:
    request = visit.request
    if request.method == "POST":
        return _take(visit) if "advice" in request.POST else _ask(visit)
    advice = visit.group.advice.order_by("pk").last()
    findings = advising.findings_of(advice) if advice else None
    return visit.page(
        "adviser",
        "adviser",
        advice=advice,
        findings=findings,
        is_stale=advice and advising.is_stale(advice, visit.today),
        not_counted=list(cautions.of_waiting_requests(visit.group)),
        featured=_featured(visit, findings) if findings else [],
    )


def _featured(visit: CompanyRequest, findings: Findings) -> list[dict[str, object]]:
    """The options that are shown in full: one that was picked, or else the two best."""
    titles: dict[int | None, str] = {
        findings.cheapest_without_loss: _("Cheapest with nobody slowed down and no new commitment")
    }
    titles = {findings.cheapest: _("Cheapest"), **titles}
    picked = visit.request.GET.get("option", "")
    if picked.isdecimal() and int(picked) < len(findings.options):
        titles = {int(picked): titles.get(int(picked), _("The option that you picked"))}
    return [
        {
            "place": place,
            "title": title,
            "option": findings.options[place],
            "steps": steps_in_words(findings.options[place], visit),
        }
        for place, title in titles.items()
        if place is not None
    ]


def steps_in_words(option: Option, visit: CompanyRequest) -> list[tuple[object, list[str]]]:
    return [_in_words(step, option, visit) for step in option.steps]


def _in_words(step: Step, option: Option, visit: CompanyRequest) -> tuple[object, list[str]]:
    """Its title, then what, then for whom."""
    kind = kinds.named(step.kind)
    if kind.changes_package:
        return kind.title, [option.package]
    whom = numbers_in(step.values)
    what = {name: value for name, value in step.values.items() if "number" not in name}
    facts = [value for _label, value in describing.facts_of(step.kind, what, visit.so_far.catalog)]
    return kind.title, [*facts, *filter(None, [", ".join(map(formatting.phone, whom))])]


def _ask(visit: CompanyRequest) -> HttpResponse:
    tasks.ask_for_advice(visit.group)
    return visit.go("adviser")


def _take(visit: CompanyRequest) -> HttpResponse:
    advice, option = (
        chosen_row(visit.request, "advice", visit.group.advice),
        visit.request.POST.get("option", ""),
    )
    try:
        filed = advising.take(
            advice, int(option) if option.isdecimal() else -1, actor=visit.actor, on=visit.today
        )
    except Problem as problem:
        messages.error(visit.request, problem.with_rule())
        return visit.go("adviser")
    messages.success(
        visit.request,
        _("Requests filed: %(count)s. You can withdraw each until it takes effect.")
        % {"count": len(filed)},
    )
    return visit.go("requests")
