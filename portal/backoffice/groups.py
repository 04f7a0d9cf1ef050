from typing import Any

from django.contrib import admin
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from groups import formatting, queries
from groups.catalog.versions import catalog_on
from groups.contract import Contract
from groups.models import Group, Line, Plan
from portal.backoffice.base import PageAdmin, column, number_in, phone_column, tag, url_of
from portal.paging import page_of


@admin.register(Group)
class GroupAdmin(PageAdmin):
    list_display = (
        "name",
        "code",
        "package",
        "members",
        column("since", _("Since"), formatting.day),
        "state",
    )
    search_fields = ("name", "subscriber__name", "subscriber__jib", "=code")
    search_help_text = _("Name, JIB, contract number or telephone number")
    ordering = ("name", "pk")

    def get_queryset(self, request: HttpRequest) -> Any:
        of_group = {"group": OuterRef("pk")}
        plan = Plan.objects.filter(**of_group).order_by("-since", "-pk").values("package")[:1]
        lines = Line.objects.filter(**of_group).on(timezone.localdate()).values("group")
        return Group.objects.order_by(*self.ordering).annotate(
            package_code=Subquery(plan),
            line_count=Subquery(lines.annotate(n=Count("pk")).values("n")),
        )

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Group], search_term: str
    ) -> Any:
        by_text, _duplicates = super().get_search_results(request, queryset, search_term)
        if number := number_in(search_term):
            having_it = Line.objects.filter(number=number).values("group")
            return queryset.filter(Q(pk__in=having_it) | Q(pk__in=by_text.values("pk"))), False
        return by_text, False

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        catalog = catalog_on(timezone.localdate())
        for group in changelist.result_list:
            group.package_name = catalog.package(group.package_code).name
        return changelist

    @admin.display(description=_("Package"))
    def package(self, group: Any) -> str:
        return str(group.package_name)

    @admin.display(description=_("Members"), ordering="line_count")
    def members(self, group: Any) -> str:
        return formatting.figure(group.line_count or 0)

    @admin.display(description=_("State"))
    def state(self, group: Group) -> str:
        if group.until:
            return tag(_("Ended"))
        if group.in_trial(timezone.localdate()):
            return tag(_("In the trial"), "warn")
        return tag(_("In service"), "good")

    def show(self, request: HttpRequest, row: Group) -> HttpResponse:
        contract = Contract(row, timezone.localdate())
        return self.page(
            request,
            "group",
            row.name,
            original=row,
            group=row,
            contract=contract,
            page=page_of(request, queries.lines_on(row, contract.day).order_by("member"), 25),
            invoices=row.invoices.defer("carry").order_by("-month")[:6],
        )


@admin.register(Line)
class LineAdmin(PageAdmin):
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
    search_help_text = _("Telephone number or name")
    ordering = ("-pk",)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Line], search_term: str
    ) -> Any:
        number = number_in(search_term)
        if number and number.startswith("+"):
            return queryset.filter(number=number), False
        return super().get_search_results(request, queryset, search_term)

    def show(self, request: HttpRequest, row: Line) -> HttpResponse:
        return redirect(url_of(row.group))
