from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import admin
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.accounting import overview
from billing.balances.month_so_far import LastFigures
from billing.models import HybridLine, Request
from billing.takeover import clearing
from groups import queries
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.common.search import part_of_a_number
from groups.history import timeline
from groups.models import Group, Line, Plan
from groups.operations.locking import settle_if_free
from groups.queries.contract import Contract
from groups.queries.holdings import Holdings
from portal.backoffice.base import PageAdmin, column, number_in, require, tag, url_of
from portal.backoffice.customers import changes
from portal.backoffice.customers.wizard import Wizard
from portal.backoffice.home import below_minimum
from portal.web.paging import page_of


class StateFilter(admin.SimpleListFilter):
    title = _("State")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("in-service", _("In service")),
            ("trial", _("In the trial")),
            ("below-minimum", _("Below the minimum")),
            ("ended", _("Ended")),
            ("taken-over", _("Taken over")),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Group]) -> QuerySet[Group]:
        which = {
            "in-service": Q(until=None),
            "trial": Q(until=None, trial_until__gt=timezone.localdate()),
            "below-minimum": Q(pk__in=below_minimum().values("group")),
            "ended": Q(until__isnull=False),
            "taken-over": Q(takeover__isnull=False),
        }
        return queryset.filter(which.get(self.value() or "", Q()))


@admin.register(Group)
class GroupAdmin(PageAdmin):
    may_add = changes.PERMISSION
    add_title = _("New customer")
    list_display = (
        "name",
        "contract",
        "package",
        "members",
        column("since", _("Since"), formatting.day),
        "state",
    )
    search_fields = ("name", "subscriber__name", "subscriber__jib", "=code", "earlier_number")
    search_help_text = _("Name, JIB, contract number or telephone number")
    list_filter = (StateFilter,)
    ordering = ("name", "pk")
    pages = {"<int:pk>/ask/<slug:code>/": "ask", "add/<uuid:key>/": "offers"}  # noqa: RUF012

    def get_queryset(self, request: HttpRequest) -> Any:
        of_group = {"group": OuterRef("pk")}
        plan = Plan.objects.filter(**of_group).order_by("-since", "-pk").values("package")[:1]
        lines = Line.objects.filter(**of_group).lasting_past(timezone.localdate()).values("group")
        return (
            Group.objects.filter(service=Group.Service.TOPTIM)
            .order_by(*self.ordering)
            .annotate(
                package_code=Subquery(plan),
                line_count=Subquery(lines.annotate(n=Count("pk")).values("n")),
            )
        )

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Group], search_term: str
    ) -> Any:
        by_text, _duplicates = super().get_search_results(request, queryset, search_term)
        if number := number_in(search_term) or part_of_a_number(search_term):
            having_it = Line.objects.filter(number__contains=number).values("group")
            return queryset.filter(Q(pk__in=having_it) | Q(pk__in=by_text.values("pk"))), False
        return by_text, False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """A search that finds no group goes on to the combined-payment lines."""
        response, typed = super().changelist_view(request, extra_context), request.GET.get("q")
        listed = getattr(response, "context_data", {}).get("cl")
        if typed and listed and not listed.result_count:
            lines = self.admin_site.get_model_admin(HybridLine)
            if lines.get_search_results(request, HybridLine.objects.all(), typed)[0].exists():
                return redirect(
                    f"{reverse('admin:billing_hybridline_changelist')}?{urlencode({'q': typed})}"
                )
        return response

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        catalog = catalog_on(timezone.localdate())
        for group in changelist.result_list:
            group.package_name = catalog.package(group.package_code).name
        return changelist

    @admin.display(description=_("Contract number"), ordering="code")
    def contract(self, group: Group) -> str:
        return format_html('{}<span class="note">{}</span>', group.code, group.earlier_number)

    @admin.display(description=_("Package"))
    def package(self, group: Any) -> str:
        return str(group.package_name)

    @admin.display(description=_("Members"), ordering="line_count")
    def members(self, group: Any) -> str:
        return formatting.figure(group.line_count or 0)

    @admin.display(description=_("State"))
    def state(self, group: Group) -> str:
        if group.until:
            return tag(_("Taken back") if group.is_withdrawn else _("Ended"))
        if group.in_trial(timezone.localdate()):
            return tag(_("In the trial"), "warn")
        return tag(_("In service"), "good")

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return Wizard(self, request).start()

    def offers(self, request: HttpRequest, key: UUID) -> HttpResponse:
        require(request, changes.PERMISSION)
        return Wizard(self, request).choose(key)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kw: Any) -> Any:
        if object_id.isdecimal() and Group.objects.filter(
            pk=object_id, service=Group.Service.HYBRID
        ):
            return redirect("admin:billing_hybridline_change", object_id)
        return super().change_view(request, object_id, *args, **kw)

    def show(self, request: HttpRequest, row: Group) -> HttpResponse:
        today = timezone.localdate()
        group = settle_if_free(row, today)
        contract = Contract(group, today)
        held = Holdings(group, contract.day)
        return self.page(
            request,
            "group",
            group.name,
            original=group,
            group=group,
            contract=contract,
            held=held,
            so_far=LastFigures(group, today),
            changes=changes.offered(request, held),
            requests=group.requests.filter(state__in=Request.OPEN).select_related("subscriber"),
            page=page_of(request, queries.lines_on(group, contract.day).order_by("member"), 15),
            timeline=timeline.of_group(group),
            today=today,
            owed=(owed := overview.owed_by(group, today)),
            earlier_invoices=overview.earlier_invoices(group, owed),
            may_withdraw=request.user.has_perm("billing.add_customerimport")
            and clearing.can_be_withdrawn(group),
            invoices=group.invoices.defer("carry").order_by("-month")[:6],
        )

    def ask(self, request: HttpRequest, pk: int, code: str) -> HttpResponse:
        group = settle_if_free(self.found(request, pk), timezone.localdate())
        return changes.ask(
            self, request, Holdings(group, timezone.localdate()), code, url_of(group)
        )
