from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from billing.adviser import advising
from billing.models import Request
from billing.requests import workflow
from billing.requests.describing import ShownRequest
from portal.selfcare.adviser import steps_in_words
from portal.selfcare.tenancy import CompanyRequest
from portal.web import downloads
from portal.web.forms import refusal_shown
from portal.web.paging import page_of


def _own(visit: CompanyRequest, pk: int) -> Request:
    return get_object_or_404(visit.group.requests, pk=pk)


def requests(visit: CompanyRequest) -> HttpResponse:
    page = page_of(visit.request, visit.group.requests.defer("quote").order_by("-pk"))
    return visit.page("requests", "requests", page=page, requests=page)


def _advice_behind(visit: CompanyRequest, application: Request) -> dict[str, Any] | None:
    if found := advising.behind(application):
        option, filed = found
        steps = steps_in_words(option, visit)
        return {"option": option, "steps": steps, "others": filed.exclude(pk=application.pk)}
    return None


def receipt(visit: CompanyRequest, id: int) -> HttpResponse:
    application = _own(visit, id)
    if visit.request.method != "POST":
        return visit.page(
            "requests",
            "request",
            application=application,
            shown=ShownRequest(application),
            advice=_advice_behind(visit, application),
        )
    given: dict[str, Any] = {"actor": visit.actor, "on": visit.today}
    with refusal_shown(visit.request):
        if "withdraw" in visit.request.POST:
            workflow.withdraw(application, **given)
            messages.success(visit.request, _("The request is withdrawn."))
        else:
            workflow.attach_scan(application, downloads.uploaded(visit.request, "scan"), **given)
            messages.success(visit.request, _("The signed form is attached."))
    return visit.go("request", id)


def form(visit: CompanyRequest, id: int) -> FileResponse:
    return downloads.request_form(_own(visit, id))


def scan(visit: CompanyRequest, id: int) -> FileResponse:
    return downloads.request_scan(_own(visit, id))
