"""Requests that take effect on a day that was chosen, or that the rules set."""

from decimal import Decimal

import pytest

from groups.common.problems import Problem
from groups.models import Group, TariffPack
from tests.rules.helpers import do, notices, package_on
from tests.support import factories
from tests.support.asking import (
    approve,
    ask,
    granted,
    lines,
    quote_of,
    run_daily,
    size,
    steps,
    stored,
    withdraw,
)
from tests.support.factories import day, mobile, refused

pytestmark = pytest.mark.django_db


def comfort(mobiles=3, package=2):
    return factories.group(factories.mobiles(mobiles), model="comfort-group", package=package)


def last_day(of):
    return Group.objects.get(pk=of.pk).last_day


@pytest.mark.rule("M3")
def test_a_chosen_day_is_from_today_to_92_days_ahead():
    group = factories.group()

    for wanted in ("2026-03-09", "2026-06-11"):
        with refused("M3"):
            ask(group, "set-ddi", "2026-03-10", wanted=wanted, extensions=5)
    with refused("M3"):
        ask(group, "cancel", "2026-03-10", wanted="2026-06-01")
    furthest = ask(group, "set-ddi", "2026-03-10", wanted="2026-06-10", extensions=5)
    assert furthest.state == "scheduled"


@pytest.mark.rule("M3")
def test_a_scheduled_request_is_applied_on_its_day_even_before_the_daily_job():
    group = factories.group()
    request = granted(group, "add-member", "2026-03-10", wanted="2026-03-20", members=lines(6))

    run_daily("2026-03-19")
    assert stored(request).state == "scheduled"
    with pytest.raises(Problem, match="Applied"):
        withdraw(request, "2026-03-20")
    run_daily("2026-03-25")
    assert (size(group, "2026-03-19"), size(group, "2026-03-20")) == (5, 6)


def test_a_request_approved_after_its_chosen_day_takes_effect_on_approval():
    request = ask(
        factories.group(), "add-member", "2026-03-10", wanted="2026-03-12", members=lines(6)
    )

    assert approve(request, "2026-03-15").takes_effect == day("2026-03-15")


def removal_overtaken_by_two_others(**values):
    group = factories.group(factories.mobiles(8))
    request = granted(
        group, "remove-member", "2026-03-05", wanted="2026-03-20", number=mobile(1), **values
    )
    assert quote_of(request).once == Decimal("11.70")
    for nth in (2, 3):
        do("remove_member", group, "2026-03-10", nth)
    run_daily("2026-03-20")
    return group, stored(request)


@pytest.mark.rule("D2")
def test_a_request_that_the_rules_refuse_on_its_day_is_rejected_with_the_rule():
    group, request = removal_overtaken_by_two_others()

    assert (request.state, size(group, "2026-03-20")) == ("rejected", 6)
    assert all(request.reason[language].endswith("(D2)") for language in ("bs", "en"))
    assert notices(group) == ["request-decided", "request-rejected"]


@pytest.mark.rule("D3")
def test_a_request_whose_cost_has_changed_goes_back_for_approval():
    group, request = removal_overtaken_by_two_others(accept_penalty=True)

    # 21.06 × (11 + 12/31) = 239.81, 1.94 of discount, and the exit fee.
    assert (request.state, size(group, "2026-03-20")) == ("submitted", 6)
    assert "253.45" in request.reason["en"]

    with pytest.raises(Problem, match="must agree first"):
        approve(request, "2026-03-20", quoted=Decimal("253.45"))
    approve(request, "2026-03-20", quoted=Decimal("253.45"), agreed=True)
    assert steps(request) == ["submitted", "approved", "returned", "approved"]
    assert factories.charges(group)["early-termination"] == "241.75"


@pytest.mark.rule("C4")
@pytest.mark.parametrize(
    ("asked", "approved", "ends"),
    [
        ("2026-03-02", "2026-03-20", "2026-04-01"),
        ("2026-03-03", "2026-03-20", "2026-05-01"),
        ("2026-03-02", "2026-04-01", "2026-05-01"),  # never in the past
    ],
)
def test_notice_is_counted_from_submission(asked, approved, ends):
    request = approve(ask(factories.group(), "cancel", asked), approved)

    assert (request.state, request.takes_effect) == ("scheduled", day(ends))


@pytest.mark.rule("C2")
@pytest.mark.parametrize(("asked", "free"), [("2026-04-30", True), ("2026-05-01", False)])
def test_a_cancellation_submitted_in_the_trial_is_free_though_approved_after_it(asked, free):
    request = approve(ask(factories.group(trial=True), "cancel", asked), "2026-05-04")

    assert (quote_of(request).penalty == 0) is free
    assert request.takes_effect == day("2026-05-05" if free else "2026-06-01")


@pytest.mark.rule("C4")
def test_a_withdrawn_cancellation_leaves_the_contract_running():
    group = factories.group()
    withdraw(granted(group, "cancel", "2026-03-02"), "2026-03-31")

    assert "early-termination" not in factories.charges(group)
    assert last_day(group) is None


@pytest.mark.rule("C5")
def test_the_end_of_the_contract_rejects_what_is_still_open():
    group = factories.group()
    waiting = ask(group, "renew", "2026-03-02", term=24)
    later = ask(group, "set-ddi", "2026-03-02", wanted="2026-04-01", extensions=5)
    pack = ask(group, "set-pack", "2026-03-02", number=mobile(1), pack=15)
    cancellation = granted(group, "cancel", "2026-03-02")

    run_daily("2026-04-01")

    assert stored(cancellation).state == "applied"
    assert {stored(request).state for request in (waiting, later, pack)} == {"rejected"}


@pytest.mark.rule("K2")
def test_a_withdrawn_change_of_pack_keeps_the_old_pack_and_the_months_change():
    group = factories.group(factories.mobiles(5, pack=15))
    withdraw(ask(group, "set-pack", "2026-03-10", number=mobile(1), pack=100), "2026-03-11")
    assert {pack.size for pack in TariffPack.objects.on(day("2026-04-01"))} == {15}

    again = ask(group, "set-pack", "2026-03-12", number=mobile(1), pack=30)

    assert factories.charges(group, "2026-04")["pack-fee"] == "94.79"  # 4 × 15.80 + 31.59
    assert stored(again).state == "applied"


@pytest.mark.rule("K2", "G8")
def test_a_change_of_pack_can_be_withdrawn_after_the_number_was_replaced():
    group = factories.group()
    request = ask(group, "set-pack", "2026-03-10", number=mobile(1), pack=15)
    do("replace_number", group, "2026-03-11", 1, new_number=mobile(77))

    withdraw(request, "2026-03-12")

    assert "pack-fee" not in factories.charges(group, "2026-04")


@pytest.mark.rule("K2")
def test_a_change_of_pack_can_be_withdrawn_after_the_member_has_left():
    group = factories.group(factories.mobiles(6))
    request = ask(group, "set-pack", "2026-03-10", number=mobile(1), pack=15)
    do("remove_member", group, "2026-03-11", 1)

    assert withdraw(request, "2026-03-12").state == "withdrawn"


@pytest.mark.rule("T1")
@pytest.mark.parametrize(
    ("withdrawn", "state", "package"), [(False, "applied", "tim-10"), (True, "withdrawn", "tim-5")]
)
def test_consent_to_a_better_tier_holds_unless_withdrawn(withdrawn, state, package):
    group = factories.group(factories.mobiles(9))
    granted(group, "add-member", "2026-03-05", members=lines(10))
    request = ask(group, "accept-upgrade", "2026-03-06")
    if withdrawn:
        withdraw(request, "2026-03-31")

    assert package_on(group, "2026-04-01") == package
    assert stored(request).state == state


@pytest.mark.rule("T5")
def test_a_second_change_of_package_replaces_the_first_and_can_be_withdrawn():
    group = comfort()
    first = granted(group, "change-package", "2026-03-10", package=1)
    second = granted(group, "change-package", "2026-03-11", package=3)
    assert stored(first).state == "withdrawn"

    withdraw(second, "2026-03-12")

    assert package_on(group, "2026-04-01") == "comfort-group-2"


@pytest.mark.rule("T5")
def test_a_change_of_package_that_no_longer_fits_on_its_day_is_rejected_and_free():
    group = comfort()
    request = granted(group, "change-package", "2026-03-10", package=1)
    granted(group, "add-member", "2026-03-11", members=lines(4))

    assert "one-off" not in factories.charges(group, "2026-04")
    assert stored(request).state == "rejected"


def activation(wanted):
    terms = {"model": "tim", "term": 12, "members": lines(1, 2, 3, 4, 5)}
    return granted(factories.subscriber(), "activate-group", "2026-03-02", wanted=wanted, **terms)


@pytest.mark.rule("G1", "M3")
def test_a_scheduled_activation_starts_on_its_day_though_the_job_runs_late():
    request = activation("2026-03-16")
    run_daily("2026-03-15")
    assert not Group.objects.exists()

    run_daily("2026-03-18")

    assert (stored(request).state, stored(request).group.since) == ("applied", day("2026-03-16"))


@pytest.mark.rule("G3")
def test_a_scheduled_activation_is_rejected_if_its_lines_were_taken_meanwhile():
    request = activation("2026-03-16")
    other = factories.group(start="2026-03-10")

    run_daily("2026-03-16")

    assert (stored(request).state, stored(request).reason["en"][-4:]) == ("rejected", "(G3)")
    assert list(Group.objects.all()) == [other]
