"""Staff ask for a change in the same three steps as a subscriber does."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from groups.queries.holdings import Holdings
from portal.backoffice.base import Admin, actor_of, require, url_of
from portal.changes import flow

PERMISSION = "billing.add_request"


def offered(request: HttpRequest, held: Holdings) -> list[flow.Offer]:
    return flow.offered(held, actor_of(request)) if request.user.has_perm(PERMISSION) else []


def ask(
    admin: Admin, request: HttpRequest, held: Holdings, code: str, way_back: str
) -> HttpResponse:
    require(request, PERMISSION)
    if held.group.is_hybrid:
        raise Http404

    def show(part: str, context: dict[str, Any]) -> HttpResponse:
        return admin.page(request, f"change_{part}", **context, way_back=way_back)

    steps = flow.Flow(
        request, held, code, actor_of(request), show, lambda made: redirect(url_of(made))
    )
    return steps.respond()
