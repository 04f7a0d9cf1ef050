import re
from decimal import Decimal

from django.contrib import admin, messages
from django.db.models import Q
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Request
from billing.requests import workflow
from billing.requests.describing import ShownRequest
from billing.rollback import if_in_nobodys_way
from groups.common.problems import Problem
from groups.history import timeline
from groups.models import AuditEntry, Line
from groups.queries.holdings import Holdings
from portal.backoffice.base import PageAdmin, actor_of, phone_column, require, url_of, who_and_when
from portal.web import downloads
from portal.web.forms import refusal_shown


@admin.register(Request)
class RequestAdmin(PageAdmin):
    list_display = (
        "name",
        "subscriber",
        phone_column("number", _("Number")),
        "shown_state",
        "submitted_on",
        "takes_effect",
    )
    list_filter = ("state",)
    list_select_related = ("subscriber",)
    search_fields = ("subscriber__name", "subscriber__jib", "group__name")
    search_help_text = _("Name, JIB or telephone number")
    ordering = ("-pk",)
    pages = {  # noqa: RUF012
        "<int:pk>/form.pdf": "printed",
        "<int:pk>/scan/": "scan",
        "<int:pk>/decide/<slug:decision>/": "decide",
    }

    def having_number(self, number: str) -> Q:
        return (
            Q(values__contains={"number": number})
            | Q(values__contains={"new_number": number})
            | Q(values__contains={"more_numbers": [number]})
            | Q(values__contains={"members": [{"number": number}]})
        )

    @admin.display(description=_("Request"), ordering="pk")
    def name(self, row: Request) -> str:
        return str(row)

    @admin.display(description=_("State"), ordering="state")
    def shown_state(self, row: Request) -> str:
        return render_to_string("parts/request_state.html", {"application": row})

    def show(self, request: HttpRequest, row: Request) -> HttpResponse:
        shown, refusal, today = ShownRequest(row), "", timezone.localdate()
        quote, is_busy = shown.quote, False
        if row.state in Request.WAITING:
            try:
                fresh = if_in_nobodys_way(
                    lambda: workflow.fresh_quote(row, actor=actor_of(request), on=today)
                )
                quote, is_busy = fresh or quote, fresh is None
            except Problem as problem:
                refusal = problem.with_rule()
        line = Line.objects.filter(group=row.group, number=row.number).order_by("pk").last()
        steps = AuditEntry.objects.filter(subscriber=row.subscriber, after__request=row.pk)
        return self.page(
            request,
            "request",
            row,
            application=row,
            shown=shown,
            quote=quote,
            refusal=refusal,
            is_busy=is_busy,
            held=Holdings(line.group, quote.takes_effect, line) if line else None,
            timeline=timeline.of_entries(steps),
        )

    def printed(self, request: HttpRequest, pk: int) -> FileResponse:
        return downloads.request_form(self.found(request, pk))

    def scan(self, request: HttpRequest, pk: int) -> FileResponse:
        return downloads.request_scan(self.found(request, pk))

    def decide(self, request: HttpRequest, pk: int, decision: str) -> HttpResponse:
        require(request, "billing.change_request")
        row = self.found(request, pk)
        if request.method == "POST":
            with refusal_shown(request):
                decided = _decide(request, row, decision)
                messages.success(request, f"{decided}: {decided.get_state_display().lower()}.")
        return redirect(url_of(row))


def _decide(request: HttpRequest, row: Request, decision: str) -> Request:
    given = who_and_when(request)
    match decision:
        case "approve":
            typed = request.POST.get("quoted", "")
            if not re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]{1,6})?", typed):
                raise Problem(_("The check page is too old. Please check the request again."))
            quoted = Decimal(typed)
            return workflow.approve(row, quoted=quoted, agreed="agreed" in request.POST, **given)
        case "reject":
            return workflow.reject(row, reason=request.POST.get("reason", ""), **given)
        case "withdraw":
            return workflow.withdraw(row, **given)
        case "sign":
            return workflow.attach_scan(row, downloads.uploaded(request, "scan"), **given)
    raise Http404
