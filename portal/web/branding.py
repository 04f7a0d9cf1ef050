"""The operator's name and logo, for every page."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest
from django.views.decorators.cache import cache_control


def context(_request: HttpRequest) -> dict[str, Any]:
    return {
        "operator": settings.TOPTIM_OPERATOR,
        "has_logo": bool(settings.TOPTIM_OPERATOR_LOGO),
        "demo": settings.TOPTIM_DEMO,
    }


@cache_control(max_age=3600)
def logo(_request: HttpRequest) -> FileResponse:
    if not settings.TOPTIM_OPERATOR_LOGO:
        raise Http404
    return FileResponse(Path(settings.TOPTIM_OPERATOR_LOGO).open("rb"))
