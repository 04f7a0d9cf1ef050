"""Who may use the portal for a company: invitations and roles."""

import secrets
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Mail
from billing.outbox import outbox
from groups.common.periods import local_day
from groups.common.problems import Problem, fill
from groups.models import AuditEntry, Subscriber
from groups.operations import Actor, Channel
from groups.operations.change import audit, audit_entry
from portal.accounts.models import Access, Invitation, User
from portal.accounts.tokens import digest_of

VALID_FOR = timedelta(days=7)
MOST_OPEN_INVITATIONS = 50


@transaction.atomic
def invite(
    *,
    subscriber: Subscriber,
    email: str,
    role: str,
    absolute: Callable[[str], str],
    actor: Actor,
    now: datetime,
) -> Invitation:
    """Inviting again replaces the earlier link. `absolute` makes a path a full address."""
    email = email.strip().lower()
    if Access.objects.filter(subscriber=subscriber, user__email=email).exists():
        raise Problem(gettext_lazy("%(email)s already has access."), email=email)
    if subscriber.invitations.filter(expires_at__gt=now).count() >= MOST_OPEN_INVITATIONS:
        raise Problem(gettext_lazy("Too many invitations are open. Cancel some first."))
    [invitation] = send_invitations([(subscriber, email)], role, absolute, actor, now)
    return invitation


def send_invitations(
    invited: Iterable[tuple[Subscriber, str]],
    role: str,
    absolute: Callable[[str], str],
    actor: Actor,
    now: datetime,
) -> list[Invitation]:
    """To each subscriber's address, in place of any earlier link. Call it in a transaction."""
    invitations, mails, entries = [], [], []
    for subscriber, email in invited:
        secret = secrets.token_urlsafe(32)
        invitation = Invitation(
            subscriber=subscriber,
            email=email,
            role=role,
            digest=digest_of(secret),
            expires_at=now + VALID_FOR,
        )
        invitations.append(invitation)
        mails.append(_mail(invitation, absolute(reverse("invitation", args=[secret]))))
        facts = {"email": email, "roles": role}
        entries.append(
            audit_entry("invite-user", actor, local_day(now), subscriber=subscriber, after=facts)
        )
    Invitation.objects.bulk_create(
        invitations,
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["subscriber", "email"],
        update_fields=["role", "digest", "expires_at"],
    )
    AuditEntry.objects.bulk_create(entries, batch_size=1000)
    outbox.queue_all(mails)
    return invitations


def mail_key(invitation: Invitation) -> str:
    return f"invitation:{invitation.digest}"


def _mail(invitation: Invitation, link: str) -> Mail:
    company = invitation.subscriber.name
    with translation.override(invitation.subscriber.language):
        text = _(
            "You are invited to the TopTim portal of %(company)s. The link is valid until %(day)s."
        )
        return outbox.compose(
            invitation.email,
            _("an invitation from %(company)s") % {"company": company},
            fill(text, company=company, day=local_day(invitation.expires_at)),
            link,
            key=mail_key(invitation),
        )


def find_invitation(secret: str, now: datetime) -> Invitation | None:
    return Invitation.objects.filter(digest=digest_of(secret), expires_at__gt=now).first()


@transaction.atomic
def accept(invitation: Invitation, user: User, now: datetime) -> None:
    access, _created = Access.objects.get_or_create(
        user=user, subscriber=invitation.subscriber, defaults={"role": invitation.role}
    )
    audit_access(access, None, access.role, Actor(user.email, Channel.PORTAL), local_day(now))
    invitation.delete()


@transaction.atomic
def set_role(*, access: Access, role: str | None, actor: Actor, now: datetime) -> None:
    """None takes the access away, with its tokens."""
    everyone = (
        Access.objects.select_for_update().filter(subscriber=access.subscriber_id).order_by("pk")
    )
    owners = [other.pk for other in everyone if other.role == Access.Role.OWNER]
    if owners == [access.pk] and role != Access.Role.OWNER:
        raise Problem(gettext_lazy("The company must keep at least one owner."))
    audit_access(access, access.role, role, actor, local_day(now))
    if role is None:
        access.delete()
    else:
        access.role = role
        access.save(update_fields=["role"])


def audit_access(access: Access, was: str | None, now: str | None, actor: Actor, on: date) -> None:
    after = {"email": access.user.email, "roles": now}
    audit("set-access", actor, on, subscriber=access.subscriber, before={"roles": was}, after=after)
