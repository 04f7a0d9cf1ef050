"""The home page, search, the held queue and the fair-use page."""

import html
import re

import pytest

from billing.models import FairUseCase, HeldRecord, RunItem
from groups.common.problems import Problem
from groups.models import AuditEntry
from groups.operations.locking import settle
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import ask
from tests.support.browsing import TODAY, url, words


def test_the_home_page_counts_what_needs_a_person(staff):
    small = factories.group(owner=factories.subscriber("Mala d.o.o."))
    factories.usage("061299999,2026-03-04T10:00:00,call,062555010,30")
    factories.run().items.update(state=RunItem.State.PARKED, cause={"en": "No price list"})
    do("remove_member", small, TODAY, 1, accept_penalty=True)
    # Their trials are over in 14 days and in 15.
    soon = factories.group(factories.mobiles(5, 21), start="2026-02-22", trial=True)
    factories.group(factories.mobiles(5, 22), start="2026-02-23", trial=True)
    ask(soon, "renew", TODAY, term=24)
    ask(soon, "set-ddi", TODAY, extensions=5)

    home = staff.get(url("index"))

    assert {pile.title: pile.count for pile in home.context["piles"]} == {
        "Complaints": 0,
        "Unmatched payments": 0,
        "Requests": 1,
        "Groups below their minimum": 1,
        "Trials that end soon": 1,
        "Held and flagged records": 1,
        "Parked groups": 1,
        "Fair use in Zone 1": 0,
    }
    assert "The contract ends on 15 Apr 2026" in words(home)
    assert {staff.get(pile.link).status_code for pile in home.context["piles"]} == {200}


def test_a_group_is_found_by_name_jib_contract_or_a_number_however_it_is_written(staff, group):
    other = factories.group(
        factories.mobiles(5, 21), owner=factories.subscriber("Beta", jib="4299999999999")
    )

    def found(text):
        return list(
            staff.get(url("groups_group_changelist"), {"q": text}).context["cl"].result_list
        )

    for text in ("beta", "4299999999999", other.code, "061 210 003", "+38761210003"):
        assert found(text) == [other], text
    assert found("061299999") == []


def test_a_list_finds_its_rows_by_a_telephone_number(staff, group):
    factories.usage("061299999,2026-03-04T10:00:00,call,062555010,30")
    ask(group, "remove-member", TODAY, number="061200008")
    ask(group, "add-member", TODAY, members=[{"number": "061/210-001"}])
    ask(group, "suspend-member", TODAY, number="061200006", more_numbers=["061 200 007"])
    ask(group, "replace-number", TODAY, number="061200005", new_number="061210003")
    AuditEntry.objects.create(
        actor="demo", channel="command", action="add-naj", day=TODAY, number="+38761210002"
    )

    def found(model, text):
        return staff.get(url(f"{model}_changelist"), {"q": text}).context["cl"].result_count

    for model, typed in [
        ("billing_heldrecord", "061 299 999"),
        ("billing_heldrecord", "062555010"),
        ("billing_request", "061 200 008"),
        ("billing_request", "+38761210001"),
        ("billing_request", "061 200 006"),
        ("billing_request", "061 200 007"),
        ("billing_request", "061 210 003"),
        ("groups_auditentry", "061 210 002"),
    ]:
        assert (found(model, typed), found(model, "061 288 888")) == (1, 0), (model, typed)


def test_a_request_is_not_taken_twice_for_another_spelling_of_its_number(group):
    ask(group, "add-member", TODAY, members=[{"number": "061210001"}])

    with pytest.raises(Problem, match="The same request"):
        ask(group, "add-member", TODAY, members=[{"number": "+387 61 210 001"}])


@pytest.mark.rule("D2")
def test_a_groups_page_shows_its_timeline_and_the_free_disconnections_left(staff, group):
    do("remove_member", group, "2026-03-10", 8)

    page = words(staff.get(url("groups_group_change", group.pk)))

    assert re.search(r"Free disconnections\D*3\b", page)
    assert "061 200 008" in page.partition("Timeline")[2]


def only_heap(client):
    queue = client.get(url("billing_heldrecord_queue")).text
    [query] = set(re.findall(r'heap/(\?[^"]+)"', queue))
    return url("billing_heldrecord_heap") + html.unescape(query)


@pytest.mark.rule("R8")
def test_the_queue_leads_to_the_missing_price_and_back_to_release(staff, group):
    factories.usage("061200001,2026-03-04T10:00:00,call,1182,30")
    factories.run()
    heap = only_heap(staff)
    assert "still no price" in words(staff.post(heap, {"action": "release"}))

    link = staff.get(heap).context["price_link"]
    filled_in = staff.get(link).context["form"].initial
    assert staff.post(link, {**filled_in, "price": "1.20"}).url == heap

    assert "Records released: 1." in words(staff.post(heap, {"action": "release"}, follow=True))


@pytest.mark.rule("R8")
@pytest.mark.parametrize(
    ("action", "typed", "state"),
    [
        ("member", {"group": "061200001", "since": "2026-04-01", "kind": "mobile"}, "released"),
        ("member", {"group": "00000000", "since": "2026-04-01", "kind": "mobile"}, "open"),
        ("write-off", {"reason": "Probna linija"}, "written-off"),
        ("write-off", {"reason": ""}, "open"),
    ],
)
def test_a_line_in_no_group_is_added_or_written_off(staff, group, action, typed, state):
    factories.usage("061299999,2026-04-04T10:00:00,call,062555010,30")

    fields = {f"{action}-{name}": value for name, value in typed.items()}
    heap = only_heap(staff)
    answer = staff.post(heap, {"action": action, **fields})
    if quoted := re.search(r'name="member-quoted" value="([^"]+)"', answer.text):
        assert "by 17.90 KM" in words(answer)
        assert HeldRecord.objects.get().state == "open"
        staff.post(heap, {"action": action, **fields, "member-quoted": quoted[1]})

    assert HeldRecord.objects.get().state == state


@pytest.mark.rule("Z3")
def test_the_fair_use_page_shows_the_evidence_and_takes_an_objection(staff):
    group = settle(factories.group(start="2025-12-01"), factories.day("2026-04-08"))
    days = {"01": "600,RS", "02": "600,ME", "03": "60,BA"}
    factories.usage(
        *(f"061200001,2026-04-{d}T10:00:00,call,062555010,{how}" for d, how in days.items())
    )
    settle(group, factories.day(TODAY))
    case = FairUseCase.objects.get()

    shown = staff.get(url("billing_fairusecase_change", case.pk), follow=True)
    assert "Observed from 8 Dec 2025 to 9 Apr 2026" in words(shown)
    assert shown.context["figures"][0][1:] == (2, 1, True)
    assert len(shown.context["strip"]) == 123

    page = url("billing_fairusecase_evidence", case.member_id)
    staff.post(page, {"do": "object", "case": case.pk, "text": "Radim u Beogradu"})
    assert staff.get(url("index")).context["piles"][-1].count == 2  # and an idle SIM
    staff.post(page, {"do": "uphold", "case": case.pk, "text": "Provjereno."})
    case.refresh_from_db()
    assert (case.objection, case.upheld, str(case.until)) == ("Radim u Beogradu", True, TODAY)
