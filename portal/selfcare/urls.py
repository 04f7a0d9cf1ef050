from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib.auth.decorators import login_required
from django.urls import URLPattern, path
from django.views.decorators.cache import never_cache

from groups.models import Group
from portal.selfcare import (
    adviser,
    changes,
    costs,
    hybrid,
    invoices,
    members,
    money,
    overview,
    people,
    requests,
)
from portal.selfcare.tenancy import Needs, for_a_company
from portal.web import downloads


def _signed_in(route: str, view: Callable[..., Any], name: str) -> URLPattern:
    return path(route, never_cache(login_required(view)), name=name)


def _under(
    prefix: str,
    service: str | None,
    route: str,
    view: Callable[..., Any],
    name: str,
    needs: Needs = Needs.READ,
) -> URLPattern:
    return _signed_in(prefix + route, for_a_company(view, needs, service), name)


_of_group = partial(_under, "groups/<slug:code>/", Group.Service.TOPTIM)
_of_any_contract = partial(_under, "groups/<slug:code>/", None)
_of_line = partial(_under, "lines/<slug:code>/", Group.Service.HYBRID)
_of_invoice = partial(_under, "invoices/<slug:number>", None)

urlpatterns = [
    _signed_in("", overview.home, "home"),
    _signed_in("members-template.xlsx", downloads.members_template, "members-template"),
    _of_group("", overview.overview, "overview"),
    _of_group("contract/", overview.contract, "contract"),
    _of_group("ask/<slug:change>/", changes.for_the_group, "group-change", Needs.CHANGE),
    _of_group("members/", members.members, "members"),
    _of_group("members.<slug:extension>", members.export, "members-export"),
    _of_group("members/many/", changes.for_many, "many-change", Needs.CHANGE),
    _of_group("members/<int:member>/", members.member, "member"),
    _of_group("members/<int:member>/usage/", members.usage, "member-usage"),
    _of_group(
        "members/<int:member>/ask/<slug:change>/",
        changes.for_a_member,
        "member-change",
        Needs.CHANGE,
    ),
    _of_group("requests/", requests.requests, "requests"),
    _of_group("requests/<int:id>/", requests.receipt, "request"),
    _of_group("requests/<int:id>/form.pdf", requests.form, "request-form"),
    _of_group("requests/<int:id>/scan/", requests.scan, "request-scan"),
    _of_group("cost-centres/", costs.cost_centres, "cost-centres"),
    _of_group("cost-centres/<int:centre>/", costs.cost_centre, "cost-centre", Needs.CHANGE),
    _of_group("alerts/", costs.alerts, "alerts"),
    _of_group("adviser/", adviser.adviser, "adviser"),
    _of_group("people/", people.people, "people", Needs.OWNER),
    _of_group("tokens/", people.own_tokens, "tokens", Needs.HARMLESS),
    _of_line("", hybrid.line, "line"),
    _of_line("ask/<slug:change>/", hybrid.change, "line-change", Needs.CHANGE),
    _of_any_contract("invoices/", invoices.invoices, "invoices"),
    _of_invoice("/", invoices.invoice, "invoice"),
    _of_invoice(".<slug:extension>", invoices.file, "invoice-file"),
    _of_invoice("/rows/<int:position>/", invoices.line, "invoice-line"),
    _of_invoice("/members/<int:member>/", invoices.member, "invoice-member"),
    _of_any_contract("statement/", money.statement, "statement"),
    _of_any_contract("open-items.<slug:extension>", money.open_items_file, "open-items"),
    _of_invoice("/credit-notes/<slug:note>.<slug:extension>", money.credit_note, "credit-note"),
    _of_invoice("/complaint/", money.complain, "invoice-complaint", Needs.CHANGE),
    _of_invoice("/difference/", invoices.difference, "invoice-difference"),
    _of_invoice("/cost-centres/", costs.report, "invoice-centres"),
    _of_invoice("/cost-centres.<slug:extension>", costs.export, "invoice-centres-file"),
    _of_invoice("/itemised/", invoices.itemised, "invoice-itemised", Needs.HARMLESS),
    _of_invoice("/itemised.pdf", invoices.itemised_file, "invoice-itemised-file"),
]
