from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from groups.operations.change import audit
from portal.accounts.models import Access, User
from portal.backoffice.base import Admin, actor_of
from portal.backoffice.roles import TITLES


class CompaniesInline(TabularInline):  # type: ignore[misc]
    model = Access
    extra = 0
    autocomplete_fields = ("subscriber",)


@admin.register(User)
class UserAdmin(DjangoUserAdmin, Admin):  # type: ignore[type-arg]
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm
    list_display = ("email", "name", "is_staff", "is_active", "last_login")
    list_filter = ("is_staff", "is_active")
    search_fields = ("email", "name")
    ordering = ("email",)
    filter_horizontal = ()
    inlines = (CompaniesInline,)
    fieldsets = (
        (
            None,
            {
                "fields": (
                    "email",
                    "name",
                    "password",
                    "is_active",
                    "is_staff",
                    "groups",
                    "is_superuser",
                )
            },
        ),
    )
    add_fieldsets = ((None, {"fields": ("email", "name", "password1", "password2")}),)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = db_field.formfield(
            label=_("Roles"), help_text="", widget=UnfoldAdminCheckboxSelectMultipleWidget
        )
        field.label_from_instance = lambda role: TITLES.get(role.name, role.name)
        return field

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        user = form.instance
        roles = [*user.groups.values_list("name", flat=True), *["superuser"] * user.is_superuser]
        facts = {"email": user.email, "roles": ", ".join(roles), "suspended": not user.is_active}
        audit("change-user", actor_of(request), timezone.localdate(), after=facts)
