from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.invoices.explaining import quantity_text
from billing.usage.models import HeldRecord
from portal.backoffice.base import ReadOnlyAdmin, number_in, phone_column


@admin.register(HeldRecord)
class HeldRecordAdmin(ReadOnlyAdmin):
    list_display = (
        "record_id",
        "cause",
        "start",
        phone_column("line", _("Line")),
        "kind",
        phone_column("other", _("Other party")),
        "size",
        "country",
        "group",
        "state",
    )
    list_display_links = None
    list_filter = ("state", "cause", "kind")
    list_select_related = ("group",)
    search_fields = ("=record_id", "group__name")
    search_help_text = _("Record id, telephone number or group")
    ordering = ("-pk",)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[HeldRecord], search_term: str
    ) -> Any:
        found, _duplicates = super().get_search_results(request, queryset, search_term)
        if number := number_in(search_term):
            found |= queryset.filter(line=number) | queryset.filter(other=number)
        return found, False

    @admin.display(description=_("Quantity"))
    def size(self, record: HeldRecord) -> str:
        return quantity_text(record.kind, record.quantity)
