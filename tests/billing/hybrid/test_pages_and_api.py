import pytest

from billing.hybrid import moves
from billing.models import HybridLine
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words
from tests.support.callers import Api, signed_in, token_of
from tests.support.hybrid_lines import NAJ, NUMBER, OTHER, left, sell
from tests.support.people import company_user

pytestmark = pytest.mark.usefixtures("april")
BASE = "/api/v1/network/hybrid/"


def test_the_networks_calls_are_each_made_once():
    line, api = sell(), Api(token_of(None, ["network"]))
    call = {
        "line": NUMBER,
        "id": "c1",
        "service": "call",
        "other": OTHER,
        "quantity": 1500,
        "start": "2026-04-10T09:00:00+02:00",
    }
    refused = api.send(f"{BASE}charges/", call)
    assert (refused.status_code, refused.json()["rule"]) == (409, "H3")

    for _ in range(2):
        api.send(f"{BASE}top-ups/", {"line": NUMBER, "id": "t1", "amount": "2.00"})
        moved = api.send(f"{BASE}charges/", call).json()["moves"]
        reply = api.send(f"{BASE}commands/", {"line": NUMBER, "id": "u1", "text": "stanje"}).json()

    assert moved == [
        {"account": "money", "amount": "-5.000000"},
        {"account": "onpeak", "amount": "-1.000000"},
    ]
    assert reply["text"].startswith("Kredit (OnPeak): 1,00 KM\nNovčani bonus: 0,00 KM")
    assert left(line, "2026-04-10")["onpeak"] == 1
    assert api.get(f"{BASE}allowance/?line={NUMBER}&service=sms&other={OTHER}").json() == {
        "quantity": 12,
        "rule": "H3",
    }
    assert api.send(f"{BASE}charges/", {**call, "quantity": 1}).status_code == 400


def test_a_holder_changes_its_own_line_and_reaches_no_other():
    line, other = sell(), sell(number="061290002", user_name="Drugi")
    invoice, client = factories.invoice(line.group), signed_in(company_user(line.group))
    page = f"/lines/{line.group.code}/"

    for change, data in (
        ("add-naj", {"number": NAJ}),
        ("option", {"option": "mjesec"}),
        ("change-package", {"package": "teenz"}),
    ):
        assert client.post(f"{page}ask/{change}/", data).status_code == 302
    client.post(f"{page}ask/top-up/", {"amount": "9", "key": "a"})

    shown = words(client.get("/", follow=True))
    assert [
        text
        for text in ("061 290 099", "Demo 2 GB, until", "From next month TeenZ", invoice.number)
        if text.replace(" ", "") not in shown.replace(" ", "")
    ] == []
    assert "onpeak" not in left(line, "2026-04-10")
    assert "Fee for Teen" in words(client.get(f"/invoices/{invoice.number}/"))
    for address in (
        f"/lines/{other.group.code}/",
        f"/lines/{other.group.code}/ask/suspend/",
        f"/groups/{line.group.code}/members/",
    ):
        assert client.get(address).status_code == client.post(address).status_code == 404


def test_staff_sell_a_line_and_see_its_penalty_before_closing_it():
    holder, sales = factories.subscriber("Nosilac"), signed_in_as("sales")
    sale = {
        "number": NUMBER,
        "package": "teen",
        "user_name": "Dijete",
        "user_born_on": "2012-06-15",
        "term": 12,
    }
    address = f"{url('billing_hybridline_add')}?holder={holder.pk}"
    assert "birth certificate. (H8)" in words(sales.post(address, sale))
    sales.post(address, {**sale, "birth": "on"})
    line = HybridLine.objects.get()

    assert "Birth certificate" in words(sales.get(url("groups_group_change", line.pk), follow=True))
    assert "12.00 KM, of which 2.00 KM is a penalty" in words(
        sales.get(url("billing_hybridline_ask", line.pk, "close"))
    )
    assert (
        signed_in_as("viewer").post(url("billing_hybridline_ask", line.pk, "close")).status_code
        == 403
    )
    assert "left combined payment" in words(
        sales.post(url("billing_hybridline_ask", line.pk, "close"), follow=True)
    )


def test_the_back_offices_search_finds_a_line_by_its_number_or_contract():
    line, staff = sell(), signed_in_as("viewer")

    for typed in (NUMBER, line.group.code):
        found = staff.get(url("groups_group_changelist"), {"q": typed}, follow=True)
        assert list(found.context["cl"].result_list) == [line]


def test_the_network_reserves_charges_and_may_charge_late_what_began_before_a_move():
    line, api = sell(), Api(token_of(None, ["network"]))
    call = {"line": NUMBER, "service": "call", "other": OTHER}

    first = api.send(f"{BASE}allowance/", {**call, "id": "a", "quantity": 1000}).json()
    assert (first["quantity"], bool(first["until"])) == (1000, True)
    assert api.send(f"{BASE}allowance/", {**call, "id": "b"}).json()["quantity"] == 250
    assert api.get(f"{BASE}allowance/?line={NUMBER}&service=call&other={OTHER}").json() == {
        "quantity": 0,
        "rule": "H3",
    }

    moves.close_line(line=line, **factories.on("2026-04-10"))
    late = {**call, "id": "a", "quantity": 60, "start": "2026-04-09T23:59:00+02:00"}
    assert api.send(f"{BASE}charges/", late).json()["moves"][0]["amount"] == "-0.240000"
    after = {**late, "id": "c", "start": "2026-04-10T23:00:00+02:00"}
    assert api.send(f"{BASE}charges/", after).status_code == 404


def test_an_online_record_past_the_sources_limit_is_refused():
    sell()
    call = {"line": NUMBER, "id": "a", "service": "call-in", "start": "2026-04-10T09:00:00+02:00"}

    answer = Api(token_of(None, ["network"])).send(f"{BASE}charges/", {**call, "quantity": 10**9})

    assert (answer.status_code, "limit" in answer.json()["message"]) == (400, True)
