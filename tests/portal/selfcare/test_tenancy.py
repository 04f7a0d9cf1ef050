"""Walks the URLconf, so that a new route cannot be forgotten. Its values are in `routes`."""

import io
import zipfile
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.balances import refreshing
from tests.support import factories
from tests.support.callers import Api, api_of, owner_of, signed_in, token_of
from tests.support.pdfs import pages_of
from tests.support.people import company_user
from tests.support.routes import OF_THE_OPERATOR, company_routes, furnish, guarded_routes

METHODS = ("get", "head", "options", "post", "put", "patch", "delete")
NOT_COMPANY_DATA = {"sessions.Session", "accounts.RequestCount"}

# An accountant may send these: they only read, or concern its own tokens.
HARMLESS = {
    "home",
    "members-template",
    "tokens",
    "invoice-itemised",
    "api:invoice-itemised",
    "api:quotes",
    "api:member-sheets",
}
CLOSED_TO_AN_ACCOUNTANT = {
    "group-change",
    "member-change",
    "many-change",
    "cost-centre",
    "invoice-complaint",
    "people",
    "api:people",
    "api:invitations",
}


def company(group, word):
    values = furnish(group, word)
    pages, api = signed_in(owner_of(group)), api_of(group)
    pages.get(reverse("overview", args=[group.code]))  # the first look rates the month
    return SimpleNamespace(group=group, values=values, pages=pages, api=api)


@pytest.fixture
def first(alfa):
    return company(alfa.group, "tajna")


@pytest.fixture
def two(db, april):
    groups = [
        factories.group(
            factories.mobiles(5, name="Tajna prodaja"), owner=factories.subscriber("Alfa tajna")
        ),
        factories.group(factories.mobiles(5, block=30), owner=factories.subscriber("Beta")),
    ]
    factories.usage(
        *(
            f"061{block}0001,2026-{month}-03T10:00:00,call,062555010,1800"
            for block in (20, 30)
            for month in ("03", "04")
        )
    )
    factories.run()
    for group in groups:
        company_user(group)
    return company(groups[0], "tajna"), company(groups[1], "javna")


def everything():
    return {
        model._meta.label: sorted(map(repr, model._base_manager.values_list()))
        for model in apps.get_models()
        if model._meta.label not in NOT_COMPANY_DATA
    }


def ask(caller, route, method, address):
    client = caller.api if route.is_api else caller.pages
    return getattr(client, method)(address)


def text_of(response):
    content = response.getvalue()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            content = b" ".join(map(book.read, book.namelist()))
    elif content.startswith(b"%PDF-1"):
        content = " ".join(pages_of(content)).encode()
    return content.decode().lower()


def test_the_owner_reaches_every_address_and_finds_nothing_of_another_company(two):
    alfa, beta = two
    secrets = ["tajna", "061 200 00", "6120000", alfa.values["code"], alfa.values["number"]]

    for route in company_routes():
        client = beta.api if route.is_api else beta.pages
        for address in route.addresses(beta.values) if "get" in route.methods else ():
            response = client.get(address, follow=True)
            assert response.status_code == 200, address
            text = text_of(response)
            assert [secret for secret in secrets if secret.lower() in text] == [], address


def test_the_owner_reaches_every_write_of_the_api(first):
    writes = [
        (method, address)
        for route in company_routes()
        if route.is_api
        for method in route.methods
        for address in route.addresses(first.values)
        if method != "get"
    ]

    for method, address in sorted(writes, key=lambda write: write[0] == "delete"):
        status = getattr(first.api, method)(address).status_code
        assert status in (200, 202, 204, 400, 415), (method, address)


def test_another_companys_address_is_not_found_by_any_method(two):
    alfa, beta = two
    bodies = {"centre": {"name": "x"}, "person": {"role": "admin"}, "advice": {"option": 0}}
    before = everything()

    for route in company_routes():
        # All of it the other's; then the outsider's own, but for one part at a time.
        mixes = [alfa.values, *({**beta.values, n: alfa.values[n]} for n in route.owned)]
        addresses = {address for values in mixes for address in route.addresses(values)}
        for address in addresses if route.owned else ():
            for method in route.methods:
                if not route.is_api:
                    response = getattr(beta.pages, method)(address)
                elif method == "get":
                    response = beta.api.get(address)
                elif route.name == "api:request-scan":
                    response = beta.api.post(address, {"file": io.BytesIO(b"%PDF-x")})
                else:
                    body = bodies.get(route.parameters[-1], {})
                    response = beta.api.send(address, body, method=method)
                assert response.status_code == 404, (method, address)
                assert "tajna" not in text_of(response), (method, address)
            for method in set(METHODS) - set(route.methods):
                response = ask(beta, route, method, address)
                if response.status_code == 200:  # OPTIONS describes a route, whatever its ids
                    own = ask(beta, route, method, route.addresses(beta.values)[0])
                    assert (method, response.content) == ("options", own.content), address
                else:
                    assert response.status_code in (404, 405), (method, address)

    assert everything() == before


def test_another_companys_id_in_a_form_or_a_body_changes_nothing(two):
    alfa, beta = two
    theirs, own = alfa.values, beta.values
    alert = {"member": theirs["member"], "limit": "5.00", "email": "a@firma.example"}
    rename = {"kind": "rename-member", "values": {"number": "061200001", "name": "x"}}
    forms = [
        ("alerts/", {"delete": theirs["alert"]}, 404),
        ("alerts/", alert, 200),
        ("adviser/", {"advice": theirs["advice"], "option": 0}, 404),
        ("people/", {"person": theirs["person"], "role": "accountant"}, 404),
        ("people/", {"person": theirs["person"], "remove": ""}, 404),
        ("people/", {"cancel": theirs["invitation"]}, 404),
        ("tokens/", {"revoke": owner_of(alfa.group).accesses.get().tokens.first().pk}, 404),
        ("members/many/?do=assign&who=all", {"centre": theirs["centre"]}, 200),
        (f"members/many/?do=assign&m={theirs['member']}", {"centre": own["centre"]}, 302),
        (f"members/many/?do=suspend-member&m={theirs['member']}", {}, 302),
    ]
    bodies = [
        ("alerts/", alert, 400),
        ("cost-assignments/", {"members": [theirs["member"]], "centre": own["centre"]}, 400),
        ("cost-assignments/", {"members": [own["member"]], "centre": theirs["centre"]}, 404),
    ]
    refreshing.refresh_all(timezone.localdate())  # else the API would, for what it is asked
    before = everything()

    for path, data, status in forms:
        response = beta.pages.post(f"/groups/{own['code']}/{path}", data)
        assert (response.status_code, "tajna" in text_of(response)) == (status, False), path
    for path, body, status in bodies:
        response = beta.api.send(f"/api/v1/groups/{own['code']}/{path}", body)
        assert response.status_code == status, path
    for path in ("quotes/", "requests/"):
        response = beta.api.send(f"/api/v1/groups/{own['code']}/{path}", rename)
        assert response.status_code in (400, 409), path
        assert "tajna" not in text_of(response)
    for path in (
        f"groups/{own['code']}/members/?centre={theirs['centre']}",
        f"invoices/{own['number']}/charges/?member={theirs['member']}",
    ):
        assert beta.api.get(f"/api/v1/{path}").json()["results"] == []

    assert everything() == before


def test_an_accountant_reads_but_changes_nothing_even_with_a_token_that_may_write(first):
    user = company_user(first.group, "accountant")
    accountant = SimpleNamespace(pages=signed_in(user), api=Api(token_of(user)))
    routes = company_routes()
    before = everything()

    for route in routes:
        for address in route.addresses(first.values):
            for method in set(route.methods) - {"get"}:
                status = ask(accountant, route, method, address).status_code
                assert (status == 403) != (route.name in HARMLESS), (method, address, status)

    assert everything() == before
    for route in routes:
        if "get" in route.methods and route.name != "home":
            status = ask(accountant, route, "get", route.addresses(first.values)[-1]).status_code
            assert status == (403 if route.name in CLOSED_TO_AN_ACCOUNTANT else 200), route.name


def test_nobody_gets_anything_without_signing_in(first):
    nobody = SimpleNamespace(pages=Client(), api=Client())
    before = everything()

    for route in guarded_routes():
        for address in route.addresses(first.values):
            for method in METHODS:
                response = ask(nobody, route, method, address)
                if route.is_api:
                    assert response.status_code == 401, (method, address)
                else:
                    target = response.get("Location", "")
                    assert target.startswith(reverse("account_login")), (method, address)

    assert everything() == before


def test_a_session_a_company_token_and_an_operator_token_each_open_only_their_own(first):
    operator = Api(token_of(None, ["read", "write", "ingest", "network"]))

    for route in guarded_routes():
        address = route.addresses(first.values)[0]
        if not route.is_api:
            assert first.api.get(address)["Location"].startswith(reverse("account_login"))
            continue
        stranger = first.api if route.name in OF_THE_OPERATOR else operator
        for method in route.methods:
            assert getattr(stranger, method)(address).status_code == 403, (method, address)
            assert getattr(first.pages, method)(address).status_code == 401, (method, address)


@pytest.mark.parametrize("address", ["/admin/", "/admin/billing/invoice/"])
def test_a_company_admin_cannot_enter_the_back_office(alfa, address):
    assert alfa.client.get(address, follow=True).status_code == 403
