"""A person in a browser, and a system with a token."""

from django.test import Client
from django.utils import timezone

from portal.accounts import tokens
from tests.support import factories


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def token_of(user, scopes=("read", "write")):
    """With no user, it is a token of the operator's systems."""
    access = user.accesses.order_by("pk").first() if user else None
    return tokens.create(
        name="test", scopes=scopes, access=access, actor=factories.CLERK, now=timezone.now()
    )


class Api(Client):
    def __init__(self, secret):
        super().__init__(headers={"authorization": f"Bearer {secret}"})

    def send(self, address, body=None, *, method="post", key=None):
        headers = {"idempotency-key": key} if key else {}
        return getattr(self, method)(
            address, body or {}, content_type="application/json", headers=headers
        )


def owner_of(group):
    return group.subscriber.accesses.filter(role="owner").earliest("pk").user


def api_of(group, scopes=("read", "write")):
    return Api(token_of(owner_of(group), scopes))
