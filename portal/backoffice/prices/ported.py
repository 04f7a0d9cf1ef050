from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.usage.ported import import_ported
from groups.common import formatting
from groups.models import PortedNumber
from portal.backoffice.base import AddedByOperation, column, number_in, phone_column, who_and_when

MOST_BAD_ROWS_SHOWN = 20


class PortedForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "XLSX or CSV with the columns number, network (bh-mobile, other-mobile, bh-fixed or "
            "other-fixed) and, if you have it, since."
        ),
    )


@admin.register(PortedNumber)
class PortedAdmin(AddedByOperation):
    entry_form = PortedForm
    list_display = (
        phone_column("number", _("Number")),
        "network",
        "since",
        column("last_day", _("Last day"), formatting.day, sort=False),
    )
    list_filter = ("network",)
    search_fields = ("number",)
    ordering = ("-pk",)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[PortedNumber], search_term: str
    ) -> Any:
        return (queryset.filter(number=number_in(search_term)) if search_term else queryset), False

    def enter(self, request: HttpRequest, values: dict[str, Any]) -> str:
        result = import_ported(values["file"].file, **who_and_when(request))
        for row in result.bad[:MOST_BAD_ROWS_SHOWN]:
            messages.error(request, str(row))
        return str(result)
