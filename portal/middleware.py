import re

from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware


class LanguageMiddleware(LocaleMiddleware):
    """A browser that prefers Croatian or Serbian gets Bosnian, not its fallback English."""

    def process_request(self, request: HttpRequest) -> None:
        wanted = request.META.get("HTTP_ACCEPT_LANGUAGE", "")
        request.META["HTTP_ACCEPT_LANGUAGE"] = re.sub(r"\b(hr|sr)\b[\w-]*", "bs", wanted)
        super().process_request(request)
