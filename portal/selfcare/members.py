from typing import Any

from django import forms
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.balances import member_list
from billing.costs import centres
from billing.models import InvoiceMember, Request
from groups import queries
from groups.catalog import labels
from groups.history import timeline
from groups.queries.holdings import Holdings
from portal.changes import flow
from portal.selfcare.tenancy import CompanyRequest
from portal.web import downloads
from portal.web.paging import page_of

ASSIGN = "assign"
INVOICES_SHOWN = 6


class Filters(forms.Form):
    q = forms.CharField(
        label=_("Name or number"), required=False, max_length=100, widget=forms.SearchInput
    )
    kind = forms.ChoiceField(
        label=_("Line type"), required=False, choices=[("", _("any")), *labels.LINE_KINDS.items()]
    )
    pack = forms.ChoiceField(label=_("Tariff pack"), required=False)
    centre = forms.ChoiceField(label=_("Cost centre"), required=False)
    sort = forms.ChoiceField(
        label=_("Order"),
        required=False,
        choices=[
            ("", _("as they joined")),
            ("name", _("by name")),
            ("number", _("by number")),
            ("-usage", _("most usage first")),
            ("-total", _("highest cost first")),
        ],
    )

    def __init__(self, visit: CompanyRequest) -> None:
        super().__init__(visit.request.GET)
        held = Holdings(visit.group, queries.shown_day(visit.group, visit.today))
        listed: dict[str, list[tuple[Any, Any]]] = {
            "pack": [(size, held.catalog.packs[size].name) for size in held.package.pack_fees],
            "centre": list(centres.centres_of(visit.group).values_list("pk", "name")),
        }
        for name, choices in listed.items():
            if choices:
                field: Any = self.fields[name]
                field.choices = [("", _("any")), *choices, (member_list.NONE, _("none"))]
            else:
                del self.fields[name]
        self.is_valid()
        self.held = held
        self.lines = member_list.members(visit.so_far, **self.cleaned_data)


def members(visit: CompanyRequest) -> HttpResponse:
    filters = Filters(visit)
    may_change = visit.access.may_change and not visit.group.until
    return visit.page(
        "members",
        "members",
        filters=filters,
        so_far=visit.so_far,
        page=page_of(visit.request, filters.lines),
        for_many=[*flow.for_many(filters.held), (ASSIGN, _("Move to a cost centre"))]
        if may_change
        else [],
    )


def export(visit: CompanyRequest, extension: str) -> FileResponse:
    return downloads.table(
        str(_("Members")), extension, *member_list.table_of(Filters(visit).lines, visit.so_far)
    )


def held_by(visit: CompanyRequest, member: int) -> Holdings:
    line, day = queries.member_as_shown(
        get_object_or_404(visit.group.members, pk=member), visit.today
    )
    return Holdings(visit.group, day, line)


def member(visit: CompanyRequest, member: int) -> HttpResponse:
    held = held_by(visit, member)
    line = held.member_line
    billed = (
        InvoiceMember.objects.filter(member=member)
        .select_related("invoice")
        .defer("invoice__carry")
    )
    open_requests = visit.group.requests.filter(state__in=Request.OPEN)
    return visit.page(
        "members",
        "member",
        line=line,
        held=held,
        so_far=visit.so_far,
        balance=visit.so_far.balance_of(line),
        gauges=visit.so_far.gauges_of(line),
        changes=flow.offered(held, visit.actor) if visit.access.may_change else [],
        requests=[request for request in open_requests if line.number in request.numbers],
        billed=billed.order_by("-invoice__month")[:INVOICES_SHOWN],
        timeline=timeline.of_member(line.member, for_subscriber=True),
    )


def usage(visit: CompanyRequest, member: int) -> HttpResponse:
    line = held_by(visit, member).member_line
    page = page_of(visit.request, visit.so_far.pages_of_records(member))
    return visit.page("members", "member_usage", line=line, so_far=visit.so_far, page=page)
