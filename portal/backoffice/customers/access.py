"""Who may use the portal for which company, on the subscriber's page and on the user's."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import Access, User
from portal.accounts.people import audit_access
from portal.backoffice.base import Admin, actor_of


class _UserByEmail(forms.ModelChoiceField):  # type: ignore[type-arg]
    widget = forms.EmailInput
    default_error_messages = {  # noqa: RUF012
        "invalid_choice": _("No user has this address. Send an invitation instead.")
    }

    def to_python(self, value: Any) -> Any:
        return super().to_python(value and value.strip().lower())


class _AccessForm(forms.ModelForm):  # type: ignore[type-arg]
    user = _UserByEmail(User.objects.all(), to_field_name="email", label=_("E-mail address"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["user"], self.fields["user"].disabled = self.instance.user.email, True


class EditsAccess(Admin):
    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        given = actor_of(request), timezone.localdate()
        for row in formset:
            was = row.initial["role"] if row.instance.pk else None
            now = None if row in formset.deleted_forms else row.instance.role
            if row.has_changed() and was != now:
                audit_access(row.instance, was, now, *given)
        super().save_formset(request, form, formset, change)


class PeopleInline(admin.TabularInline):  # type: ignore[type-arg]
    model = Access
    form = _AccessForm
    extra = 1
    template = "backoffice/inline.html"


class CompaniesInline(admin.TabularInline):  # type: ignore[type-arg]
    model = Access
    fields = ("subscriber", "role")
    readonly_fields = ("subscriber",)
    template = "backoffice/inline.html"

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
