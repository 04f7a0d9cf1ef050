from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from groups.common import formatting
from groups.models import DataPack
from groups.operations import prices
from portal.backoffice.base import AddedByOperation, amount_column, who_and_when
from portal.web.forms import MoneyField


class DataPackForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60)
    code = forms.RegexField(
        r"^[a-z0-9-]+$",
        label=_("Code"),
        max_length=40,
        help_text=_("Small letters, digits and hyphens: net-10."),
    )
    one_off = forms.BooleanField(
        label=_("It is a one-off top-up, not a monthly pack"), required=False
    )
    fee = MoneyField(label=_("Price with VAT, KM"))
    data_gb = MoneyField(label="GB")
    zone1_gb = MoneyField(label=_("Of which in Zone 1, GB"))


@admin.register(DataPack)
class DataPackAdmin(AddedByOperation):
    entry_form = DataPackForm
    list_display = (
        "name",
        "code",
        "one_off",
        amount_column("fee", _("Price with VAT, KM")),
        amount_column("data_gb", "GB", formatting.amount),
        amount_column("zone1_gb", _("Of which in Zone 1, GB"), formatting.amount),
        "on_sale",
    )
    ordering = ("-pk",)
    actions = ("switch_sale",)

    def has_pricing_permission(self, request: HttpRequest) -> bool:
        return self.has_add_permission(request)

    @admin.action(description=_("Stop or resume selling"), permissions=["pricing"])
    def switch_sale(self, request: HttpRequest, packs: QuerySet[DataPack]) -> None:
        for pack in packs:
            prices.set_on_sale(pack=pack, on_sale=not pack.on_sale, **who_and_when(request))
            said = (
                _("%(name)s is no longer on sale.")
                if pack.on_sale
                else _("%(name)s is on sale again.")
            )
            messages.success(request, said % {"name": pack.name})

    def enter(self, request: HttpRequest, values: dict[str, Any]) -> None:
        prices.add_data_pack(pack=DataPack(**values), **who_and_when(request))
