"""A group from 1 January has been observed for 123 days on 4 May. The 15th day after is 19 May."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.fair_use import operations
from billing.models import FairUseCase, FairUseReport
from groups.models import Notice
from groups.operations import NewMember, prices
from groups.operations.locking import settle
from groups.operations.shipped_prices import shipped
from tests.rules.helpers import MB, instructions, notices
from tests.support import factories
from tests.support.asking import run_daily
from tests.support.factories import day, on, refused

pytestmark = [pytest.mark.django_db, pytest.mark.rule("Z3")]


def use(when, country, quantity=60, kind="call", nth=1):
    other = "" if kind == "data" else "062555010"
    return f"{factories.mobile(nth)},2026-{when}T10:00:00,{kind},{other},{quantity},{country}"


def observed(*rows, members=None, until="05-04"):
    group = settle(factories.group(members, start="2026-01-01"), day("2026-05-03"))
    factories.usage(*rows)
    return settle(group, day(f"2026-{until}"))


def cases():
    rows = FairUseCase.objects.order_by("pk")
    dated = rows.values_list("service", "since", "surcharged_from", "until")
    return [(service, *(d and f"{d:%m-%d}" for d in days)) for service, *days in dated]


def roaming(of):
    return factories.charges(of, "2026-05").get("roaming")


def object_to_it(when, upheld=None):
    case = FairUseCase.objects.get()
    operations.record_objection(case=case, text="Radim u Beogradu", **on(when))
    if upheld is not None:
        operations.answer_objection(case=case, upheld=upheld, answer="Provjereno.", **on(when))


def test_a_mobile_is_warned_after_123_days_of_membership_and_not_after_122():
    group = settle(factories.group(start="2026-01-01"), day("2026-05-02"))
    factories.usage(use("04-20", "RS"))

    settle(group, day("2026-05-03"))
    assert cases() == []
    settle(group, day("2026-05-04"))
    assert cases() == [("call", "05-04", None, None)]
    assert len(instructions(group, "sms")) == 1
    assert "19 May 2026" in Notice.objects.get().text["en"].replace("\u00a0", " ")


def test_a_day_is_observed_for_123_days_and_no_longer():
    observed(use("01-01", "RS"), until="05-05")

    assert cases() == [("call", "05-04", None, "05-05")]


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        ([use("04-01", "RS", 600), use("04-02", "BA")], []),
        ([use("04-01", "RS", 600), use("04-02", "ME"), use("04-03", "BA")], ["call"]),
        ([use("04-01", "RS", 600), use("04-02", "ME"), use("04-02", "BA")], []),
        ([use("04-01", "RS", 600), use("04-02", "DE")], []),
        ([use("04-01", "RS"), use("04-02", "RS"), use("04-03", "BA", 120)], []),
        ([use("04-01", "RS"), use("04-02", "RS"), use("04-03", "BA", 119)], ["call"]),
        ([use("04-01", "RS", 600, "call-in")], []),
        (
            [use("04-01", "RS", 1, "sms"), use("04-02", "AL", MB, "data"), use("04-03", "BA")],
            ["sms", "data"],
        ),
    ],
    ids=[
        "equal days",
        "one day more",
        "a mixed day is elsewhere",
        "other roaming is elsewhere",
        "equal use",
        "one second more",
        "received calls are no use",
        "each service on its own",
    ],
)
def test_a_warning_needs_more_days_and_more_use_in_zone_1_than_elsewhere(rows, warned):
    observed(*rows)

    assert [case[0] for case in cases()] == warned


@pytest.mark.rule("Z4")
def test_the_surcharge_runs_from_the_15th_day_until_the_first_on_which_the_tests_fail():
    abroad = [use(when, "RS", 600) for when in ("05-18", "05-19", "05-22")]
    at_home = use("05-21", "BA", 2000)
    group = observed(use("04-20", "RS"), *abroad, at_home, until="05-18")
    assert cases() == [("call", "05-04", None, None)]

    # 10 min × 0.23 on the 18th and the 22nd; 10 × (0.23 + 0.063 × 1.17) on the 19th.
    assert roaming(group) == "7.64"
    assert cases() == [("call", "05-04", "05-19", "05-22")]
    assert notices(group) == ["fair-use-warning", "fair-use-surcharge", "fair-use-lifted"]


@pytest.mark.parametrize(
    ("home", "case"),
    [("05-18", ("call", "05-04", None, "05-19")), ("05-19", ("call", "05-04", "05-19", "05-20"))],
)
def test_coming_home_averts_the_surcharge_only_up_to_the_14th_day(home, case):
    observed(use("04-20", "RS"), use(home, "BA"), until="05-20")

    assert cases() == [case]


@pytest.mark.rule("Z4")
@pytest.mark.parametrize(
    ("habit", "then", "charged"),
    [
        (("call", 60), ("call-in", 610), "0.37"),  # 610 s × 0.031 × 1.17 a minute
        (("data", MB), ("call-in", 610), None),
        (("data", MB), ("data", 1000 * MB), "4.68"),  # 8.19, less 3.51 included (R7)
    ],
)
def test_received_calls_follow_outgoing_ones_and_data_is_surcharged_by_the_mb(habit, then, charged):
    group = observed(use("04-20", "RS", *habit[::-1]), use("05-19", "RS", *then[::-1]))

    assert roaming(group) == charged


@pytest.mark.rule("Z4")
@pytest.mark.parametrize(("home_price", "hundred"), [("0.11", "13.34"), ("0.12", "14.04")])
def test_a_surcharged_sms_costs_at_most_the_cap(home_price, hundred):
    factories.general_price("sms", home_price, country="BA")  # + 0.0234, and at most 0.1404

    assert (
        roaming(observed(use("04-20", "RS", 1, "sms"), use("05-19", "RS", 100, "sms"))) == hundred
    )


@pytest.mark.rule("Z4")
def test_a_surcharged_call_costs_at_most_the_cap():
    # No published price reaches 0.37, so this price list has a lower cap.
    document = shipped("toptim.yaml").replace("starts: 2024-12-01", "starts: 2026-01-01")
    lower = document.replace("cap_net: 0.37", "cap_net: 0.25")
    prices.publish_catalog(document=lower, **on("2025-11-01"))

    assert roaming(observed(use("04-20", "RS"), use("05-19", "RS", 6000))) == "29.25"


@pytest.mark.parametrize("upheld", [None, False])
def test_an_objection_does_not_delay_the_surcharge(upheld):
    group = observed(use("04-20", "RS"))
    object_to_it("2026-05-05", upheld)

    settle(group, day("2026-05-19"))

    assert cases() == [("call", "05-04", "05-19", None)]


def test_an_upheld_objection_takes_the_surcharge_back_and_no_new_warning_follows():
    group = observed(use("04-20", "RS"), use("05-19", "RS", 600))
    object_to_it("2026-05-25", upheld=True)

    assert roaming(group) == "2.30"
    assert cases() == [("call", "05-04", None, "05-25")]
    with refused("Z3"):
        object_to_it("2026-06-01")


def surcharged(until="05-25"):
    """Warned on 4 May; 100 minutes on the 20th cost 23.00, and 7.37 of surcharge."""
    return observed(use("04-20", "RS"), use("05-20", "RS", 6000), until=until)


def came_late(*days):
    factories.usage(*(use(when, "BA", kind="call-in") for when in days))


@pytest.mark.parametrize("until", ["05-25", "06-01"])
def test_late_records_that_disprove_the_warning_take_the_surcharge_back(until):
    group = surcharged(until)
    came_late("04-21", "04-22")

    assert roaming(group) == "23.00"
    run_daily("2026-06-01")
    assert cases() == [("call", "05-04", None, "05-04")]
    assert notices(group) == ["fair-use-warning", "fair-use-surcharge", "fair-use-lifted"]


def test_late_records_that_disprove_nothing_leave_the_surcharge():
    group = surcharged()
    came_late("05-22")

    assert roaming(group) == "30.37"
    assert cases() == [("call", "05-04", "05-19", None)]


def test_a_surcharge_is_taken_back_only_from_the_first_day_that_is_disproved():
    group = surcharged()
    factories.usage(use("05-24", "RS", 600))
    came_late("05-21", "05-22")

    assert roaming(group) == "32.67"  # 30.37, and 10 minutes at 0.23
    assert cases() == [("call", "05-04", "05-19", "05-23"), ("call", "05-26", None, None)]


def test_a_run_judges_late_records_before_it_drafts():
    group = surcharged("06-01")
    other = factories.group(factories.mobiles(5, 21), start="2026-05-01")
    for month in range(1, 5):
        factories.run(f"2026-0{month}")
    settle(other, day("2026-06-01"))
    came_late("04-21", "04-22")

    assert str(factories.invoice(group, "2026-05").total) == "112.50"
    assert cases() == [("call", "05-04", None, "05-04")]


def test_an_invoiced_surcharge_is_taken_back_by_a_correction():
    group = surcharged("06-01")
    *_earlier, may = [factories.invoice(group, f"2026-0{month}") for month in range(1, 6)]
    came_late("04-21", "04-22")

    assert (str(may.total), str(factories.invoice(group, "2026-06").total)) == ("119.87", "82.13")


def test_late_records_bring_no_surcharge_for_past_days():
    group = observed(use("02-01", "BA"), until="05-25")
    factories.usage(use("04-20", "RS", 600), use("04-21", "RS"), use("05-20", "RS", 6000))

    assert roaming(group) == "23.00"
    assert cases() == [("call", "05-26", None, None)]


@pytest.mark.parametrize(("first_use", "grounds"), [("03-01", []), ("03-02", ["idle-sim"])])
def test_a_sim_that_was_silent_for_60_days_is_reported_once(first_use, grounds):
    observed(use(first_use, "RS"), use("04-15", "RS"), until="05-06")

    assert [report.ground for report in FairUseReport.objects.all()] == grounds


def test_several_sims_of_one_user_are_reported():
    names = ["Željko Šešić", "zeljko sesic", "Amra", "", ""]
    members = [NewMember(number=factories.mobile(n), name=name) for n, name in enumerate(names, 1)]
    rows = [use(when, "RS", nth=n) for n in range(1, 6) for when in ("02-15", "04-01")]

    observed(*rows, members=members)

    reported = FairUseReport.objects.order_by("member").values_list("member__name", "ground")
    assert list(reported) == [(names[0], "several-sims"), (names[1], "several-sims")]


def test_staff_may_ask_for_proof_and_then_warn_a_reported_sim_that_is_not_mostly_present():
    group = observed(use("04-20", "RS", 600), use("04-21", "BA"))
    report = FairUseReport.objects.get()
    assert cases() == []

    for state in ("proof-asked", "warned"):
        operations.act_on_report(report=report, state=state, **on("2026-05-05"))
    with refused("Z3"):
        operations.act_on_report(report=report, state="dismissed", **on("2026-05-05"))
    settle(group, day("2026-05-20"))

    assert cases() == [("call", "05-05", "05-20", None)]
    assert notices(group) == ["proof-of-residence", "fair-use-warning", "fair-use-surcharge"]


def test_the_daily_check_reads_summaries_and_no_records():
    group = observed(use("04-20", "RS"))

    with CaptureQueriesContext(connection) as queries:
        settle(group, day("2026-05-06"))

    sql = " ".join(query["sql"] for query in queries)
    assert "billing_dailyusage" in sql
    assert "billing_usagerecord" not in sql
