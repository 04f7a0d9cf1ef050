"""Django's admin in the portal's frame, which runs under the same strict policy."""

from typing import Any

from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, path
from django.utils.translation import gettext as _

from portal.backoffice.menu import menu_for


class BackOffice(admin.AdminSite):
    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return {**super().each_context(request), "menu": menu_for(request)}

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from portal.backoffice import home, setup  # Django makes the site before the models

        shown = {**home.shown_to(request), "steps": setup.steps_for(request)}
        return super().index(request, {"title": _("To do"), **shown})

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [path("setup/", self.admin_view(self.setup), name="setup"), *super().get_urls()]

    def setup(self, request: HttpRequest) -> HttpResponse:
        from portal.backoffice.setup import settings_shown

        if not request.user.has_perm("groups.view_group"):
            raise PermissionDenied
        context = {**self.each_context(request), "title": _("Settings"), **settings_shown()}
        return TemplateResponse(request, "backoffice/setup.html", context)

    def app_index(self, request: HttpRequest, app_label: str, extra_context: Any = None) -> Any:
        return redirect("admin:index")

    # Staff sign in where everybody does, with the same limit on attempts.
    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        response: HttpResponse = secure_admin_login(super().login)(request, extra_context)
        return response

    def logout(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("account_logout")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("account_change_password")
