"""API tokens: random, stored as a digest, and revocable."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from groups.common.periods import local_day
from groups.operations import Actor
from groups.operations.change import audit
from portal.accounts.models import Access, ApiToken


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@transaction.atomic
def create(
    *, name: str, scopes: Sequence[str], access: Access | None = None, actor: Actor, now: datetime
) -> str:
    secret = f"toptim_{secrets.token_urlsafe(32)}"
    ApiToken.objects.create(
        access=access, name=name, scopes=list(scopes), digest=digest_of(secret), hint=secret[:12]
    )
    audit(
        "create-token",
        actor,
        local_day(now),
        subscriber=access.subscriber if access else None,
        after={"name": name},
    )
    return secret


@transaction.atomic
def revoke(*, token: ApiToken, actor: Actor, now: datetime) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now):
        audit("revoke-token", actor, local_day(now), after={"name": token.name})


def find(secret: str) -> ApiToken | None:
    valid = ApiToken.objects.filter(revoked_at=None).exclude(access__user__is_active=False)
    return (
        valid.select_related("access__user", "access__subscriber")
        .filter(digest=digest_of(secret))
        .first()
    )
