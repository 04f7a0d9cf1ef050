"""Staff roles. Each may see everything but accounts and tokens; they differ in what they may do."""

from typing import Any

from django.contrib.auth.models import Group as Role
from django.contrib.auth.models import Permission
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

TITLES = {
    "viewer": _("Viewer"),
    "sales": _("Sales"),
    "billing": _("Billing"),
    "pricing": _("Pricing"),
}

_MAY = {
    "viewer": (),
    "sales": ("add_request", "change_request", "add_subscriber", "change_subscriber"),
    "billing": (
        "add_billingrun", "add_ledgerentry", "change_heldrecord", "add_source", "change_source",
        "add_portednumber", "change_fairusecase", "add_creditnote", "change_complaint",
        "change_mail", "add_usageimport", "add_customerimport", "add_banklayout",
        "change_banklayout", "change_bookkeeping",
    ),
    "pricing": (
        "add_generalprice", "add_roamingcountry", "add_datapack", "add_portednumber",
        "change_catalogdraft",
    ),
}  # fmt: skip


def set_up_roles(**_signal: Any) -> None:
    ours = Permission.objects.filter(content_type__app_label__in=("groups", "billing"))
    for name, codenames in _MAY.items():
        role, _created = Role.objects.get_or_create(name=name)
        role.permissions.set(
            ours.filter(Q(codename__startswith="view_") | Q(codename__in=codenames))
        )
