"""The back office's first page: what needs a person."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _

from billing.invoices.models import RunItem
from billing.rating.records import HOLDING_CAUSES
from billing.usage.models import HeldRecord

SHOWN = 8


def environment(_request: HttpRequest) -> list[str] | None:
    return ["Demo", "warning"] if settings.TOPTIM_DEMO else None


def dashboard(_request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    held = HeldRecord.objects.filter(state=HeldRecord.State.OPEN, cause__in=HOLDING_CAUSES)
    parked = RunItem.objects.filter(state=RunItem.State.PARKED, run__dry_run=False)
    return {
        **context,
        "title": _("To do"),
        "held_count": held.count(),
        "parked_count": parked.count(),
        "parked": parked.select_related("group", "run").order_by("run__month", "pk")[:SHOWN],
    }
