from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from groups import queries
from portal.paging import page_of
from portal.selfcare.tenancy import group_page, own_group


def members(request: HttpRequest, code: str) -> HttpResponse:
    group = own_group(request, code)
    day = queries.shown_day(group, timezone.localdate())
    page = page_of(request, queries.lines_on(group, day).order_by("member"))
    return group_page(request, group, "members", "members", page=page, shown_day=day)
