from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from groups.models import AuditEntry
from portal.backoffice.base import ReadOnlyAdmin, phone_column


@admin.register(AuditEntry)
class AuditAdmin(ReadOnlyAdmin):
    list_display = (
        "recorded_at",
        "actor",
        "channel",
        "action",
        "group",
        phone_column("number", _("Number")),
    )
    list_select_related = ("group",)
    search_fields = ("actor", "group__name", "subscriber__name")
    ordering = ("-pk",)
