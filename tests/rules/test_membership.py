from datetime import date
from decimal import Decimal

import pytest

from groups import queries
from groups.operations import NewMember
from tests.rules.helpers import do, instructions
from tests.support.factories import (
    charges,
    day,
    fixed,
    group,
    mobile,
    mobiles,
    prepaid,
    refused,
    subscriber,
)

pytestmark = pytest.mark.django_db
FIRST = "2026-03-01"


def join(of, when=FIRST, nth=6, **details):
    return do("add_member", of, when, member=NewMember(number=mobile(nth), **details))


def size(of, when=FIRST):
    return queries.lines_on(of, day(when)).count()


@pytest.mark.rule("G1")
@pytest.mark.parametrize("model", ["tim", "comfort-single"])
def test_five_postpaid_lines_make_a_group_and_four_do_not(model):
    with refused("G1"):
        group([*mobiles(3), fixed()], model=model)
    assert size(group([*mobiles(3), fixed(1), fixed(2)], model=model)) == 5


@pytest.mark.rule("G1")
def test_prepaid_members_extensions_and_virtual_numbers_never_count():
    with refused("G1"):
        group([*mobiles(4), prepaid()])
    alfa = group([*mobiles(9), prepaid()], owner=subscriber(kind="natural"))
    do("set_ddi", alfa, FIRST, extensions=50)
    do("add_virtual", alfa, FIRST, number="062111222")

    standing = queries.standing_on(alfa, day(FIRST))

    assert (standing.counted, standing.tier_of_size) == (9, "tim-5")


@pytest.mark.rule("G2")
def test_comfort_group_holds_from_two_mobiles_to_its_limit_and_any_fixed_lines():
    lines = [fixed(nth) for nth in range(1, 11)]
    for count in (1, 4):
        with refused("G2"):
            group([*mobiles(count), *lines], model="comfort-group", package=1)
    alfa = group([*mobiles(2), *lines], model="comfort-group", package=1)
    join(alfa, nth=3)

    with refused("G2"):
        join(alfa, nth=4)
    assert size(alfa) == 13


@pytest.mark.rule("G3")
def test_a_number_is_in_one_group_at_a_time():
    alfa, beta = group(mobiles(6)), group(mobiles(5, block=30))

    for either in (alfa, beta):
        with refused("G3"):
            join(either)
    do("remove_member", alfa, "2026-03-03", 6)
    with refused("G3", possible_from="2026-03-03"):
        join(beta, "2026-03-02")
    join(beta, "2026-03-03")
    assert size(beta, "2026-03-03") == 6


@pytest.mark.rule("G3")
def test_a_short_number_is_unique_only_within_its_group():
    alfa, beta = group(), group(mobiles(5, block=30))
    join(alfa, short_number="77")

    with refused("G3"):
        join(alfa, nth=7, short_number="77")
    with refused("G3"):
        do("set_short_number", alfa, FIRST, 1, short_number="77")
    join(beta, nth=7, short_number="77")
    assert size(beta) == 6


@pytest.mark.rule("G1", "G3")
def test_only_a_brand_new_number_costs_anything_and_it_needs_an_existing_group():
    with refused("G3"):
        group(mobiles(5, new=True))
    alfa = group()
    join(alfa)
    join(alfa, nth=7, new=True)

    assert charges(alfa)["one-off"] == "0.99"


@pytest.mark.rule("G4")
def test_a_hybrid_line_joins_only_once_it_is_postpaid():
    alfa = group()

    with refused("G4"):
        join(alfa, kind="hybrid")
    join(alfa, kind="mobile")
    assert size(alfa) == 6


@pytest.mark.rule("G5")
def test_prepaid_members_are_unlimited_in_tim_20_in_comfort_group_and_none_in_comfort_single():
    with refused("G5"):
        group([*mobiles(5), prepaid()], model="comfort-single")
    comfort = group([*mobiles(2), *map(prepaid, range(20))], model="comfort-group", package=1)
    with refused("G5"):
        do("add_member", comfort, FIRST, member=prepaid(20))

    assert size(group([*mobiles(5, block=30), *map(prepaid, range(20, 41))])) == 26


@pytest.mark.rule("G5", "G6")
def test_a_third_party_brings_only_a_postpaid_mobile_and_not_to_comfort_single():
    with refused("G6"):
        group(mobiles(5, third_party=True), model="comfort-single")
    alfa = group(mobiles(5, third_party=True))
    with refused("G6"):
        do("add_member", alfa, FIRST, member=fixed(third_party=True))
    with refused("G5"):
        do("add_member", alfa, FIRST, member=prepaid(third_party=True))

    assert charges(alfa)["member-fee"] == "105.30"


@pytest.mark.rule("G7")
@pytest.mark.parametrize(
    ("package", "commitment", "returns_to", "still_committed"),
    [
        ("Extra M", date(2026, 3, 4), "Extra M", "2026-03-04"),
        ("Extra M", date(2026, 3, 3), "Extra M", None),
        ("mojM", None, "Extra S", None),
    ],
)
def test_a_leaving_mobile_returns_to_its_earlier_package(
    package, commitment, returns_to, still_committed
):
    alfa = group()
    join(alfa, earlier_package=package, earlier_commitment_until=commitment)

    do("remove_member", alfa, "2026-03-03", 6)

    [left] = instructions(alfa, "left")
    assert left["returns_to"] == {
        "basis": "earlier-package",
        "package": returns_to,
        "committed_until": still_committed,
    }


@pytest.mark.rule("G7", "E1")
@pytest.mark.parametrize(
    ("pack", "basis", "package"), [(30, "matching-pack", "TopTim 30"), (None, "lowest", "")]
)
def test_a_line_with_a_handset_goes_to_the_package_of_the_pack_it_was_bought_with(
    pack, basis, package
):
    alfa = group()
    join(alfa, pack=pack, earlier_package="Extra M")
    do("buy_equipment", alfa, FIRST, 6, instalment=Decimal(20), months=12)

    do("remove_member", alfa, "2026-03-03", 6)

    [left] = instructions(alfa, "left")
    assert left["returns_to"] == {
        "basis": basis,
        "package": package,
        "committed_until": "2027-03-01",
    }


@pytest.mark.rule("G7", "C5")
@pytest.mark.parametrize(
    ("ending", "lines_go_on"), [("cancel", True), ("end_for_non_payment", False)]
)
def test_the_lines_outlive_the_contract_unless_it_ended_for_non_payment(ending, lines_go_on):
    alfa = group(trial=True)
    do(ending, alfa, FIRST)
    charges(alfa)

    assert [bool(left["returns_to"]) for left in instructions(alfa, "left")] == [lines_go_on] * 5


@pytest.mark.rule("G7")
def test_closing_a_line_costs_its_own_penalty_only_within_its_own_commitment():
    alfa = group()
    for nth in (6, 7):
        join(alfa, nth=nth, earlier_commitment_until=date(2026, 3, 3))
    closing = {"close_line": True, "line_penalty": Decimal(80)}

    do("remove_member", alfa, "2026-03-02", 6, **closing)
    with refused("G7"):
        do("remove_member", alfa, "2026-03-03", 7, **closing)
    assert charges(alfa)["early-termination"] == "80.00"


@pytest.mark.rule("G8", "D2")
def test_a_number_is_replaced_once_a_month_for_free_and_is_no_disconnection():
    alfa = group(start="2026-03-30")
    do("replace_number", alfa, "2026-03-30", 1, new_number=mobile(11))
    do("replace_number", alfa, "2026-03-31", 2, new_number=mobile(12))

    with refused("G8", possible_from="2026-04-01"):
        do("replace_number", alfa, "2026-03-31", 11, new_number=mobile(21))
    do("replace_number", alfa, "2026-04-01", 11, new_number=mobile(21))

    assert charges(alfa, "2026-04") == {"member-fee": "105.30", "term-discount": "-15.80"}
    assert queries.free_disconnections(alfa, day("2026-04-01")).used == 0


@pytest.mark.rule("G9")
def test_only_a_fixed_line_loses_services_on_joining():
    alfa = group([fixed(), *mobiles(4)])

    assert [joined["switch_off"] for joined in instructions(alfa, "joined")[:2]] == [
        ["call-cost-notice", "closed-user-group", "follow-me", "own-outgoing-bars"],
        [],
    ]


@pytest.mark.rule("P2")
def test_every_postpaid_member_has_a_profile_and_no_prepaid_one_has():
    alfa = group([*mobiles(4), fixed(), prepaid()])

    with refused("P2"):
        do("add_member", alfa, FIRST, member=prepaid(2, profile=3))
    with refused("P2"):
        do("set_profile", alfa, FIRST, number=prepaid().number, profile=3)
    assert {(seat.kind, bool(seat.profile)) for seat in queries.seats_on(alfa, day(FIRST))} == {
        ("mobile", True),
        ("fixed", True),
        ("prepaid", False),
    }


@pytest.mark.rule("P1", "P2")
def test_in_comfort_single_only_a_fixed_line_may_have_profile_1():
    alfa = group([*mobiles(4, profile=2), fixed(profile=1)], model="comfort-single")

    with refused("P2"):
        join(alfa, profile=1)
    with refused("P2"):
        do("set_profile", alfa, FIRST, 1, profile=1)
    with refused("P1"):
        do("set_profile", alfa, FIRST, 1, profile=6)


@pytest.mark.rule("P3")
def test_each_member_changes_its_profile_once_in_a_calendar_month():
    alfa = group(mobiles(5, profile=2), start="2026-03-31")
    do("set_profile", alfa, "2026-03-31", 1, profile=3)
    do("set_profile", alfa, "2026-03-31", 2, profile=3)

    with refused("P3", possible_from="2026-04-01"):
        do("set_profile", alfa, "2026-03-31", 1, profile=5)
    do("set_profile", alfa, "2026-04-01", 1, profile=5)

    assert sorted(seat.profile for seat in queries.seats_on(alfa, day("2026-04-01"))) == [
        2,
        2,
        2,
        3,
        5,
    ]


@pytest.mark.rule("S3")
def test_all_members_but_the_last_may_be_suspended_and_their_fees_go_on():
    alfa = group()
    for nth in range(1, 5):
        do("suspend_member", alfa, FIRST, nth)

    with refused("S3"):
        do("suspend_member", alfa, FIRST, 5)
    do("resume_member", alfa, "2026-03-02", 1)
    do("suspend_member", alfa, "2026-03-02", 5)

    assert len(instructions(alfa, "barred")) == 5
    assert charges(alfa)["member-fee"] == "105.30"
