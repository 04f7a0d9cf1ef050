"""Inviting an owner for every company that was taken over, in one step."""

from collections.abc import Callable
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from billing.models import Mail, Takeover
from groups.common.locks import lock_table
from groups.common.periods import local_day
from groups.models import AuditEntry, Subscriber
from groups.operations import Actor
from groups.operations.change import audit_entry
from portal.accounts import people
from portal.accounts.models import Access, Invitation

OWNER = Access.Role.OWNER


class Companies:
    """Those that were taken over, by how far they are with an owner."""

    def __init__(self, now: datetime) -> None:
        taken_over = Subscriber.objects.filter(pk__in=Takeover.objects.values("group__subscriber"))
        owned = Access.objects.filter(role=OWNER).values("subscriber")
        self.with_an_owner = taken_over.filter(pk__in=owned)
        ownerless = taken_over.exclude(pk__in=owned)
        self.invitations: QuerySet[Invitation] = Invitation.objects.filter(
            role=OWNER, expires_at__gt=now, subscriber__in=ownerless
        )
        self.invited = ownerless.filter(pk__in=self.invitations.values("subscriber"))
        left = ownerless.exclude(pk__in=self.invitations.values("subscriber"))
        self.without_address = left.filter(email="").order_by("name", "pk")
        self.to_invite = left.exclude(email="")


@transaction.atomic
def invite_all(*, absolute: Callable[[str], str], actor: Actor, now: datetime) -> int:
    """Repeating it reaches only new companies, and those whose link has run out."""
    lock_table(Invitation)
    invited = ((company, company.email.lower()) for company in Companies(now).to_invite)
    return len(people.send_invitations(invited, OWNER, absolute, actor, now))


@transaction.atomic
def cancel_all(*, actor: Actor, now: datetime) -> int:
    """Their links stop working, and mail that still waits is not sent."""
    invitations = list(Companies(now).invitations.select_related("subscriber"))
    Mail.objects.filter(
        key__in=map(people.mail_key, invitations), state=Mail.State.WAITING
    ).delete()
    Invitation.objects.filter(pk__in=[invitation.pk for invitation in invitations]).delete()
    AuditEntry.objects.bulk_create(
        audit_entry(
            "cancel-invitation",
            actor,
            local_day(now),
            subscriber=i.subscriber,
            before={"email": i.email},
        )
        for i in invitations
    )
    return len(invitations)
