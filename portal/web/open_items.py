"""A statement of open items as a response. The caller has checked who may have it."""

import io

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.accounting import open_items
from billing.invoices.parties import configured_seller
from groups.common.tables import cells
from groups.common.tables.writing import write_xlsx
from groups.models import Subscriber
from portal.web import downloads
from portal.web.forms import refusal_shown


def download(
    request: HttpRequest, subscriber: Subscriber, extension: str, *, way_back: str
) -> HttpResponseBase:
    """As of `?day=`, or of today."""
    if extension not in ("pdf", "xlsx"):
        raise Http404
    with refusal_shown(request):
        return _file(subscriber, request.GET.get("day", "").strip(), extension)
    return redirect(way_back)


def _file(subscriber: Subscriber, typed: str, extension: str) -> FileResponse:
    today, seller = timezone.localdate(), configured_seller().as_data()
    statement = open_items.of(subscriber, cells.read_day(typed) if typed else today, today)
    title = f"IOS {statement.day} {subscriber.name[:60]}"
    if extension == "pdf":
        content = io.BytesIO(open_items.render_pdf(statement, seller, today))
        return downloads.attachment(content, title, "pdf", "application/pdf")
    content = io.BytesIO()
    write_xlsx(content, _("Statement of open items"), *open_items.table_of(statement, seller))
    content.seek(0)
    return downloads.attachment(content, title, "xlsx", downloads.XLSX)
