from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from groups.catalog.general import PriceRow
from groups.common import formatting
from groups.models import GeneralPrice, RoamingCountry
from groups.models.prices import zone_name
from groups.operations import prices
from groups.spreadsheets.price_sheets import PriceImport, import_prices
from portal.backoffice.base import (
    AddedByOperation,
    amount_column,
    column,
    require,
    tag,
    who_and_when,
)
from portal.web.forms import CountryField, MoneyField, MonthField, attempt, posted


def _zones() -> list[tuple[str, str]]:
    return [(zone, zone_name(zone)) for zone in RoamingCountry.zones()]


def _choices_of(field: str) -> Any:
    return GeneralPrice._meta.get_field(field).choices  # type: ignore[union-attr]


class GeneralPriceForm(forms.Form):
    service = forms.ChoiceField(label=_("Service"), choices=_choices_of("service"))
    zone = forms.ChoiceField(label=_("Where the line is"), choices=_zones)
    country = CountryField(
        label=_("Country called"),
        required=False,
        help_text=_("At home, “any” means any foreign country."),
    )
    called_prefix = forms.CharField(
        label=_("Prefix called"),
        required=False,
        max_length=16,
        help_text=_("In place of a country: 0044, 090 or 1182. Special numbers need one."),
    )
    line_type = forms.ChoiceField(
        label=_("Line called"), required=False, choices=[("", _("any")), *_choices_of("line_type")]
    )
    caller = forms.ChoiceField(
        label=_("Calling line"), required=False, choices=[("", _("any")), *_choices_of("caller")]
    )
    price = MoneyField(
        label=_("Price with VAT, KM"), places=6, help_text=_("For a minute, a message or an MB.")
    )
    month = MonthField(label=_("From the month"), ahead=6)


class PriceSheetForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "XLSX or CSV with the columns service and price, and any of zone, country, prefix, "
            "line_type and caller. All the rows are stored, or none."
        ),
    )
    month = MonthField(label=_("From the month"), ahead=6)


class RoamingCountryForm(forms.Form):
    country = CountryField(label=_("Country"))
    zone = forms.IntegerField(label=_("Zone"), min_value=2, max_value=9)
    month = MonthField(label=_("From the month"), ahead=6)


@admin.register(GeneralPrice)
class GeneralPriceAdmin(AddedByOperation):
    entry_form = GeneralPriceForm
    list_display = (
        column(
            "service", _("Service"), lambda code: dict(_choices_of("service"))[code], sort=False
        ),
        column("zone", _("Where the line is"), zone_name, sort=False),
        "destination",
        amount_column("price", _("Price with VAT, KM"), formatting.price),
        "in_force",
        "how_sure",
    )
    list_filter = ("service", "basis")
    search_fields = ("=country", "prefix")
    ordering = ("service", "-zone", "country", "prefix", "since")
    pages = {"import/": "upload"}  # noqa: RUF012
    other_way_to_add = ("import/", _("Import from a spreadsheet"))

    def upload(self, request: HttpRequest) -> HttpResponse:
        require(request, "groups.add_generalprice")
        form = PriceSheetForm(**posted(request))

        def store() -> PriceImport:
            file, month = form.cleaned_data["file"].file, form.cleaned_data["month"]
            return import_prices(file, month=month, **who_and_when(request))

        if form.is_valid() and (done := attempt(form, store)):
            for row in done.value.bad:
                form.add_error(None, str(row))
            if not form.errors:
                messages.success(request, str(done.value))
                return redirect("admin:groups_generalprice_changelist")
        return self.page(request, "form", self.other_way_to_add[1], form=form, submit=_("Save"))

    @admin.display(description=_("Destination"))
    def destination(self, price: GeneralPrice) -> str:
        return price.destination or "–"

    @admin.display(description=_("In force"))
    def in_force(self, price: GeneralPrice) -> str:
        last = formatting.day(price.last_day) if price.last_day else ""
        return f"{formatting.day(price.since)}\u00a0– {last}"

    @admin.display(description=_("Basis"), ordering="basis")
    def how_sure(self, price: GeneralPrice) -> str:
        return tag(price.get_basis_display(), "good" if price.is_confirmed else "warn")

    def enter(self, request: HttpRequest, values: dict[str, Any]) -> None:
        month, values["prefix"] = values.pop("month"), values.pop("called_prefix")
        prices.set_general_price(row=PriceRow(**values), month=month, **who_and_when(request))


@admin.register(RoamingCountry)
class RoamingCountryAdmin(AddedByOperation):
    entry_form = RoamingCountryForm
    list_display = (
        column("country", _("Country"), formatting.country),
        "zone",
        "since",
        column("last_day", _("Last day"), formatting.day, sort=False),
    )
    ordering = ("zone", "country", "since")

    def enter(self, request: HttpRequest, values: dict[str, Any]) -> None:
        prices.set_roaming_zone(**values, **who_and_when(request))
