"""An invoice's rows and members, as the portal and the back office both drill into them."""

from typing import Any, NamedTuple

from django.http import Http404, HttpRequest

from billing.invoices.presenting import ShownInvoice
from groups.catalog import labels
from portal.web.paging import page_of


class Drill(NamedTuple):
    """The names of the three routes, and the first argument of each."""

    invoice: str
    row: str
    member: str
    key: object


def whole(request: HttpRequest, shown: ShownInvoice, drill: Drill) -> dict[str, Any]:
    page = page_of(request, shown.members())
    return {"invoice": shown.invoice, "shown": shown, "drill": drill, "page": page}


def row(request: HttpRequest, shown: ShownInvoice, drill: Drill, position: int) -> dict[str, Any]:
    found = shown.line_at(position)
    if found is None:
        raise Http404
    page = page_of(request, shown.charges_in(position))
    return {
        "invoice": shown.invoice,
        "is_draft": shown.is_draft,
        "drill": drill,
        "row": found,
        "page": page,
        "charges": shown.charges(page),
    }


def member(request: HttpRequest, shown: ShownInvoice, drill: Drill, pk: int) -> dict[str, Any]:
    found, kind = shown.member_rows([pk]).get(pk), request.GET.get("kind", "")
    if found is None:
        raise Http404
    records = [r for r in shown.records(pk) if kind not in labels.CHARGE_KINDS or r.kind == kind]
    return {
        "invoice": shown.invoice,
        "is_draft": shown.is_draft,
        "is_hybrid": shown.is_hybrid,
        "lacks_records": shown.is_draft and not shown.has_records,
        "drill": drill,
        "row": found,
        "charges": shown.charges(shown.charges_of(pk)),
        "kind": labels.CHARGE_KINDS.get(kind),
        "page": page_of(request, records),
    }
