import re
from collections.abc import Callable

from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.middleware.locale import LocaleMiddleware
from django.shortcuts import redirect
from django.utils.translation import gettext as _

Respond = Callable[[HttpRequest], HttpResponse]


class LanguageMiddleware(LocaleMiddleware):
    """A browser that prefers Croatian or Serbian gets Bosnian, not its fallback English."""

    def process_request(self, request: HttpRequest) -> None:
        wanted = request.META.get("HTTP_ACCEPT_LANGUAGE", "")
        request.META["HTTP_ACCEPT_LANGUAGE"] = re.sub(r"\b(hr|sr)\b[\w-]*", "bs", wanted)
        super().process_request(request)


def require_two_factors_of_staff(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        is_guarded = settings.TOPTIM_STAFF_NEED_TWO_FACTORS and request.path.startswith("/admin/")
        if (
            is_guarded
            and request.user.is_staff
            and not is_mfa_enabled(request.user, [Authenticator.Type.TOTP])
        ):
            messages.warning(request, _("Staff must switch on two-step sign-in first."))
            return redirect("mfa_activate_totp")
        return respond(request)

    return middleware
