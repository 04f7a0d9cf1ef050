from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from portal.accounts import people
from portal.accounts.models import Access
from portal.accounts.views import absolute
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, writes
from portal.api.base.fields import ApiSerializer, text
from portal.selfcare.tenancy import Needs


class RoleSerializer(ApiSerializer):
    role = serializers.ChoiceField(Access.Role.values)


class PersonSerializer(RoleSerializer):
    id = serializers.IntegerField()
    email = serializers.CharField(source="user.email")
    name = text(source="user.name")


class NewInvitationSerializer(RoleSerializer):
    email = serializers.EmailField(max_length=254)


class InvitationSerializer(RoleSerializer):
    id = serializers.IntegerField()
    email = serializers.CharField()
    expires_at = serializers.DateTimeField()


class OwnersView(CompanyView):
    needs = Needs.OWNER


class People(OwnersView):
    @lists(PersonSerializer)
    def get(self) -> object:
        """Who has access to the company."""
        return self.access.subscriber.accesses.select_related("user").order_by("pk")


class Person(OwnersView):
    @writes(RoleSerializer, PersonSerializer)
    def put(self, person: int, role: str) -> object:
        """Give a person another role."""
        return self._set(person, role)

    @writes(None, None)
    def delete(self, person: int) -> None:
        """Take a person's access away, with its tokens."""
        self._set(person, None)

    def _set(self, person: int, role: str | None) -> Access:
        access = get_object_or_404(self.access.subscriber.accesses, pk=person)
        people.set_role(access=access, role=role, actor=self.actor, now=timezone.now())
        return access


class Invitations(OwnersView):
    @lists(InvitationSerializer)
    def get(self) -> object:
        """Invitations that are still open."""
        invitations = self.access.subscriber.invitations
        return invitations.filter(expires_at__gt=timezone.now()).order_by("pk")

    @writes(NewInvitationSerializer, InvitationSerializer, 201)
    def post(self, email: str, role: str) -> object:
        """Invite a person by mail."""
        return people.invite(
            subscriber=self.access.subscriber,
            email=email,
            role=role,
            absolute=absolute(self.request),
            actor=self.actor,
            now=timezone.now(),
        )


class OneInvitation(OwnersView):
    @writes(None, None)
    def delete(self, invitation: int) -> None:
        """Cancel an invitation."""
        get_object_or_404(self.access.subscriber.invitations, pk=invitation).delete()
