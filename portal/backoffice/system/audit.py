from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from groups import history
from groups.catalog.versions import catalog_on
from groups.common import formatting
from groups.models import AuditEntry
from portal.backoffice.base import ReadOnlyAdmin, column, phone_column


@admin.register(AuditEntry)
class AuditAdmin(ReadOnlyAdmin):
    list_display = (
        column("recorded_at", _("When"), formatting.moment),
        "who",
        "subscriber",
        phone_column("number", _("Number")),
        "what",
    )
    list_display_links = None
    list_select_related = ("subscriber",)
    search_fields = ("actor", "subscriber__name", "subscriber__jib")
    search_help_text = _("Name, JIB or telephone number")
    ordering = ("-pk",)

    def having_number(self, number: str) -> Q:
        return Q(number=number)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist, catalog = super().get_changelist_instance(request), catalog_on(date.max)
        for entry in changelist.result_list:
            entry.in_words = history.changes(entry, catalog)
        return changelist

    @admin.display(description=_("Who"))
    def who(self, entry: AuditEntry) -> str:
        return format_html(
            '{}<br><span class="quiet small">{}</span>',
            entry.actor,
            history.CHANNELS[entry.channel],
        )

    @admin.display(description=_("Change"))
    def what(self, entry: Any) -> str:
        details = format_html_join(SafeString(" · "), "{}", ((line,) for line in entry.in_words))
        title = f"{history.title(entry.action)}, {formatting.day(entry.day)}"
        return format_html('{}<br><span class="quiet small">{}</span>', title, details)
