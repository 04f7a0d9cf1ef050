import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts import tokens
from portal.accounts.models import ApiToken
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import ask, granted, lines

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("april")]
TODAY = "2026-04-10"
ENDPOINTS = ("feed", "may-call", "balances")


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def with_scopes(*scopes):
    return bearer(
        tokens.create(name="HLR", scopes=scopes, actor=factories.CLERK, now=timezone.now())
    )


@pytest.fixture
def network():
    return with_scopes("network")


def get(client, endpoint, **query):
    return client.get(f"/api/v1/network/{endpoint}/", query)


def verdict(client, to, line="061200001"):
    answer = get(client, "may-call", line=line, to=to).json()
    return answer["allowed"], answer["rule"]


def test_only_a_token_with_the_scope_is_let_in_and_a_staff_session_is_not(staff):
    for client, status in ((Client(), 401), (bearer("x"), 401), (staff, 401), (with_scopes(), 403)):
        for endpoint in ENDPOINTS:
            response = get(client, endpoint)
            assert response.status_code == status
            assert set(response.json()) == {"code", "message", "rule", "possible_from", "details"}


def test_a_token_is_shown_once_is_not_stored_and_works_until_it_is_revoked(staff):
    made = staff.post(reverse("admin:accounts_apitoken_add"), {"name": "HLR", "scopes": "network"})
    secret = made.context["secret"]
    page = reverse("admin:accounts_apitoken_change", args=[ApiToken.objects.get().pk])

    assert secret in made.text
    assert secret not in staff.get(page).text + str(ApiToken.objects.values().get())
    assert get(bearer(secret), "feed").status_code == 200
    staff.post(page)
    assert get(bearer(secret), "feed").status_code == 401


def test_the_feed_is_read_by_cursor_in_order_and_without_gaps(network):
    group = factories.group(factories.mobiles(6))
    first = get(network, "feed", limit=4).json()
    ask(group, "set-profile", TODAY, number=factories.mobile(1), profile=2)  # its quote uses up ids
    do("remove_member", group, TODAY, 6)

    rest = get(network, "feed", after=first["cursor"]).json()

    entries = first["entries"] + rest["entries"]
    assert [e["position"] for e in entries] == list(range(1, 10))
    assert [e["event"] for e in entries] == ["group-started", *["joined"] * 6, "profile", "left"]
    assert entries[7] == {
        "position": 8,
        "day": TODAY,
        "event": "profile",
        "group": group.code,
        "number": "+38761200001",
        "details": {"profile": 2},
    }
    assert get(network, "feed", after=9).json() == {"entries": [], "cursor": 9}


@pytest.mark.parametrize(
    ("endpoint", "query", "field"),
    [
        ("feed", {"after": -1}, "after"),
        ("feed", {"limit": 1001}, "limit"),
        ("may-call", {"line": "061200001"}, "to"),
        ("balances", {"line": "abc"}, "line"),
    ],
)
def test_a_bad_query_names_its_field(network, endpoint, query, field):
    response = get(network, endpoint, **query)

    assert (response.status_code, list(response.json()["details"])) == (400, [field])


def test_a_number_in_no_group_is_not_found_in_the_language_asked_for(network):
    english, bosnian = (
        network.get("/api/v1/network/balances/?line=061200001", headers={"Accept-Language": code})
        for code in ("en", "bs")
    )

    assert (english.status_code, english.json()["code"]) == (404, "not-found")
    assert english.json()["message"] != bosnian.json()["message"]


@pytest.mark.rule("P1", "G3")
def test_each_profile_allows_its_own_calls_and_not_the_next_ones(network):
    members = [factories.mobiles(5, profile=level)[level - 1] for level in range(1, 6)]
    do("add_virtual", factories.group(members), TODAY, number="062555999")
    needed = {"2002": 1, "062555999": 1, "122": 1, "062555010": 2, "033555666": 2}
    needed |= {"065555010": 3, "+385911234567": 4, "090290100": 5}

    for to, level in needed.items():
        assert verdict(network, to, factories.mobile(level)) == (True, "P1"), to
        if level > 1:
            assert verdict(network, to, factories.mobile(level - 1)) == (False, "P1"), to
    assert get(network, "may-call", line="061200001", to="2002").json()["number"] == "+38761200002"


@pytest.mark.rule("S2", "S3")
def test_a_suspension_bars_all_but_emergency_calls(network):
    group = factories.group([*factories.mobiles(5), factories.prepaid()])
    do("suspend_member", group, TODAY, 1)
    assert verdict(network, "2002") == (False, "S3")
    assert verdict(network, "2002", "061209001")[0]

    do("suspend_for_non_payment", group, TODAY)

    assert verdict(network, "2002", "061209001") == (False, "S2")
    assert verdict(network, "122")[0]


@pytest.mark.rule("M3")
def test_a_change_due_today_counts_before_the_daily_job_has_run(network):
    ask(
        factories.group(),
        "set-profile",
        "2026-04-01",
        wanted=TODAY,
        number=factories.mobile(1),
        profile=1,
    )

    assert verdict(network, "062555010") == (False, "P1")


@pytest.mark.rule("M3")
def test_a_line_that_joins_today_is_known_before_the_daily_job_has_run(network):
    granted(factories.group(), "add-member", "2026-04-01", wanted=TODAY, members=lines(6))

    assert get(network, "may-call", line=factories.mobile(6), to="2002").status_code == 200


@pytest.mark.rule("Z2")
def test_balances_follow_each_import(network):
    factories.group()

    def money():
        answer = get(network, "balances", line="061200001").json()
        [gauge] = (gauge for gauge in answer["balances"] if gauge["name"] == "money")
        return float(gauge["granted"]), float(gauge["left"]), answer["as_of"]

    assert money() == (3.51, 3.51, None)
    factories.usage("061200001,2026-04-03T10:00:00,call,062555010,600")
    assert money() == (3.51, 1.51, "2026-04-03T10:00:00+02:00")
