"""A holder's page for a combined-payment line."""

from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext as _

from billing.accounting import overview
from billing.hybrid.line_summary import LineSummary
from billing.models import HybridLine
from groups.models import Notice
from portal.changes import of_a_hybrid_line
from portal.selfcare.invoices import with_debts
from portal.selfcare.tenancy import CompanyRequest
from portal.web.forms import attempt, posted
from portal.web.paging import page_of

LATEST = 3


def _shown(visit: CompanyRequest) -> LineSummary:
    return LineSummary(HybridLine.objects.get(pk=visit.group.pk), visit.today)


def line(visit: CompanyRequest) -> HttpResponse:
    shown, group = _shown(visit), visit.group
    page = page_of(visit.request, shown.events(), 20)
    invoices = group.invoices.defer("carry").order_by("-month")[:LATEST]
    return visit.page(
        "overview",
        "hybrid_line",
        shown=shown,
        page=page,
        history=shown.history(page),
        changes=of_a_hybrid_line.titles(shown, staff=False) if visit.access.may_change else [],
        owed=(owed := overview.owed_by(group, visit.today)),
        invoices=with_debts(invoices, owed),
        notices=Notice.objects.filter(group=group).order_by("-pk")[:LATEST],
    )


def change(visit: CompanyRequest, change: str) -> HttpResponse:
    shown = _shown(visit)
    form_class = of_a_hybrid_line.offered(shown, staff=False).get(change)
    if form_class is None:
        return visit.go("line")
    form = form_class(shown, staff=False, **posted(visit.request))
    if form.is_valid() and attempt(
        form, lambda: form.carry_out(line=shown.line, actor=visit.actor, on=visit.today)
    ):
        messages.success(visit.request, _("The change is made."))
        return visit.go("line")
    return visit.page(
        "overview", "form", form=form, title=form.title, intro=form.intro, submit=_("Confirm")
    )
