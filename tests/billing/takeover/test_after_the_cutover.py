"""What the one rater and the scheduler make of a contract that was taken over."""

import pytest
import time_machine

from billing import tasks
from billing.models import BillingRun, FairUseCase, HeldRecord
from billing.runs import runs
from billing.suspense import cases, remedies
from groups import daily, operations, queries
from groups.common.periods import Month, each_day
from groups.operations import NewMember
from tests.support import asking, factories
from tests.support.browsing import TODAY, hidden_fields, url
from tests.support.takeover_tables import contract, group, members, taken

pytestmark = pytest.mark.django_db


@pytest.mark.rule("D3")
def test_a_members_penalty_claims_back_the_earlier_systems_discounts():
    alfa = taken(lines=members(count=6, discounts_received="15.80"))
    operations.remove_member(group=alfa, number="061200006", **factories.on("2026-03-01"))
    operations.remove_member(
        group=alfa, number="061200001", accept_penalty=True, **factories.on("2026-03-01")
    )
    operations.add_member(
        group=alfa, member=NewMember(number="061200009"), **factories.on("2026-03-01")
    )

    # Seven months of 21.06 to the end of the commitment, and 15.80.
    assert factories.charges(alfa)["early-termination"] == "163.22"


@pytest.mark.rule("C6")
def test_a_pending_cancellation_costs_what_it_would_have_and_can_be_withdrawn(staff):
    cells = {"ends_on": "2026-04-30", "discounts_received": "10.00"}
    alfa = taken([contract(**cells)], members(discounts_received="15.80"))

    # Five months of 105.30, two months' discounts of 15.80 here, and 25.80 from before.
    assert (
        str(factories.run("2026-04", today="2026-03-10", dry_run=True).items.get().total)
        == "673.40"
    )
    page = url("groups_group_ask", alfa.pk, "withdraw-cancellation")
    assert page in staff.get(url("groups_group_change", alfa.pk)).text
    staff.post(page, hidden_fields(staff.post(page)))
    asking.approve(alfa.requests.get(), TODAY)
    assert factories.charges(alfa, "2026-05") == {"member-fee": "105.30", "term-discount": "-15.80"}


@pytest.mark.rule("C2")
def test_a_cancellation_in_a_running_trial_costs_nothing():
    dates = {"since": "2026-02-01", "commitment_since": "", "trial_ends": "2026-04-02"}

    assert "early-termination" not in factories.charges(
        taken([contract(**dates, ends_on="2026-03-03")])
    )


@pytest.mark.rule("T3")
def test_a_group_below_its_minimum_goes_on_if_it_grows_in_time():
    alfa = taken([contract(ends_on="2026-03-03")], members(count=4))
    operations.add_member(
        group=alfa, member=NewMember(number="061200009"), **factories.on("2026-03-02")
    )

    assert not queries.pending_endings(alfa).exists()


@pytest.mark.rule("D2")
def test_disconnections_used_before_count_against_the_allowance():
    alfa = taken([contract(free_disconnections_used=11)], members(count=8))
    operations.remove_member(group=alfa, number="061200008", **factories.on("2026-03-02"))

    with factories.refused("D2", possible_from="2026-04-01"):
        operations.remove_member(group=alfa, number="061200007", **factories.on("2026-03-02"))


@pytest.mark.rule("K3")
def test_carried_money_pays_in_the_first_month_also_when_that_is_corrected():
    alfa = taken(lines=members(carried_money="5.123456"))
    factories.invoice(alfa)
    factories.usage("061200001,2026-03-03T10:00:00,call,062555010,3000")

    # 10.00, less 3.51 of its own and the 5.123456.
    assert str(factories.invoice(alfa, "2026-04").charges.get(kind="correction").amount) == "1.37"


@pytest.mark.rule("A5")
@pytest.mark.parametrize(("renewed", "discount"), [(False, "-2.34"), (True, None)])
def test_an_addons_discount_applies_from_the_cut_over_but_waits_after_a_renewal(renewed, discount):
    alfa = taken(
        [contract(commitment_since="2026-03-01")] if not renewed else None,
        members(pack=15, addons="calls-bih"),
    )
    if renewed:
        operations.renew(group=alfa, term=24, **factories.on("2026-03-01"))

    found = [c for c in factories.bill(alfa).charges if (c.kind, c.rule) == ("term-discount", "A5")]
    assert [str(charge.amount) for charge in found] == [discount] * bool(discount)


@pytest.mark.rule("T4")
def test_the_last_change_of_model_counts():
    alfa = taken([contract(model_changed_on="2026-01-01")])

    with factories.refused("T4", possible_from="2026-06-01"):
        operations.change_package(group=alfa, model="comfort-single", **factories.on("2026-03-02"))


@pytest.mark.rule("R8")
@pytest.mark.parametrize("usage_came_first", [True, False])
def test_an_earlier_record_is_held_under_a_cause_of_its_own(usage_came_first):
    if not usage_came_first:
        taken()
    factories.usage(
        "061200001,2026-02-28T23:59:59,call,062555010,6000",
        "061200001,2026-03-01T00:00:00,call,062555010,60",
        "061299999,2026-02-10T10:00:00,call,062555010,60",
    )
    alfa = taken()

    held = HeldRecord.objects.filter(state="open").order_by("start")
    assert [record.cause for record in held] == ["no-member", "before-cutover"]
    assert not factories.run("2026-02").items.exists()
    assert str(factories.invoice(alfa).total) == "89.50"

    [heap] = cases.open_cases("before-cutover")
    assert heap.title == "February 2026"
    assert (
        remedies.write_off(heap.records, reason="Raniji sistem", **factories.on("2026-04-01")) == 1
    )


def test_a_member_cannot_be_dated_back_past_the_cut_over():
    alfa, member = taken(), NewMember(number="061200009")

    with factories.refused("M3"):
        remedies.add_missing_member(
            group=alfa,
            member=member,
            since=factories.day("2026-02-20"),
            **factories.on("2026-03-05"),
        )


@pytest.mark.parametrize(("scheduled", "months"), [(True, ["2026-03"]), (False, [])])
def test_the_scheduler_begins_with_the_cut_over_month(scheduled, months, settings):
    settings.TOPTIM_SCHEDULED_RUNS = scheduled
    taken()
    with time_machine.travel("2026-04-10T08:00:00Z"):
        tasks.monthly_run()

    assert runs.months_never_run(factories.day("2026-04-10")) == [Month(2026, 3)]
    assert [str(run.period) for run in BillingRun.objects.all()] == months


def test_before_a_coming_cut_over_nothing_changes():
    alfa = taken(month="2026-05", today="2026-03-10")

    assert daily.run(factories.day("2026-04-20")) == []
    with factories.refused("M3", possible_from="2026-05-01"):
        operations.set_ddi(group=alfa, extensions=5, **factories.on("2026-04-20"))
    assert runs.months_never_run(factories.day("2026-05-20")) == []


@pytest.mark.rule("Z3")
def test_fair_use_observes_from_the_cut_over():
    taken()
    days = each_day(factories.day("2026-03-01"), factories.day("2026-03-11"))
    factories.usage(*(f"061200001,{day}T10:00:00,call,062555010,60,RS" for day in days))
    daily.run(factories.day("2026-03-12"))

    assert group().settled_on == factories.day("2026-03-12")
    assert not FairUseCase.objects.exists()
