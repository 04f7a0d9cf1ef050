from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.balances.month_so_far import LastFigures
from billing.models import Request
from groups import queries
from groups.common import formatting
from groups.common.search import part_of_a_number
from groups.history import timeline
from groups.models import Line
from groups.operations.locking import settle_if_free
from groups.queries.holdings import Holdings
from portal.backoffice.base import PageAdmin, column, number_in, phone_column, url_of
from portal.backoffice.customers import changes


class AnyLineAdmin(PageAdmin):
    """Members' lines and combined-payment ones are found and changed in the same way."""

    search_help_text = _("Telephone number or name")
    ordering = ("-pk",)
    pages = {"<int:pk>/ask/<slug:code>/": "ask"}  # noqa: RUF012

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> Any:
        found, _duplicates = super().get_search_results(request, queryset, search_term)
        if digits := part_of_a_number(search_term):
            found |= queryset.filter(number__contains=digits)
        return found, False


@admin.register(Line)
class LineAdmin(AnyLineAdmin):
    list_display = (
        phone_column("number", _("Number")),
        column("member", _("Name"), lambda member: member.name, sort=False),
        "kind",
        "group",
        "since",
        column("last_day", _("Last day"), formatting.day, sort=False),
    )
    list_filter = ("kind",)
    list_select_related = ("member", "group")
    search_fields = ("member__name", "group__name")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Line], search_term: str
    ) -> Any:
        number = number_in(search_term)
        if number and number.startswith("+"):
            return queryset.filter(number=number), False
        return super().get_search_results(request, queryset, search_term)

    def show(self, request: HttpRequest, row: Line) -> HttpResponse:
        if row.group.is_hybrid:
            return redirect("admin:billing_hybridline_change", row.group_id)
        today = timezone.localdate()
        group = settle_if_free(row.group, today)
        line, day = queries.member_as_shown(row.member, today)
        held, so_far = Holdings(group, day, line), LastFigures(group, today)
        return self.page(
            request,
            "member",
            line,
            line=line,
            held=held,
            so_far=so_far,
            balance=so_far.balance_of(line),
            gauges=so_far.gauges_of(line),
            changes=changes.offered(request, held),
            requests=[
                r for r in group.requests.filter(state__in=Request.OPEN) if line.number in r.numbers
            ],
            timeline=timeline.of_member(line.member),
        )

    def ask(self, request: HttpRequest, pk: int, code: str) -> HttpResponse:
        today, found = timezone.localdate(), self.found(request, pk)
        line, _day = queries.member_as_shown(found.member, today)
        return changes.ask(self, request, Holdings(found.group, today, line), code, url_of(line))
