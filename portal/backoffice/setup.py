"""What a new installation lacks before its first run."""

from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.invoices.parties import NEEDED, configured_seller
from billing.models import HeldRecord, Invoice, UsageImport
from billing.rating.records import Cause
from groups import queries
from groups.common import formatting
from groups.common.problems import Problem
from groups.models import GeneralPrice


class Step(NamedTuple):
    title: str
    link: str
    lacks: str
    """Empty once it is done."""


def steps_for(request: HttpRequest) -> list[Step]:
    """None once an invoice has been issued."""
    if not request.user.has_perm("groups.view_group") or Invoice.objects.exists():
        return []

    def link(model: str) -> str:
        page = "add" if request.user.has_perm(f"billing.add_{model}") else "changelist"
        return reverse(f"admin:billing_{model}_{page}")

    setup = reverse("admin:setup")
    no_mail = _("Until a mail server is set, invoices and invitations are only written to files.")
    no_customers = _("Import them from the earlier system, or enter a new customer.")
    no_usage = _("Without it, only fees are billed.")
    has_usage = UsageImport.objects.filter(stored__gt=0, withdrawn_at=None).exists()
    return [
        Step(_("The operator's details"), f"{setup}#operator", _no_seller()),
        Step(_("Mail"), f"{setup}#mail", "" if settings.TOPTIM_SENDS_MAIL else no_mail),
        Step(_("Customers"), link("customerimport"), "" if queries.first_month() else no_customers),
        Step(_("Usage"), link("usageimport"), "" if has_usage else no_usage),
        _prices(),
    ]


def _no_seller() -> str:
    try:
        configured_seller().check()
    except Problem:
        return _("No invoice is issued without its name, address, VAT number and bank account.")
    return ""


def _prices() -> Step:
    title, prices = _("General prices"), reverse("admin:groups_generalprice_changelist")
    held = HeldRecord.objects.filter(state=HeldRecord.State.OPEN, cause=Cause.NO_PRICE).count()
    if held:
        waiting = f"{_('Records that wait for a price')}: {formatting.figure(held)}."
        return Step(title, reverse("admin:billing_heldrecord_queue"), waiting)
    if GeneralPrice.objects.exclude(basis=GeneralPrice.Basis.SAMPLE).exists():
        return Step(title, prices, "")
    return Step(title, prices, _("SMS and most calls abroad have no price yet, and would be held."))


def settings_shown() -> dict[str, Any]:
    """They are not kept in the database, so the page says where they are and what they hold."""
    return {
        "file": settings.TOPTIM_HOME / "settings.env",
        "operator": [
            (f"TOPTIM_OPERATOR_{name.upper()}", value, name in NEEDED)
            for name, value in settings.TOPTIM_OPERATOR.items()
        ],
        "sends_mail": settings.TOPTIM_SENDS_MAIL,
        "mail_folder": settings.EMAIL_FILE_PATH,
        "scheduled_runs": settings.TOPTIM_SCHEDULED_RUNS,
    }
