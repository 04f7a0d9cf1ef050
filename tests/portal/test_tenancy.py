"""Walks the URLconf, so that a new view cannot be forgotten."""

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from tests import cast
from tests.portal.people import company_user

OPEN_TO_ALL = {"account_login", "account_logout", "account_inactive", "set_language", "logo"}


def routes(patterns=None):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(entry, URLResolver):
            if entry.name not in OPEN_TO_ALL:
                yield entry
        elif entry.namespace not in ("admin", "api"):
            yield from routes(entry.url_patterns)


def addresses(alfa):
    values = {"code": alfa.group.code, "number": alfa.invoice.number}
    for route in routes():
        names = route.pattern.converters
        for extension in ("pdf", "csv", "xlsx") if "extension" in names else [None]:
            given = {**values, "extension": extension}
            yield reverse(route.name, kwargs={name: given[name] for name in names}), bool(names)


def test_the_owner_reaches_every_address(alfa):
    statuses = {
        address: alfa.client.get(address, follow=True).status_code for address, _ in addresses(alfa)
    }

    assert set(statuses.values()) == {200}, statuses


def test_a_company_with_no_invoices_gets_nothing_of_anothers(alfa):
    outsider = Client()
    outsider.force_login(company_user(cast.group(cast.mobiles(5, block=30), start="2026-04-01")))

    for address, names_alfas_object in addresses(alfa):
        response = outsider.get(address, follow=True)
        assert response.status_code == (404 if names_alfas_object else 200), address
        assert b"tajna" not in response.getvalue().lower()


def test_nobody_gets_anything_without_signing_in(alfa, client):
    for address, _ in addresses(alfa):
        assert client.get(address)["Location"].startswith(reverse("account_login"))


@pytest.mark.parametrize("address", ["/admin/", "/admin/billing/invoice/"])
def test_a_company_admin_cannot_enter_the_back_office(alfa, address):
    assert alfa.client.get(address, follow=True).status_code == 403
