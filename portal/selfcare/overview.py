from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from billing.accounting import overview as figures
from billing.balances.alerts import KIND as LOW_BALANCE
from billing.models import Request
from billing.payments import ledger
from groups.history import timeline
from groups.models import Notice
from groups.queries.contract import Contract
from groups.queries.holdings import Holdings
from portal.changes import flow
from portal.selfcare.invoices import with_debts
from portal.selfcare.tenancy import CompanyRequest, groups_of
from portal.web import chart

LATEST = 4
NEAR_A_LIMIT = 6


def home(request: HttpRequest) -> HttpResponse:
    groups = list(groups_of(request).order_by("-until", "name"))
    if len(groups) == 1:
        return redirect("line" if groups[0].is_hybrid else "overview", groups[0].code)
    if not groups and request.user.is_staff:
        return redirect("admin:index")
    return render(request, "selfcare/groups.html", {"groups": groups})


def overview(visit: CompanyRequest) -> HttpResponse:
    group, owed = visit.group, figures.owed_by(visit.group, visit.today)
    notices = Notice.objects.filter(group=group).exclude(kind=LOW_BALANCE).order_by("-pk")
    return visit.page(
        "overview",
        "overview",
        contract=Contract(group, visit.today),
        held=Holdings(group, visit.today),
        so_far=visit.so_far,
        owed=owed,
        credit=max(-ledger.balance(group.subscriber), 0),
        invoices=with_debts(group.invoices.defer("carry").order_by("-month")[:LATEST], owed),
        earlier_invoices=[row for row in figures.earlier_invoices(group, owed) if row[1]],
        bars=chart.bars(figures.last_months(group, visit.today)),
        near_a_limit=visit.so_far.near_a_limit(NEAR_A_LIMIT),
        requests=group.requests.filter(state__in=Request.OPEN).order_by("-pk"),
        notices=notices[:LATEST],
    )


def contract(visit: CompanyRequest) -> HttpResponse:
    contract = Contract(visit.group, visit.today)
    held = Holdings(visit.group, contract.day)
    return visit.page(
        "contract",
        "contract",
        contract=contract,
        held=held,
        changes=flow.offered(held, visit.actor) if visit.access.may_change else [],
        timeline=timeline.of_group(visit.group, for_subscriber=True),
    )
