import pytest

from groups import queries
from groups.operations import prices
from groups.operations.shipped_prices import shipped
from tests.rules.helpers import amounts, do
from tests.support.factories import bill, charges, day, fixed, group, mobiles, on, prepaid, refused

pytestmark = pytest.mark.django_db
FIRST = "2026-03-01"


def remove(of, when, *which, **details):
    return [do("remove_member", of, when, nth, **details).departure for nth in which]


def left(of, when):
    return queries.free_disconnections(of, day(when)).left


@pytest.mark.rule("D1", "D2")
def test_each_leaver_pays_the_exit_fee_and_a_prepaid_one_uses_no_allowance():
    alfa = group([*mobiles(6), *map(prepaid, range(3))])
    for nth in range(3):
        do("remove_member", alfa, FIRST, number=prepaid(nth).number)
    remove(alfa, FIRST, 6)

    assert (charges(alfa)["one-off"], left(alfa, FIRST)) == ("46.80", 1)


@pytest.mark.rule("D2")
def test_the_second_disconnection_of_a_period_is_free_and_the_third_waits_for_the_next():
    alfa = group(mobiles(9), start="2026-03-31")
    assert remove(alfa, "2026-03-31", 9, 8) == ["free", "free"]

    with refused("D2", possible_from="2026-04-01"):
        remove(alfa, "2026-03-31", 7)
    assert remove(alfa, "2026-04-01", 7, 6) == ["free", "free"]
    assert "early-termination" not in charges(alfa, "2026-04")


@pytest.mark.rule("D2")
def test_unused_disconnections_add_up():
    alfa = group(mobiles(20), start="2026-03-31")

    assert remove(alfa, "2026-04-01", 1, 2, 3, 4) == ["free"] * 4
    with refused("D2"):
        remove(alfa, "2026-04-01", 5)


@pytest.mark.rule("D2")
@pytest.mark.parametrize(("term", "year", "most"), [(12, 2027, 24), (24, 2028, 48), (36, 2029, 72)])
def test_the_allowance_is_capped_though_the_commitment_touches_one_more_period(term, year, most):
    alfa = group(start="2026-03-15", term=term)

    assert [left(alfa, f"{year}-{when}") for when in ("01-31", "02-01", "03-14")] == [
        most - 2,
        most,
        most,
    ]
    assert queries.free_disconnections(alfa, day(f"{year}-03-15")) is None


@pytest.mark.rule("D2")
@pytest.mark.parametrize(
    ("size", "contract"),
    [
        (6, {}),
        (11, {}),
        (6, {"model": "comfort-single"}),
        (3, {"model": "comfort-group", "package": 1}),
    ],
)
def test_a_free_disconnection_reaches_the_minimum_but_does_not_go_below_it(size, contract):
    alfa = group(mobiles(size), **contract)

    assert remove(alfa, FIRST, 1) == ["free"]
    with refused("D2"):
        remove(alfa, FIRST, 2)
    assert remove(alfa, FIRST, 2, accept_penalty=True) == ["penalty"]
    assert left(alfa, FIRST) == 1


@pytest.mark.rule("D2", "C2")
def test_there_is_no_limit_in_the_trial_and_no_allowance_is_used():
    alfa = group(mobiles(9), trial=True)

    assert remove(alfa, "2026-04-30", 9, 8, 7) == ["unlimited"] * 3
    assert remove(alfa, "2026-05-01", 6) == ["free"]
    assert left(alfa, "2026-05-01") == 5


@pytest.mark.rule("D2", "G2")
def test_fixed_lines_leave_a_comfort_group_freely():
    alfa = group([*mobiles(2), *map(fixed, range(3))], model="comfort-group", package=1)
    for nth in range(3):
        do("remove_member", alfa, FIRST, number=fixed(nth).number)

    assert left(alfa, FIRST) == 2


@pytest.mark.rule("D2")
def test_a_catalog_switch_grants_the_whole_allowance_from_the_first_day():
    document = shipped("toptim.yaml").replace("2024-12-01", "2026-03-01")
    prices.publish_catalog(
        document=document.replace("first_day: false", "first_day: true"), **on("2026-01-01")
    )

    assert left(group(), FIRST) == 24


@pytest.mark.rule("D3")
@pytest.mark.parametrize(
    ("when", "penalty"),
    [
        ("2026-03-11", ["218.60", "0.91"]),
        ("2026-04-01", ["205.92", "2.81"]),
        ("2026-04-16", ["196.56", "4.21"]),
    ],
)
def test_the_penalty_is_the_remaining_list_fees_and_the_discount_had(when, penalty):
    # 18.72 for 11 + 21/31, 11 and 10.5 months; the discount is 2.808 a month.
    alfa = group(mobiles(10))
    remove(alfa, when, 10, accept_penalty=True)

    assert amounts(bill(alfa, when[:7]), "early-termination") == penalty


@pytest.mark.rule("D3")
@pytest.mark.parametrize(
    ("size", "contract", "penalty"),
    [
        (5, {"model": "comfort-single"}, "421.20"),
        (2, {"model": "comfort-group", "package": 1}, None),
    ],
)
def test_in_comfort_only_a_member_with_a_fee_of_its_own_has_a_penalty(size, contract, penalty):
    alfa = group(mobiles(size), **contract)
    remove(alfa, FIRST, 1, accept_penalty=True)
    do("add_members", alfa, FIRST, members=mobiles(1, block=30))

    assert charges(alfa).get("early-termination") == penalty  # 12 × 35.10
