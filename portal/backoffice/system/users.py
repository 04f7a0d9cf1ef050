from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.forms import BaseUserCreationForm
from django.http import HttpRequest, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from groups.operations.change import audit
from portal.accounts.models import User
from portal.backoffice.base import actor_of
from portal.backoffice.customers.access import CompaniesInline, EditsAccess
from portal.backoffice.roles import TITLES

_WORDS = {
    "name": {"label": _("Full name")},
    "is_superuser": {
        "label": _("Superuser"),
        "help_text": _("May do everything, and manages users."),
    },
}


class _UserForm(forms.ModelForm):  # type: ignore[type-arg]
    def clean_email(self) -> str:
        return str(self.cleaned_data["email"]).lower()

    def clean(self) -> dict[str, Any]:
        super().clean()
        given = self.cleaned_data
        if (given.get("groups") or given.get("is_superuser")) and not given.get("is_staff", True):
            self.add_error("is_staff", _("Only staff can have a role in the back office."))
        return given


class _NewUserForm(BaseUserCreationForm, _UserForm):  # type: ignore[type-arg]
    pass


def _facts(user: User) -> dict[str, Any]:
    roles = [*user.groups.order_by("name").values_list("name", flat=True)]
    roles += ["staff"] * user.is_staff + ["superuser"] * user.is_superuser
    return {
        "email": user.email,
        "name": user.name,
        "roles": ", ".join(roles),
        "suspended": not user.is_active,
    }


@admin.register(User)
class UserAdmin(DjangoUserAdmin, EditsAccess):  # type: ignore[type-arg]
    form, add_form = _UserForm, _NewUserForm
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

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> Any:
        """So that there is always a superuser left."""
        return ("is_active", "is_staff", "is_superuser") if obj == request.user else ()

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name != "groups":
            return super().formfield_for_dbfield(
                db_field, request, **kwargs, **_WORDS.get(db_field.name, {})
            )
        field = db_field.formfield(
            label=_("Roles"), help_text="", widget=forms.CheckboxSelectMultiple
        )
        field.label_from_instance = lambda role: TITLES.get(role.name, role.name)
        return field

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        if user := context["original"]:
            link = reverse("admin:auth_user_password_change", args=[user.pk])
            context = {**context, "links": [(link, _("Set a new password"))]}
        return super().render_change_form(request, context, *args, **kw)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        form.before = _facts(User.objects.get(pk=obj.pk)) if change else {}
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        now = _facts(form.instance)
        if changed := [name for name in now if now[name] != form.before.get(name)]:
            audit(
                "change-user" if change else "create-user",
                actor_of(request),
                timezone.localdate(),
                before={name: form.before[name] for name in changed if change},
                after={name: now[name] for name in ("email", *changed)},
            )

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> Any:
        response = super().user_change_password(request, id, form_url)
        if isinstance(response, HttpResponseRedirect):
            facts = {"email": self.found(request, id).email}
            audit("set-password", actor_of(request), timezone.localdate(), after=facts)
        return response
