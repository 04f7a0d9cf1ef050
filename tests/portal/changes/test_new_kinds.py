"""A kind of change needs only its operation and its description to have a page."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Request
from groups import history, kinds
from groups.catalog.vocabulary import Network
from groups.models import Group, Line
from groups.operations import Actor
from groups.operations.inputs import Phone
from groups.queries.holdings import Holdings
from portal.changes import flow
from tests.support.browsing import hidden_fields, url, words
from tests.support.callers import signed_in
from tests.support.factories import CLERK
from tests.support.people import company_user


@pytest.fixture
def made(monkeypatch):
    """What the operations of two new kinds were given."""
    calls = []

    def divert(
        *,
        group: Group,
        number: Phone,
        new_number: Phone,
        network: Network = Network.BH_FIXED,
        months: int | None = None,
        price: Decimal | None = None,
        trial: bool = False,
        actor: Actor,
        on: date,
    ) -> None:
        calls.append((number, new_number, network, months, price, trial))

    def label(*, group: Group, name: str, actor: Actor, on: date) -> None:
        calls.append(name)

    for kind in (
        kinds.Kind("divert", "Divert calls", divert, for_many=True, staff_values=("price",)),
        kinds.Kind("label", "Label the group", label),
    ):
        monkeypatch.setitem(kinds.KINDS, kind.code, kind)
    return calls


def confirm(client, page, typed):
    client.post(page, hidden_fields(client.post(page, typed)))
    return Request.objects.latest("pk")


def test_a_members_change_gets_a_form_from_its_signature(staff, group, made):
    line = Line.objects.get(number="+38761200001")
    page = url("groups_line_ask", line.pk, "divert")
    assert "Divert calls" in words(staff.get(url("groups_line_change", line.pk)))
    assert staff.get(url("groups_group_ask", group.pk, "divert")).status_code == 404
    assert list(staff.post(page, {"network": "bh-fixed"}).context["form"].errors) == ["new_number"]

    typed = {"new_number": "033 555 666", "network": "other-fixed", "price": "1.50"}
    assert confirm(staff, page, typed).state == "applied"

    assert made[-1] == (line.number, "+38733555666", "other-fixed", None, Decimal("1.50"), False)


def test_a_subscriber_gets_it_too_without_what_is_for_staff(april, group, made):
    client, start = signed_in(company_user(group)), f"/groups/{group.code}/"
    member = Line.objects.get(number="+38761200001").member_id

    form = client.get(f"{start}members/{member}/ask/divert/").context["form"]

    assert list(form.fields) == ["new_number", "network", "months", "trial", "wanted_on"]
    assert "Divert calls" in words(client.get(f"{start}members/"))
    assert confirm(client, f"{start}ask/label/", {"name": "Teren"}).title == "Label the group"
    assert made[-1] == "Teren"


def test_the_signatures_say_which_arguments_are_telephone_numbers():
    assert {"number", "new_number", "naj", "new_naj"} <= kinds.PHONE_ARGUMENTS
    assert not {"short_number", "partner"} & kinds.PHONE_ARGUMENTS


def test_the_signatures_say_which_arguments_are_money_or_days(made):
    assert {"price", "instalment", "line_penalty"} <= kinds.arguments_of_type(Decimal)
    assert "on" not in kinds.arguments_of_type(date)
    assert history.written("line_penalty", "12.5", None) == "12.50 KM"


def test_it_has_its_kinds_place_in_the_menu(group, made, monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", {"label": kinds.KINDS["label"], **kinds.KINDS})

    assert flow.offered(Holdings(group, group.since), CLERK)[0].code == "label"
