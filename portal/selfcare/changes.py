from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Request
from groups.models import Line
from groups.queries.holdings import Holdings
from portal.changes.flow import Flow
from portal.selfcare import costs
from portal.selfcare.members import ASSIGN, Filters, held_by
from portal.selfcare.tenancy import CompanyRequest


def for_the_group(visit: CompanyRequest, change: str) -> HttpResponse:
    tab = "members" if change.startswith("add-member") else "contract"
    return _ask(
        visit,
        Holdings(visit.group, visit.today),
        change,
        tab,
        reverse(tab, args=[visit.group.code]),
    )


def for_a_member(visit: CompanyRequest, member: int, change: str) -> HttpResponse:
    held = Holdings(visit.group, visit.today, held_by(visit, member).line)
    return _ask(visit, held, change, "members", reverse("member", args=[visit.group.code, member]))


def for_many(visit: CompanyRequest) -> HttpResponse:
    """The address says who: the ticked members, or all that the list's filters find."""
    query, lines = visit.request.GET, Filters(visit).lines
    if query.get("who") != "all":
        lines = lines.filter(member__in=[pk for pk in query.getlist("m") if pk.isdecimal()])
    many = list(lines)
    if not many:
        messages.warning(visit.request, _("Tick at least one member first."))
        return visit.go("members")
    if query.get("do") == ASSIGN:
        return costs.assign(visit, many)
    way_back = reverse("members", args=[visit.group.code])
    return _ask(
        visit,
        Holdings(visit.group, visit.today, many[0]),
        query.get("do", ""),
        "members",
        way_back,
        many,
    )


def _ask(
    visit: CompanyRequest,
    held: Holdings,
    change: str,
    tab: str,
    way_back: str,
    many: Sequence[Line] = (),
) -> HttpResponse:
    def show(part: str, context: dict[str, Any]) -> HttpResponse:
        return visit.page(
            tab, "change", **context, part=f"parts/change_{part}.html", way_back=way_back
        )

    def done(request: Request) -> HttpResponse:
        is_done = request.state == Request.State.APPLIED
        messages.success(
            visit.request, _("The change is made.") if is_done else _("We have your request.")
        )
        return visit.go("request", request.pk)

    return Flow(visit.request, held, change, visit.actor, show, done, many).respond()
