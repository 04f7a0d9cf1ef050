"""A company's token reaches what its person reaches in the portal, and no more."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework.exceptions import PermissionDenied, Throttled
from rest_framework.request import Request
from rest_framework.views import APIView

from billing.balances.month_so_far import LastFigures
from groups.models import Group
from groups.operations import Actor, Channel
from portal.accounts import rates
from portal.accounts.models import Access, ApiToken
from portal.selfcare import tenancy
from portal.selfcare.tenancy import Needs


class CompanyView(APIView):
    needs = Needs.READ
    access: Access
    group: Group

    @property
    def scope(self) -> str:
        changes = tenancy.changes_something(self.request.method, self.needs)
        return ApiToken.Scope.WRITE if changes else ApiToken.Scope.READ

    def initial(self, request: Request, *args: Any, **address: Any) -> None:
        super().initial(request, *args, **address)
        access = getattr(request.auth, "access", None)
        if access is None or not tenancy.allows(access, request.method, self.needs):
            raise PermissionDenied(_("The role of the token's person does not allow this."))
        if wait := rates.seconds_to_wait(f"access:{access.pk}"):
            throttled: Any = Throttled(detail=rates.too_many_requests())
            throttled.wait = wait
            raise throttled
        self.access, self.today = access, timezone.localdate()
        if address.keys() & {"code", "number"}:
            self.group, self.address = tenancy.find(self.groups, address)

    @property
    def groups(self) -> QuerySet[Group]:
        return Group.objects.filter(
            subscriber=self.access.subscriber_id, service=Group.Service.TOPTIM
        ).select_related("subscriber")

    @property
    def actor(self) -> Actor:
        return Actor(self.access.user.email, Channel.API)

    @cached_property
    def so_far(self) -> LastFigures:
        return LastFigures(self.group, self.today, catches_up=True)
