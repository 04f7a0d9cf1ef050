"""The only way from a request to a company's data. Another company's object is a 404."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.invoices.models import Invoice
from groups.models import Group


def groups_of(request: HttpRequest) -> QuerySet[Group]:
    if not request.user.is_authenticated:
        return Group.objects.none()
    groups: QuerySet[Group] = Group.objects.filter(subscriber__accesses__user=request.user)
    return groups.select_related("subscriber")


def own_group(request: HttpRequest, code: str) -> Group:
    return get_object_or_404(groups_of(request), code=code)


def own_invoice(request: HttpRequest, number: str) -> Invoice:
    invoices = Invoice.objects.filter(group__in=groups_of(request)).defer("carry")
    return get_object_or_404(invoices.select_related("group", "subscriber"), number=number)


def group_page(
    request: HttpRequest, group: Group, tab: str, template: str, **context: Any
) -> HttpResponse:
    context |= {
        "group": group,
        "tab": tab,
        "today": timezone.localdate(),
        "has_other_groups": groups_of(request).exclude(pk=group.pk).exists(),
    }
    return render(request, f"selfcare/{template}.html", context)
