"""Pages and the API are read while another connection holds the group's lock."""

import pytest
import time_machine
from django.urls import reverse

from groups.models import Group, Line
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories, hybrid_lines
from tests.support.asking import approve, ask, lines
from tests.support.callers import Api, api_of, owner_of, signed_in, token_of
from tests.support.concurrency import held_by_another
from tests.support.people import company_user, staff_user
from tests.support.routes import company_routes, furnish

pytestmark = pytest.mark.django_db(transaction=True)
TODAY = "2026-04-10"


def network():
    return Api(token_of(None, ["network"]))


def test_every_address_answers_though_the_group_is_locked_and_a_month_behind(alfa):
    group, values = alfa.group, furnish(alfa.group, "tajna")
    line, request = Line.objects.filter(group=group).earliest("pk"), group.requests.get()
    of_staff = [
        reverse("admin:groups_group_change", args=[group.pk]),
        reverse("admin:groups_group_ask", args=[group.pk, "cancel"]),
        reverse("admin:groups_line_change", args=[line.pk]),
        reverse("admin:groups_line_ask", args=[line.pk, "set-profile"]),
        reverse("admin:billing_request_change", args=[request.pk]),
    ]
    of_the_network = [
        f"/api/v1/network/{query}"
        for query in ("feed/", "balances/?line=061200001", "may-call/?line=061200001&to=1182")
    ]

    with time_machine.travel("2026-05-02T08:00:00Z"):
        pages, api = signed_in(owner_of(group)), api_of(group)
        staff, system = signed_in(staff_user()), network()
        asked = [
            (api if route.is_api else pages, address)
            for route in company_routes()
            if "get" in route.methods
            for address in route.addresses(values)
            if not address.endswith(".pdf")  # slow, and behind the same door as the other files
        ]
        asked += [(staff, a) for a in of_staff] + [(system, a) for a in of_the_network]
        with held_by_another(group, group.subscriber):
            answers = {a: client.get(a, follow=True).status_code for client, a in asked}
        behind = Group.objects.get().settled_on
        pages.get(reverse("overview", args=[group.code]))

    assert {address: status for address, status in answers.items() if status != 200} == {}
    assert behind == factories.day(TODAY)
    assert Group.objects.get().settled_on == factories.day("2026-05-02")


def test_a_locked_groups_pages_still_say_which_changes_are_barred(alfa):
    ask(alfa.group, "set-profile", TODAY, number="061200001", profile=2)
    member = alfa.group.members.earliest("pk").pk
    api, address = api_of(alfa.group), reverse("api:member", args=[alfa.group.code, member])

    free = api.get(address).json()["changes"]

    with held_by_another(alfa.group):
        changes = api.get(address).json()["changes"]

    assert changes == free
    assert [(c["kind"], c["barred"]["rule"]) for c in changes if c["barred"]] == [
        ("set-profile", "P3")
    ]


def test_staff_are_told_when_a_requests_cost_could_not_be_worked_out_again(alfa, staff):
    request = ask(alfa.group, "add-member", TODAY, members=lines(9))
    address = reverse("admin:billing_request_change", args=[request.pk])

    with held_by_another(alfa.group):
        assert "the cost as it was quoted" in staff.get(address).text
    assert "the cost as it was quoted" not in staff.get(address).text


def test_a_locked_combined_payment_line_is_shown_without_the_cost_of_leaving(staff):
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
    line = hybrid_lines.sell()
    holder = signed_in(company_user(line.group))
    leaving = reverse("admin:billing_hybridline_ask", args=[line.pk, "close"])

    with held_by_another(line.group):
        assert holder.get(reverse("line", args=[line.group.code])).status_code == 200
        page = staff.get(reverse("admin:billing_hybridline_change", args=[line.pk]))
        assert page.status_code == 200
        assert "Open this page again" in staff.get(leaving).text
    assert "The last invoice is" in staff.get(leaving).text


def test_the_network_learns_of_a_line_that_is_due_to_join_once_the_group_is_free(april):
    group, system = factories.group(), network()
    joining = ask(group, "add-member", "2026-04-01", wanted=TODAY, members=lines(9))
    approve(joining, "2026-04-01")
    address = "/api/v1/network/may-call/?line=061200009&to=1182"

    with held_by_another(group):
        assert system.get(address).status_code == 404
    assert system.get(address).status_code == 200
