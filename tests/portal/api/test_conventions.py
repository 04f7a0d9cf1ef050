"""What holds for the whole API: tokens, pages, errors, money and retries."""

import io
import re

import pytest
from django.urls import reverse

from portal.accounts.models import ApiToken, User
from tests.support import factories
from tests.support.callers import Api, api_of, owner_of, token_of
from tests.support.concurrency import at_once
from tests.support.people import company_user

ERROR = {"code", "message", "rule", "possible_from", "details"}
CALL = {
    "id": "r1",
    "line": "061200001",
    "start": "2026-04-05T10:00:00",
    "kind": "call",
    "other": "065555010",
    "quantity": 60,
}


def at(alfa, path):
    return f"/api/v1/groups/{alfa.group.code}/{path}"


def profile(number):
    return {"kind": "set-profile", "values": {"number": "061200001", "profile": number}}


@pytest.fixture
def api(alfa):
    return api_of(alfa.group)


@pytest.mark.parametrize(
    ("scopes", "statuses"),
    [(["read"], (200, 403)), (["write"], (403, 201)), (["ingest", "network"], (403, 403))],
)
def test_a_token_does_only_what_its_scopes_say(alfa, scopes, statuses):
    api, address = api_of(alfa.group, scopes), at(alfa, "cost-centres/")

    assert (api.get(address).status_code, api.send(address, {"name": "A"}).status_code) == statuses


def test_a_token_from_the_portal_is_shown_once_and_works_until_it_is_revoked(alfa):
    page = reverse("tokens", args=[alfa.group.code])
    secret = re.search(r"toptim_[\w-]{43}", alfa.client.post(page, {"name": "ERP"}).text)[0]
    assert secret not in alfa.client.get(page).text
    assert Api(secret).get(at(alfa, "members/")).status_code == 200

    alfa.client.post(page, {"revoke": ApiToken.objects.get().pk})

    assert Api(secret).get(at(alfa, "members/")).status_code == 401


def test_a_token_ends_with_its_persons_access_or_account(alfa, api):
    admin = company_user(alfa.group, "admin")
    admins = Api(token_of(admin))

    api.delete(reverse("api:person", args=[admin.accesses.get().pk]))
    User.objects.filter(pk=owner_of(alfa.group).pk).update(is_active=False)

    assert [caller.get(at(alfa, "")).status_code for caller in (admins, api)] == [401, 401]


def test_following_the_pages_gives_each_member_once(alfa, api):
    first = api.get(at(alfa, "members/?page_size=4&sort=name")).json()
    last = api.get(first["next"]).json()

    assert (first["count"], len(first["results"]), last["next"]) == (6, 4, None)
    assert sorted(member["id"] for member in first["results"] + last["results"]) == sorted(
        alfa.group.members.values_list("pk", flat=True)
    )


def test_lists_are_filtered(alfa, api):
    api.send(at(alfa, "requests/"), profile(2))
    expected = {
        "members/?kind=fixed": 1,
        "members/?q=prodaja": 5,
        "members/?q=061 200 003": 1,
        "members/?pack=15": 0,
        "members/?centre=none": 6,
        "requests/?state=applied&kind=set-profile": 1,
        "requests/?state=rejected": 0,
        "invoices/?since=2026-03-01&until=2026-04-01": 1,
        "invoices/?since=2026-04-01": 0,
        "invoices/?until=2026-03-01": 0,
    }

    assert {path: api.get(at(alfa, path)).json().get("count") for path in expected} == expected


def test_a_refusal_names_its_rule_and_the_day_from_which_it_is_possible(alfa, api):
    api.send(at(alfa, "requests/"), profile(2))

    response = api.send(at(alfa, "requests/"), profile(3))

    error = response.json()
    assert (response.status_code, error.keys()) == (409, ERROR)
    assert (error["code"], error["rule"], error["possible_from"]) == ("refused", "P3", "2026-05-01")


def test_every_error_has_the_same_shape(alfa, api, client):
    centres = at(alfa, "cost-centres/")
    answers = [
        (400, api.send(centres, {"name": ""})),
        (400, api.post(centres, "{", content_type="application/json")),
        (400, api.post(centres, "[" * 100_000, content_type="application/json")),
        (400, api.get(at(alfa, "members/?page_size=1001"))),
        (400, api.send(at(alfa, "requests/"), {"kind": "set-profile", "values": {"x": 1}})),
        (401, client.get(centres)),
        (403, api.send(reverse("api:usage"))),
        (404, api.get(at(alfa, "members/?page=9"))),
        (404, api.get(at(alfa, f"members/{10**30}/"))),
        (404, api.get(at(alfa, "members.doc"))),
        (404, api.post("/api/v1/nothing/")),
        (405, api.delete(centres)),
        (415, api.post(centres, "name", content_type="text/plain")),
    ]

    assert [(r.status_code, r.json().keys()) for _, r in answers] == [
        (status, ERROR) for status, _ in answers
    ]
    assert list(answers[0][1].json()["details"]) == ["name"]


def test_money_is_a_string_both_ways(alfa, api):
    invoice = api.get(reverse("api:invoice", args=[alfa.invoice.number])).json()
    alert = {"email": "sef@firma.example"}

    assert (invoice["total"], invoice["unpaid"]) == ("120.83", "120.83")
    assert api.send(at(alfa, "alerts/"), {**alert, "limit": "12.5"}).json()["limit"] == "12.50"
    for limit in (12.5, "12.505", "NaN", "0", "9" * 13):
        assert api.send(at(alfa, "alerts/"), {**alert, "limit": limit}).status_code == 400, limit
    assert api.send(at(alfa, "alerts/"), {**alert, "limit": "9" * 12}).status_code == 201


def test_a_write_sent_again_with_its_key_is_made_once_and_answered_the_same(alfa, api):
    first, again = (api.send(at(alfa, "requests/"), profile(2), key="k") for _ in range(2))

    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert alfa.group.requests.count() == 1


def test_a_key_cannot_be_used_for_another_body(alfa, api):
    api.send(at(alfa, "cost-centres/"), {"name": "A"}, key="k")

    response = api.send(at(alfa, "cost-centres/"), {"name": "B"}, key="k")

    assert (response.status_code, response.json()["code"]) == (422, "key-reused")
    assert alfa.group.cost_centres.count() == 1


def test_a_key_is_not_used_up_by_a_failure_or_by_another_token(alfa, api):
    address = at(alfa, "cost-centres/")
    api_of(alfa.group).send(address, {"name": "A"}, key="k")

    assert [api.send(address, {"name": n}, key="k").status_code for n in "AB"] == [400, 201]


@pytest.mark.django_db(transaction=True)
def test_two_writes_with_one_key_at_the_same_moment_are_one(april):
    group = factories.group()
    secret, address = token_of(company_user(group)), reverse("api:cost-centres", args=[group.code])

    answers = at_once(*[lambda: Api(secret).send(address, {"name": "A"}, key="k")] * 2)

    made = {"id": group.cost_centres.get().pk, "name": "A"}
    assert [(answer.status_code, answer.json()) for answer in answers] == [(201, made)] * 2


def test_usage_is_stored_once_and_a_bad_record_stops_no_other(alfa, api):
    network = Api(token_of(None, ["ingest"]))
    batch = {"records": [{**CALL, "id": "r0", "quantity": "long"}, CALL]}

    first, again = (network.send(reverse("api:usage"), batch).json() for _ in range(2))

    assert (first["read"], first["stored"], first["bad"]) == (2, 1, 1)
    assert [(bad["row"], bad["column"]) for bad in first["rejected"]] == [(1, "quantity")]
    assert (again["stored"], again["duplicates"]) == (0, 1)
    records = api.get(at(alfa, f"members/{alfa.group.members.earliest('pk').pk}/usage/")).json()
    assert [(record["id"], record["quantity"]) for record in records["results"]] == [("r1", 60)]


def test_a_batch_of_usage_may_have_5000_records(db):
    network, records = Api(token_of(None, ["ingest"])), [{**CALL, "id": n} for n in range(5001)]

    assert network.send(reverse("api:usage"), {"records": records}).status_code == 400
    assert network.send(reverse("api:usage"), {"records": records[:-1]}).json()["stored"] == 5000


def test_batches_of_usage_can_be_retried_with_their_keys(alfa):
    network = Api(token_of(None, ["ingest"]))

    answers = [
        network.send(reverse("api:usage"), {"records": [{**CALL, "id": key}]}, key=key).json()
        for key in "aab"
    ]

    assert [answer["stored"] for answer in answers] == [1, 1, 1]


def read_sheet(alfa, api, text):
    return api.post(at(alfa, "member-sheets/"), {"file": io.BytesIO(text.encode())}).json()


def test_a_sheet_is_read_into_the_members_of_a_request(alfa, api):
    sheet = read_sheet(alfa, api, "number,name\n061200011,Amra\n061200012,Edin\n")
    assert (sheet["problems"], alfa.group.members.count()) == ([], 6)

    change = {"kind": "add-member", "values": {"members": sheet["members"]}}
    filed = api.send(at(alfa, "requests/"), change)

    assert filed.status_code == 201, filed.json()
    assert [member["name"] for member in filed.json()["values"]["members"]] == ["Amra", "Edin"]


def test_each_bad_row_of_a_sheet_is_named(alfa, api):
    sheet = read_sheet(alfa, api, "number,name\n061200011,Amra\nnone,Edin\n061200011,Opet\n")

    assert [problem["row"] for problem in sheet["problems"]] == [3, 4]


def test_a_missing_or_unknown_value_is_named_in_the_callers_language(alfa, api):
    def details(body):
        address, language = at(alfa, "quotes/"), {"accept-language": "bs"}
        return api.post(address, body, "application/json", headers=language).json()["details"]

    asked = {"kind": "set-profile", "values": {"number": "061200001"}}
    assert details(asked) == {"profile": ["U zahtjevu nedostaje polje profile."]}
    assert details({**asked, "wanted_onn": None}) == {
        "wanted_onn": ["Zahtjev ne prima polje wanted_onn."]
    }
