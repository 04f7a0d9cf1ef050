from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from groups.operations.change import audit
from portal.accounts.models import User
from portal.backoffice.access import CompaniesInline
from portal.backoffice.base import Admin, actor_of
from portal.backoffice.roles import TITLES


@admin.register(User)
class UserAdmin(DjangoUserAdmin, Admin):  # type: ignore[type-arg]
    add_form_template = "admin/change_form.html"
    change_user_password_template = "backoffice/password.html"  # noqa: S105
    list_display = ("email", "name", "is_staff", "is_active", "last_login")
    list_filter = ("is_staff", "is_active")
    search_fields = ("email", "name")
    ordering = ("email",)
    filter_horizontal = ()
    inlines = (CompaniesInline,)
    fieldsets = (
        (None, {"fields": ("email", "name", "is_active", "is_staff", "groups", "is_superuser")}),
    )
    add_fieldsets = ((None, {"fields": ("email", "name", "password1", "password2")}),)

    def get_inlines(self, request: HttpRequest, obj: User | None) -> Any:
        return self.inlines if obj else ()

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name != "groups":
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        field = db_field.formfield(
            label=_("Roles"), help_text="", widget=forms.CheckboxSelectMultiple
        )
        field.label_from_instance = lambda role: TITLES.get(role.name, role.name)
        return field

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        user = form.instance
        roles = [*user.groups.values_list("name", flat=True), *["superuser"] * user.is_superuser]
        facts = {"email": user.email, "roles": ", ".join(roles), "suspended": not user.is_active}
        audit("change-user", actor_of(request), timezone.localdate(), after=facts)
