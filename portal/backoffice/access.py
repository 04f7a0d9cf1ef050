"""Who may use the portal for which company, on the user's page and on the subscriber's."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.utils.translation import gettext as _

from portal.accounts.models import Access


class _NamedAutocomplete(AutocompleteSelect):
    """A screen reader names the box by what it shows, so it may not be blank."""

    def build_attrs(self, base_attrs: Any, extra_attrs: Any = None) -> dict[str, Any]:
        return {**super().build_attrs(base_attrs, extra_attrs), "data-placeholder": _("Find")}


class AccessInline(admin.TabularInline):  # type: ignore[type-arg]
    model = Access
    extra = 1
    template = "backoffice/inline.html"

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.is_relation:
            return db_field.formfield(widget=_NamedAutocomplete(db_field, self.admin_site))
        return super().formfield_for_dbfield(db_field, request, **kwargs)
