from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.accounts import tokens
from portal.accounts.models import ApiToken
from portal.backoffice.base import PageAdmin, actor_of, column, require


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("Which system will use it.")
    )
    scopes = forms.MultipleChoiceField(
        label=_("Scopes"),
        choices=[
            (scope.value, scope.label)
            for scope in (ApiToken.Scope.NETWORK, ApiToken.Scope.INGEST, ApiToken.Scope.METRICS)
        ],
        widget=forms.CheckboxSelectMultiple,
    )


@admin.register(ApiToken)
class TokenAdmin(PageAdmin):
    may_add = True
    add_title = _("New API token")
    list_display = (
        "name",
        "hint",
        column("scopes", _("Scopes"), ", ".join),
        "created_at",
        "revoked_at",
    )
    ordering = ("-pk",)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        form = TokenForm(request.POST or None)
        if not form.is_valid():
            return self.page(
                request, "form", _("New API token"), form=form, submit=_("Make the token")
            )
        secret = tokens.create(**form.cleaned_data, actor=actor_of(request), now=timezone.now())
        return self.page(request, "token", form.cleaned_data["name"], secret=secret)

    def show(self, request: HttpRequest, row: ApiToken) -> HttpResponse:
        if request.method == "POST":
            require(request, "accounts.change_apitoken")
            tokens.revoke(token=row, actor=actor_of(request), now=timezone.now())
            return redirect(request.path)
        return self.page(request, "token", row)
