from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.costs import centres, spending
from billing.invoices.presenting import ShownInvoice
from billing.models import CostCentre, Invoice
from groups import queries
from groups.common import formatting, numbers
from groups.models import Line
from portal.selfcare.tenancy import CompanyRequest
from portal.web import downloads
from portal.web.forms import MoneyField, attempt, chosen_row, posted


class CentreForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=80)


class AssignForm(forms.Form):
    centre = forms.ModelChoiceField(
        CostCentre.objects.none(),
        label=_("Cost centre"),
        required=False,
        blank=True,
        empty_label=_("No cost centre"),
        widget=forms.RadioSelect,
    )


class AlertForm(forms.Form):
    member = forms.TypedChoiceField(label=_("For"), coerce=int, empty_value=None, required=False)
    limit = MoneyField(
        signed=True,  # so that add_alert says what the limit may be
        label=_("Limit, KM"),
        help_text=_("Usage in a month that is charged beyond the monthly fees."),
    )
    email = forms.EmailField(label=_("E-mail address"), max_length=254)


def cost_centres(visit: CompanyRequest) -> HttpResponse:
    form = CentreForm(**posted(visit.request))
    if form.is_valid() and attempt(
        form, lambda: centres.save_centre(CostCentre(group=visit.group), **form.cleaned_data)
    ):
        return visit.go("cost-centres")
    latest = visit.group.invoices.defer("carry").order_by("month").last()
    return visit.page(
        "costs",
        "cost_centres",
        form=form,
        centres=centres.with_members(visit.group, visit.today),
        **_report(latest),
    )


def cost_centre(visit: CompanyRequest, centre: int) -> HttpResponse:
    found = get_object_or_404(visit.group.cost_centres, pk=centre)
    if "delete" in visit.request.POST:
        found.delete()
        messages.success(visit.request, _("The cost centre is deleted. Its members now have none."))
        return visit.go("cost-centres")
    form = CentreForm(**posted(visit.request), initial={"name": found.name})
    if form.is_valid() and attempt(form, lambda: centres.save_centre(found, **form.cleaned_data)):
        return visit.go("cost-centres")
    return visit.page("costs", "form", form=form, title=_("Cost centre"), may_delete=True)


def assign(visit: CompanyRequest, lines: Sequence[Line]) -> HttpResponse:
    form, choices = AssignForm(**posted(visit.request)), centres.centres_of(visit.group)
    if not choices.exists():
        messages.info(visit.request, _("Add a cost centre first."))
        return visit.go("cost-centres")
    form.fields["centre"].queryset = choices  # type: ignore[attr-defined]
    if form.is_valid():
        count = centres.assign(
            visit.group,
            (line.member_id for line in lines),
            form.cleaned_data["centre"],
            visit.today,
        )
        messages.success(visit.request, _("Members moved: %(count)s.") % {"count": count})
        return visit.go("members")
    intro = _(
        "Members: %(count)s. The move holds from this month. What you choose in a member's first "
        "month with a cost centre also covers its earlier invoices."
    )
    return visit.page(
        "members",
        "form",
        form=form,
        title=_("Move to a cost centre"),
        intro=intro % {"count": len(lines)},
    )


def _report(invoice: Invoice | None) -> dict[str, Any]:
    if invoice is None:
        return {}
    return {
        "invoice": invoice,
        "shares": centres.shares_of(invoice),
        "totals": ShownInvoice(invoice).totals,
    }


def report(visit: CompanyRequest, invoice: Invoice) -> HttpResponse:
    return visit.page("invoices", "invoice_centres", **_report(invoice))


def export(_visit: CompanyRequest, invoice: Invoice, extension: str) -> FileResponse:
    return downloads.cost_centre_report(invoice, extension)


def alerts(visit: CompanyRequest) -> HttpResponse:
    request, group = visit.request, visit.group
    if "delete" in request.POST:
        chosen_row(request, "delete", group.spending_alerts).delete()
        return visit.go("alerts")
    lines = (
        Line.objects.filter(group=group)
        .on(queries.shown_day(group, visit.today))
        .order_by("number")
    )
    names: dict[int | None, object] = {
        pk: f"{numbers.display(number)} {name}"
        for pk, number, name in lines.values_list("member", "number", "member__name")
    }
    form = AlertForm(
        **posted(request),
        initial={"email": request.user.get_username(), "member": request.GET.get("member")},
    )
    form.fields["member"].choices = [("", _("The whole group")), *names.items()]  # type: ignore[attr-defined]
    if form.is_valid() and attempt(
        form, lambda: spending.add_alert(group, **form.cleaned_data, language=formatting.language())
    ):
        messages.success(request, _("The alert is set."))
        return visit.go("alerts")
    names[None] = _("The whole group")
    listed = [
        (alert, names.get(alert.member_id, _("A former member")))
        for alert in group.spending_alerts.order_by("pk")
    ]
    return visit.page("costs", "alerts", form=form, alerts=listed)
