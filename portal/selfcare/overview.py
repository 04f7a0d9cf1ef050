from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from billing.payments import ledger
from groups.contract import Contract
from groups.money import ZERO
from portal.selfcare.invoices import invoices_of
from portal.selfcare.tenancy import group_page, groups_of, own_group

LATEST_INVOICES = 4


def home(request: HttpRequest) -> HttpResponse:
    groups = list(groups_of(request).order_by("-until", "name"))
    if len(groups) == 1:
        return redirect("overview", groups[0].code)
    if not groups and request.user.is_staff:
        return redirect("admin:index")
    return render(request, "selfcare/groups.html", {"groups": groups})


def overview(request: HttpRequest, code: str) -> HttpResponse:
    group, today = own_group(request, code), timezone.localdate()
    debts = ledger.debts(group.subscriber)
    own = [debts[pk] for pk in group.invoices.filter(pk__in=debts).values_list("pk", flat=True)]
    return group_page(
        request,
        group,
        "overview",
        "overview",
        contract=Contract(group, today),
        invoices=[
            (invoice, debts.get(invoice.pk)) for invoice in invoices_of(group)[:LATEST_INVOICES]
        ],
        owed=sum((debt.amount for debt in own), ZERO),
        overdue=sum((debt.amount for debt in own if debt.due_on < today), ZERO),
        next_due=min((debt.due_on for debt in own), default=None),
    )
