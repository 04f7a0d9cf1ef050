"""The only way from a request to a company's data. Another company's object is a 404."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cached_property
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from billing.balances.month_so_far import LastFigures
from billing.models import Invoice
from groups.models import Group
from groups.operations import Actor, Channel
from groups.operations.locking import settle_if_free
from portal.accounts.models import Access


class Needs(Enum):
    """Who may open a page. Sending anything to a page needs at least CHANGE, unless HARMLESS."""

    READ = auto()
    HARMLESS = auto()
    CHANGE = auto()
    OWNER = auto()


def groups_of(request: HttpRequest) -> QuerySet[Group]:
    groups = Group.objects.filter(subscriber__accesses__user=request.user.pk or 0)
    return groups.select_related("subscriber")


@dataclass(frozen=True)
class CompanyRequest:
    """A signed-in person at one of its company's groups."""

    request: HttpRequest
    group: Group
    access: Access
    today: date

    @property
    def actor(self) -> Actor:
        return Actor(self.request.user.get_username(), Channel.PORTAL)

    @cached_property
    def so_far(self) -> LastFigures:
        return LastFigures(self.group, self.today)

    def page(self, tab: str, template: str, **context: Any) -> HttpResponse:
        context |= {
            "group": self.group,
            "access": self.access,
            "tab": tab,
            "today": self.today,
            "has_other_groups": groups_of(self.request).exclude(pk=self.group.pk).exists(),
        }
        return render(self.request, f"selfcare/{template}.html", context)

    def go(self, name: str, *arguments: object) -> HttpResponse:
        return redirect(name, self.group.code, *arguments)


def find(
    groups: QuerySet[Group], address: dict[str, Any], service: str | None = Group.Service.TOPTIM
) -> tuple[Group, dict[str, Any]]:
    """An address names a group by its `code`, or an invoice by its `number`.

    Returns the group as of today, unless somebody is changing it, and the rest of the address
    with the invoice itself.
    """
    rest, today = dict(address), timezone.localdate()
    if "number" in rest:
        invoices = Invoice.objects.filter(group__in=groups).select_related("group__subscriber")
        rest["invoice"] = get_object_or_404(invoices.defer("carry"), number=rest.pop("number"))
        group = rest["invoice"].group
    else:
        group = get_object_or_404(
            groups.filter(service=service) if service else groups, code=rest.pop("code")
        )
    return settle_if_free(group, today), rest


def changes_something(method: str | None, needs: Needs) -> bool:
    return needs is Needs.CHANGE or (method not in ("GET", "HEAD") and needs is not Needs.HARMLESS)


def allows(access: Access, method: str | None, needs: Needs) -> bool:
    if needs is Needs.OWNER:
        return access.may_manage_people
    return access.may_change or not changes_something(method, needs)


def for_a_company(
    view: Callable[..., HttpResponseBase], needs: Needs, service: str | None = None
) -> Callable[..., HttpResponseBase]:
    def guarded(request: HttpRequest, **address: Any) -> HttpResponseBase:
        group, rest = find(groups_of(request), address, service)
        access = Access.objects.get(user=request.user.pk or 0, subscriber=group.subscriber_id)
        if not allows(access, request.method, needs):
            raise PermissionDenied
        return view(CompanyRequest(request, group, access, timezone.localdate()), **rest)

    return guarded
