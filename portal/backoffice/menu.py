"""The back office's menu: each person sees the lists that it may open."""

from typing import Any, NamedTuple

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _


class _Entry(NamedTuple):
    model: str
    title: Any
    page: str = "changelist"

    @property
    def permission(self) -> str:
        return self.model.replace(".", ".view_")

    def is_open_to(self, request: HttpRequest) -> bool:
        has_pages = admin.site.is_registered(apps.get_model(self.model))
        return has_pages and request.user.has_perm(self.permission)

    @property
    def link(self) -> str:
        return reverse(f"admin:{self.model.replace('.', '_')}_{self.page}")


_MENU = {
    _("Customers"): (
        _Entry("billing.request", _("Requests")),
        _Entry("groups.group", _("Groups and contracts")),
        _Entry("groups.subscriber", _("Subscribers")),
        _Entry("groups.line", _("Lines")),
        _Entry("billing.hybridline", _("Combined payment")),
        _Entry("billing.customerimport", _("Imports of customers")),
    ),
    _("Billing"): (
        _Entry("billing.billingrun", _("Billing runs")),
        _Entry("billing.invoice", _("Invoices")),
        _Entry("billing.heldrecord", _("Held records"), "queue"),
        _Entry("billing.fairusecase", _("Fair use in Zone 1")),
        _Entry("billing.usageimport", _("Usage imports")),
        _Entry("billing.expectation", _("Completeness of usage")),
    ),
    _("Payments"): (
        _Entry("billing.bankentry", _("Bank statements")),
        _Entry("billing.banklayout", _("Banks' layouts")),
        _Entry("billing.ledgerentry", _("Ledger")),
        _Entry("billing.complaint", _("Complaints")),
        _Entry("billing.creditnote", _("Credit notes")),
        _Entry("billing.invoice", _("Month-end reports"), "reports"),
        _Entry("billing.bookkeeping", _("e-KIF and journal")),
    ),
    _("Prices"): (
        _Entry("groups.catalogversion", _("TopTim price list")),
        _Entry("billing.catalogdraft", _("Draft price lists")),
        _Entry("groups.generalprice", _("General price list")),
        _Entry("groups.roamingcountry", _("Roaming zones")),
        _Entry("groups.datapack", _("General data packs")),
        _Entry("groups.portednumber", _("Ported numbers")),
    ),
    _("System"): (
        _Entry("accounts.user", _("Users")),
        _Entry("accounts.apitoken", _("API tokens")),
        _Entry("billing.mail", _("Outgoing mail")),
        _Entry("billing.source", _("Sources of usage")),
        _Entry("groups.auditentry", _("Audit trail")),
    ),
}

Links = list[tuple[Any, str, bool]]
"""Each with its title, its address, and whether the request is for it or a page below it."""


def menu_for(request: HttpRequest) -> dict[Any, Links]:
    allowed = {
        heading: [(e.title, e.link) for e in entries if e.is_open_to(request)]
        for heading, entries in _MENU.items()
    }
    above = (
        link
        for links in allowed.values()
        for _title, link in links
        if request.path.startswith(link)
    )
    current = max(above, key=len, default="")
    return {
        heading: [(title, link, link == current) for title, link in links]
        for heading, links in allowed.items()
        if links
    }
