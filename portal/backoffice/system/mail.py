from typing import NoReturn

from django.contrib import admin
from django.http import Http404

from billing.models import Mail
from portal.backoffice.base import ReadOnlyAdmin


@admin.register(Mail)
class MailAdmin(ReadOnlyAdmin):
    list_display = ("queued_at", "to", "subject", "state", "attempts", "error")
    list_display_links = None
    list_filter = ("state",)
    search_fields = ("to", "subject")
    ordering = ("-pk",)

    def change_view(self, *_args: object, **_kwargs: object) -> NoReturn:
        """A waiting mail's text may hold a link that opens somebody's account."""
        raise Http404
