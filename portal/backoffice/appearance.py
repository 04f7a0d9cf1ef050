"""The back office's look and menu. The settings import this, so it may not import models."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.templatetags.static import static
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _list_of(model: str, title: object, icon: str, page: str = "changelist") -> dict[str, Any]:
    app, name = model.split(".")

    def may_view(request: HttpRequest) -> bool:
        return request.user.has_perm(f"{app}.view_{name}")

    link = reverse_lazy(f"admin:{app}_{name}_{page}")
    return {"title": title, "icon": icon, "link": link, "permission": may_view}


def _file(path: str) -> Callable[[HttpRequest], str]:
    return lambda _request: static(path)


_MENU = [
    {"items": [{"title": _("To do"), "icon": "inbox", "link": reverse_lazy("admin:index")}]},
    {
        "title": _("Customers"),
        "items": [
            _list_of("billing.request", _("Requests"), "assignment"),
            _list_of("groups.group", _("Groups and contracts"), "groups"),
            _list_of("groups.subscriber", _("Subscribers"), "apartment"),
            _list_of("groups.line", _("Lines"), "call"),
            _list_of("billing.hybridline", _("Combined payment"), "school"),
        ],
    },
    {
        "title": _("Billing"),
        "items": [
            _list_of("billing.billingrun", _("Billing runs"), "play_circle"),
            _list_of("billing.invoice", _("Invoices"), "receipt_long"),
            _list_of("billing.heldrecord", _("Held records"), "pending_actions", "queue"),
            _list_of("billing.fairusecase", _("Fair use in Zone 1"), "travel_explore"),
            _list_of("billing.usageimport", _("Usage imports"), "upload_file"),
        ],
    },
    {
        "title": _("Payments"),
        "items": [
            _list_of("billing.bankentry", _("Bank statements"), "payments"),
            _list_of("billing.ledgerentry", _("Ledger"), "account_balance"),
            _list_of("billing.complaint", _("Complaints"), "feedback"),
            _list_of("billing.creditnote", _("Credit notes"), "undo"),
            _list_of("billing.invoice", _("Month-end reports"), "summarize", "reports"),
        ],
    },
    {
        "title": _("Prices"),
        "items": [
            _list_of("groups.catalogversion", _("TopTim price list"), "menu_book"),
            _list_of("billing.catalogdraft", _("Draft price lists"), "edit_note"),
            _list_of("groups.generalprice", _("General price list"), "sell"),
            _list_of("groups.roamingcountry", _("Roaming zones"), "public"),
            _list_of("groups.datapack", _("General data packs"), "data_usage"),
            _list_of("groups.portednumber", _("Ported numbers"), "swap_horiz"),
        ],
    },
    {
        "title": _("System"),
        "items": [
            _list_of("accounts.user", _("Users"), "person"),
            _list_of("accounts.apitoken", _("API tokens"), "key"),
            _list_of("billing.mail", _("Outgoing mail"), "mail"),
            _list_of("billing.source", _("Sources of usage"), "dns"),
            _list_of("groups.auditentry", _("Audit trail"), "history"),
        ],
    },
]
_TEAL = (
    "#f0f8f7", "#dcefed", "#bfdcda", "#8fc3c0", "#4f9f9d", "#1c7a7a", "#0b5d5e", "#084647",
    "#073a3b", "#062f30", "#031c1d",
)  # fmt: skip

UNFOLD = {
    "SITE_TITLE": "TopTim",
    "SITE_HEADER": "TopTim",
    "SITE_SUBHEADER": _("Back office"),
    "SITE_URL": None,
    "SITE_ICON": _file("portal/icon.svg"),
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": _file("portal/icon.svg")}],
    "THEME": "light",
    "SHOW_HISTORY": False,
    "SHOW_LANGUAGES": True,
    "ACCOUNT": {"navigation": [{"title": _("Your account"), "link": reverse_lazy("mfa_index")}]},
    "STYLES": [_file("portal/toptim.css")],
    "ENVIRONMENT": "portal.backoffice.home.environment",
    "DASHBOARD_CALLBACK": "portal.backoffice.home.dashboard",
    "COLORS": {
        "primary": dict(zip(map(str, (50, *range(100, 1000, 100), 950)), _TEAL, strict=True))
    },
    "SIDEBAR": {"navigation": _MENU},
}
