"""What every request passes first: its size, its rate, and the policy that its answer carries."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from groups.common.tables.limits import MB
from portal.accounts.rates import seconds_to_wait, too_many_requests
from portal.api.base import errors
from portal.runtime import turns
from portal.web.middleware import Respond

_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if not (settings.DEBUG and response.status_code >= 400):
            response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


def limits(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        is_upload = request.content_type == "multipart/form-data"
        most = settings.TOPTIM_UPLOAD_MB * MB if is_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > most:
            why = _("What you sent is larger than %(size)s MB.") % {"size": most // MB}
            return _refusal(request, 413, "too-large", why)
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return _refusal(
                request, 400, "invalid", _("The request holds a character that is not text.")
            )
        if request.META.get(turns.CROWDED):
            why = _("Too many downloads and changes are under way. Please try again in a moment.")
            response = _refusal(request, 429, "throttled", why)
            response["Retry-After"] = 5
            return response
        user = request.user
        if user.is_authenticated and (wait := seconds_to_wait(f"user:{user.pk}")):
            response = _refusal(request, 429, "throttled", too_many_requests())
            response["Retry-After"] = wait
            return response
        return respond(request)

    return middleware


def _refusal(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(errors.body(code, message), status=status)
    return render(request, "refusal.html", {"message": message}, status=status)
