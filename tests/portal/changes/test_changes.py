"""From a form, over its check page, to a request and its decision."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Request
from groups.models import AuditEntry, DataPack, Line
from groups.operations import prices
from portal.changes import of_a_group, of_a_member
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import PDF, approve, ask, lines, size, stored
from tests.support.browsing import TODAY, hidden_fields, sheet, url, words
from tests.support.pdfs import pages_of

# In an order in which each makes the next possible.
OF_A_TIM_GROUP = {
    "add-member": {"number": "061 200 010", "kind": "mobile", "profile": 4},
    "accept-upgrade": {},
    "add-members": {},
    "add-addon": {"addon": "plus"},
    "remove-addon": {"addon": "plus"},
    "add-virtual": {"number": "033555666", "network": "bh-fixed"},
    "replace-virtual": {"number": "+38733555666", "new_number": "033555667", "network": "bh-fixed"},
    "remove-virtual": {"number": "+38733555667"},
    "add-partner": {"partner": "061210001"},
    "remove-partner": {},
    "set-ddi": {"extensions": 10},
    "change-package": {"plan": "comfort-single:"},
    "renew": {"term": 24},
    "set-special-package": {"special": "on"},
    "cancel": {},
}
OF_A_TIM_MEMBER = {
    "set-profile": {"profile": 2},
    "set-pack": {"pack": 15},
    "add-addon": {"addon": "surf-6"},
    "remove-addon": {"addon": "surf-6"},
    "buy-data": {"top_up": "dan"},
    "add-naj": {"naj": "061777888"},
    "change-naj": {"naj": "+38761777888", "new_naj": "061777889"},
    "remove-naj": {"naj": "+38761777889"},
    "rename-member": {"name": "Amra"},
    "set-short-number": {"short_number": "2500"},
    "replace-number": {"new_number": "061200077", "kind": "mobile"},
    "buy-equipment": {"instalment": "20.00", "months": 12, "discount": "0"},
    "suspend-member": {},
    "resume-member": {},
    "remove-member": {},
}
OF_A_DEBTOR = ("suspend-group", "end-for-non-payment", "reconnect-group")
OF_THE_OTHERS = {"accept-downgrade", "buy-pool-data", "set-shared-pool"}


def line_page(code, number="+38761200001"):
    return url("groups_line_ask", Line.objects.get(number=number).pk, code)


def go_through(client, page, typed):
    before = Request.objects.count()
    assert client.get(page).status_code == 200, page
    check = client.post(page, typed)
    assert Request.objects.count() == before, page
    done = client.post(page, hidden_fields(check))
    request = Request.objects.latest("pk")
    assert (done.url, Request.objects.count()) == (
        url("billing_request_change", request.pk),
        before + 1,
    ), page
    if request.state == "submitted":
        request = approve(request, TODAY)
    assert request.title in words(client.get(done.url))
    return request


def test_no_form_is_left_out_of_these_tests():
    assert set(of_a_group.FORMS) - OF_THE_OTHERS == {*OF_A_TIM_GROUP, *OF_A_DEBTOR}
    assert set(of_a_member.FORMS) - OF_THE_OTHERS == set(OF_A_TIM_MEMBER)


def test_every_change_to_a_group_goes_from_form_to_check_to_request(staff):
    group, partner = (
        factories.group(factories.mobiles(9)),
        factories.group(factories.mobiles(5, 21)),
    )
    more = {
        "add-members": {"members": sheet("061200011", "033200001")},
        "remove-partner": {"partner": partner.code},
    }

    for code, typed in OF_A_TIM_GROUP.items():
        page = url("groups_group_ask", group.pk, code)
        request = go_through(staff, page, more.get(code, typed))
        later = code in ("accept-upgrade", "change-package", "cancel")
        assert request.state == ("scheduled" if later else "applied"), code
    assert size(group, TODAY) == 12
    assert "Special package" in words(staff.get(url("groups_group_change", group.pk)))


def test_the_steps_of_non_payment_go_the_same_way_and_only_with_their_debt(staff):
    group = factories.group(start="2026-01-01")
    factories.general_price("reconnection", "2.50")
    factories.run("2026-01")
    factories.run("2026-02")
    suspend, end, reconnect = (url("groups_group_ask", group.pk, code) for code in OF_A_DEBTOR)

    assert "already suspended" in words(staff.post(suspend))  # by the daily job
    assert "is still unpaid after its reminder" in words(staff.post(reconnect))
    assert go_through(staff, end, {}).state == "applied"


def test_every_change_to_a_member_goes_from_form_to_check_to_request(staff, group):
    sizes = dict.fromkeys(("fee", "data_gb", "zone1_gb"), Decimal(1))
    pack = DataPack(code="dan", name="Dan", one_off=True, **sizes)
    prices.add_data_pack(pack=pack, **factories.on(TODAY))

    for code, typed in OF_A_TIM_MEMBER.items():
        request = go_through(staff, line_page(code), typed)
        assert request.state == ("scheduled" if code == "set-pack" else "applied"), code

    entry = AuditEntry.objects.get(action="set-profile")
    assert (entry.actor, entry.channel) == ("staff@operator.example", "admin")
    assert (entry.before, entry.after) == ({"profile": 4}, {"profile": 2})
    assert size(group, TODAY) == 7


def test_the_pools_changes_and_a_downgrade_go_the_same_way(staff):
    comfort = factories.group(factories.mobiles(3), model="comfort-group", package=1)
    shrunk = factories.group(factories.mobiles(10, 21))
    do("remove_member", shrunk, TODAY, number=factories.mobile(1, 21), accept_penalty=True)

    for page, typed in (
        (line_page("set-shared-pool"), {"in_pool": "on"}),
        (url("groups_group_ask", comfort.pk, "buy-pool-data"), {}),
        (url("groups_group_ask", shrunk.pk, "accept-downgrade"), {}),
    ):
        assert go_through(staff, page, typed).state == "applied"


def test_a_check_page_posted_twice_gives_one_request(staff, group):
    page = line_page("add-addon")
    confirmed = hidden_fields(staff.post(page, {"addon": "surf-6"}))

    assert staff.post(page, confirmed).url == staff.post(page, confirmed).url
    assert Request.objects.count() == 1


def test_a_check_page_confirms_only_what_it_showed_and_only_for_its_own_line(staff, group):
    page = line_page("set-profile")
    confirmed = hidden_fields(staff.post(page, {"profile": 2}))

    assert "too old" in words(staff.post(line_page("set-profile", "+38761200002"), confirmed))
    assert "Continue" in words(staff.post(page, {**confirmed, "back": "1"}))
    staff.post(page, {**confirmed, "profile": 5})
    assert Request.objects.get().values["profile"] == 2


@pytest.mark.rule("P3")
def test_a_refusal_names_its_rule_and_from_when_it_is_possible(staff, group):
    do("set_profile", group, TODAY, 1, profile=3)

    assert "possible from 1 May 2026. (P3)" in words(
        staff.post(line_page("set-profile"), {"profile": 2})
    )


@pytest.mark.rule("D2")
def test_a_disconnection_shown_as_free_is_not_confirmed_once_it_costs_a_penalty(staff):
    group = factories.group(factories.mobiles(6))
    page = line_page("remove-member")
    confirmed = hidden_fields(staff.post(page))
    do("remove_member", group, TODAY, 2)

    assert "(D2)" in words(staff.post(page, confirmed))
    assert not Request.objects.exists()
    assert "Accept the penalty and submit" in words(staff.post(page))


@pytest.mark.parametrize("quoted", ["", "0.00", "many", "NaN"])
def test_an_approval_without_the_cost_that_was_shown_changes_nothing(staff, group, quoted):
    request = ask(group, "add-member", TODAY, members=lines(9, new=True))
    page = url("billing_request_decide", request.pk, "approve")

    assert "again" in words(staff.post(page, {"quoted": quoted}, follow=True))
    assert stored(request).state == "submitted"


@pytest.mark.parametrize(("decision", "state"), [("reject", "rejected"), ("withdraw", "withdrawn")])
def test_a_request_is_decided_by_a_post_and_not_by_a_link(staff, group, decision, state):
    request = ask(group, "renew", TODAY, term=24)
    page = url("billing_request_decide", request.pk, decision)

    staff.get(page, {"reason": "Dug"})
    assert stored(request).state == "submitted"
    staff.post(page, {"reason": "Dug"})
    assert stored(request).state == state


@pytest.mark.rule("G6")
def test_the_printed_form_has_the_cost_and_a_place_for_each_signature(staff):
    group = factories.group(owner=factories.subscriber("Čačić Ћирић d.o.o.", language="en"))
    members = [*lines(6, third_party=True, name="Đurđa Šešić"), *lines(7, new=True)]
    request = ask(group, "add-member", TODAY, members=members)

    first, listed = pages_of(staff.get(url("billing_request_printed", request.pk)).getvalue())

    for part in ("Čačić Ћирић", group.code, "One-off cost 0.99", "+35.80", "Third party: Đurđa"):
        assert part in first
    assert "061 200 007" in listed

    scan = {"scan": SimpleUploadedFile("potpis.pdf", PDF)}
    staff.post(url("billing_request_decide", request.pk, "sign"), scan)
    assert stored(request).state == "submitted"
    assert staff.get(url("billing_request_scan", request.pk)).getvalue() == PDF
