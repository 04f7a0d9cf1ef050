import re
from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.hybrid import line_summary
from billing.hybrid.usage import imported
from billing.invoices.explaining import quantity_text
from billing.models import HeldRecord, UsageRecord
from billing.rating.records import HOLDING_CAUSES, Cause
from billing.suspense import cases
from billing.suspense.cases import SuspenseCase
from billing.usage.screening import lookalikes
from groups.catalog.numbering import SPECIAL_PARTIES
from groups.catalog.versions import catalog_on, general_prices_on
from groups.common import numbers
from groups.common.periods import Month, local_day
from groups.models import CatalogVersion
from portal.backoffice.base import ReadOnlyAdmin, phone_column, require, who_and_when
from portal.backoffice.usage.held_actions import actions_for
from portal.web.forms import attempt
from portal.web.paging import page_of


@admin.register(HeldRecord)
class HeldRecordAdmin(ReadOnlyAdmin):
    list_display = (
        "record_id",
        "start",
        phone_column("line", _("Line")),
        "use",
        "cause",
        "outcome",
    )
    list_display_links = None
    list_filter = ("state", "cause", "kind")
    search_fields = ("=record_id", "group__name")
    search_help_text = _("Record id, telephone number or group")
    ordering = ("-pk",)
    pages = {"queue/": "queue", "queue/heap/": "heap"}  # noqa: RUF012

    def having_number(self, number: str) -> Q:
        return Q(line=number) | Q(other=number)

    @admin.display(description=_("Service"))
    def use(self, record: HeldRecord) -> str:
        size = quantity_text(record.kind, record.quantity)
        return f"{record.get_kind_display()} {numbers.display(record.other)}, {size}".replace(
            " ,", ","
        )

    @admin.display(description=_("State"), ordering="state")
    def outcome(self, record: HeldRecord) -> str:
        return ": ".join(filter(None, (record.get_state_display(), record.reason)))

    def queue(self, request: HttpRequest) -> HttpResponse:
        causes = [
            {
                "title": title,
                "holds": cause in HOLDING_CAUSES,
                "count": cases.waiting(cause).count(),
                "heaps": [
                    {**vars(h), "title": h.title, "query": urlencode({"cause": cause, **h.key})}
                    for h in found
                ],
            }
            for cause, title in HeldRecord.CAUSES.items()
            if (found := cases.open_cases(cause))
        ]
        return self.page(request, "held_queue", _("Held and flagged records"), causes=causes)

    def heap(self, request: HttpRequest) -> HttpResponse:
        key = {
            name: request.GET.get(name, "").replace("\0", "")
            for name in ("cause", "reach", "service", "place")
        }
        case = next(iter(cases.open_cases(**key)), None)
        if case and (only := request.GET.get("only", "")):
            case = replace(case, only=int(only)) if re.fullmatch("[1-9][0-9]{0,17}", only) else None
        if case is None or not case.records.exists():
            return redirect("admin:billing_heldrecord_queue")
        chosen = request.POST.get("action")
        actions = [
            kind(request.POST if kind.code == chosen else None, case)
            for kind in actions_for(case.cause)
        ]
        for action in (action for action in actions if action.is_bound):
            require(request, "billing.change_heldrecord")
            carry_out = partial(action.carry_out, **who_and_when(request))
            done = action.is_valid() and attempt(action, carry_out)
            if done and done.value is not None:
                messages.success(request, action.outcome % {"count": done.value})
                return redirect("admin:billing_heldrecord_queue")
        page = page_of(request, case.records.select_related("group").order_by("start", "pk"), 25)
        return self.page(
            request,
            "held_heap",
            case.title,
            heap=case,
            page=page,
            rows=[(r, quantity_text(r.kind, r.quantity), _charged_online(r)) for r in page],
            alike=[(flag, _alike(flag)) for flag in page if flag.cause == Cause.LOOKALIKE],
            query=urlencode({"cause": case.cause, **case.key}),
            actions=actions if request.user.has_perm("billing.change_heldrecord") else [],
            price_link=request.user.has_perm("groups.add_generalprice")
            and _price_form(case, request),
        )


def _charged_online(record: HeldRecord) -> str:
    event = imported.charged_online(record) if record.cause == Cause.OTHER_CONTENT else None
    return line_summary.as_charged(event) if event else ""


def _alike(flag: HeldRecord) -> dict[str, object]:
    """The flagged record, and those that it is like, each with where it came from."""
    own = UsageRecord.objects.filter(month=flag.month, source=flag.source_id, id=flag.record_id)
    return {
        "size": quantity_text(flag.kind, flag.quantity),
        "own": own.select_related("source", "usage_import").first(),
        "twins": lookalikes.twins_of(flag).select_related("source", "usage_import")[:5],
        "online": lookalikes.was_charged_online(flag),
    }


def _price_form(case: SuspenseCase, request: HttpRequest) -> str:
    """The form for a new general price, filled in from the case, and leading back to it."""
    day = local_day(case.first)
    catalog = catalog_on(max(day, CatalogVersion.objects.earliest("starts").starts))
    values = {
        "service": case.service,
        "zone": general_prices_on(day).zone_of(case.place, catalog.zone1.countries),
        "month": str(Month.of(day)),
        "next": request.get_full_path(),
    }
    if case.reach and catalog.numbers.party(case.example) in SPECIAL_PARTIES:
        values["called_prefix"] = numbers.dialled_at_home(case.reach)
    else:
        values["country"] = case.country_called
    return f"{reverse('admin:groups_generalprice_add')}?{urlencode(values)}"
