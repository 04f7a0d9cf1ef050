import pytest

from groups.operations.locking import settle
from tests.rules.helpers import amounts, do, notices, package_on
from tests.support.factories import bill, charges, day, fixed, group, mobiles, prepaid, refused

pytestmark = pytest.mark.django_db
LATE, LAST, APRIL = "2026-03-30", "2026-03-31", "2026-04-01"


@pytest.mark.rule("T1")
@pytest.mark.parametrize(("size", "tier"), [(9, "tim-5"), (10, "tim-10")])
def test_a_tim_group_starts_on_the_tier_of_its_size(size, tier):
    assert package_on(group(mobiles(size)), "2026-03-01") == tier


@pytest.mark.rule("T1")
@pytest.mark.parametrize(("consents", "tier"), [(False, "tim-5"), (True, "tim-10")])
def test_a_group_that_has_grown_is_told_and_moves_up_only_with_consent(consents, tier):
    alfa = group(mobiles(9), start=LATE)
    with refused("T1"):
        do("accept_upgrade", alfa, LATE)
    do("add_member", alfa, LATE, member=fixed())
    assert notices(alfa) == ["better-tier"]
    if consents:
        do("accept_upgrade", alfa, LATE)

    assert (package_on(alfa, LAST), package_on(alfa, APRIL)) == ("tim-5", tier)


@pytest.mark.rule("T1")
def test_a_group_moves_up_to_the_tier_of_its_size_on_the_first():
    alfa = group(start=LATE)
    do("add_members", alfa, LATE, members=mobiles(5, block=30))
    do("accept_upgrade", alfa, LATE)
    do("add_members", alfa, LAST, members=mobiles(20, block=40))

    assert package_on(alfa, APRIL) == "tim-30"


@pytest.mark.rule("T2")
@pytest.mark.parametrize(("recovers", "tier"), [(False, "tim-5"), (True, "tim-10")])
def test_a_group_still_below_its_tier_moves_down_without_consent(recovers, tier):
    alfa = group(mobiles(10), start=LATE)
    do("remove_member", alfa, LATE, 10, accept_penalty=True)
    assert notices(alfa) == ["below-tier"]
    if recovers:
        do("add_member", alfa, LAST, member=fixed())

    assert (package_on(alfa, LAST), package_on(alfa, APRIL)) == ("tim-10", tier)


@pytest.mark.rule("T3", "C6", "D3", "M3")
def test_a_group_below_the_minimum_ends_on_the_fifth_day_before_that_days_requests():
    alfa = group()
    do("remove_member", alfa, "2026-03-11", 5, accept_penalty=True)

    with refused("C5"):
        do("add_member", alfa, "2026-03-16", member=fixed())

    # The member: 21.06 × (11 + 21/31), and 1.02. The rest: 84.24 × (11 + 16/31), and 4 × 1.53.
    assert amounts(bill(alfa), "early-termination") == ["245.93", "1.02", "970.12", "6.12"]
    assert charges(alfa)["member-fee"] == "47.55"


@pytest.mark.rule("T3", "G1")
@pytest.mark.parametrize(("newcomer", "ends"), [(fixed(), None), (prepaid(), day("2026-03-06"))])
def test_a_counted_member_on_the_fourth_day_saves_the_contract(newcomer, ends):
    alfa = group()
    do("remove_member", alfa, "2026-03-01", 5, accept_penalty=True)
    do("add_member", alfa, "2026-03-05", member=newcomer)

    assert settle(alfa, day("2026-03-07")).until == ends


@pytest.mark.rule("T4")
def test_the_model_changes_from_the_next_period_and_again_after_six_months():
    alfa = group(start=LAST)
    do("change_package", alfa, LAST, model="comfort-single")
    assert (package_on(alfa, LAST), package_on(alfa, APRIL)) == ("tim-5", "comfort-single")

    with refused("T4", possible_from="2026-09-01"):
        do("change_package", alfa, "2026-08-31", model="tim")
    change = do("change_package", alfa, "2026-09-01", model="tim")

    assert change.takes_effect == day("2026-10-01")
    assert charges(alfa, "2026-04") == {"member-fee": "175.50"}


@pytest.mark.rule("T4")
@pytest.mark.parametrize(
    ("members", "target"),
    [
        ([*mobiles(5), prepaid()], {"model": "comfort-single"}),
        (mobiles(5, third_party=True), {"model": "comfort-single"}),
        (mobiles(5, profile=1), {"model": "comfort-single"}),
        (mobiles(6), {"model": "comfort-group", "package": 2}),
        ([*mobiles(1), *map(fixed, range(4))], {"model": "comfort-group", "package": 1}),
    ],
)
def test_a_model_that_the_group_does_not_fit_is_refused(members, target):
    alfa = group(members, start=LAST)

    with refused("T4"):
        do("change_package", alfa, LAST, **target)


@pytest.mark.rule("T4")
def test_a_change_of_model_lapses_if_the_group_no_longer_fits_on_the_day():
    alfa = group(start=LATE)
    do("change_package", alfa, LATE, model="comfort-single")
    do("add_member", alfa, LAST, member=prepaid())

    assert package_on(alfa, APRIL) == "tim-5"
    assert notices(alfa) == ["package-change-lapsed"]


@pytest.mark.rule("T5")
@pytest.mark.parametrize(
    ("package", "fee", "one_off"), [(3, "292.50", None), (1, "93.60", "23.40")]
)
def test_a_larger_package_is_free_and_a_smaller_is_charged_in_the_month_it_begins(
    package, fee, one_off
):
    alfa = group(mobiles(3), model="comfort-group", package=2, start=LAST)
    do("change_package", alfa, LAST, package=package)

    april = charges(alfa, "2026-04")

    assert (april["package-fee"], april.get("one-off")) == (fee, one_off)
    assert charges(alfa) == {"package-fee": "4.91", "term-discount": "-0.15"}


@pytest.mark.rule("T5")
def test_a_package_too_small_for_the_mobiles_is_refused():
    alfa = group(mobiles(4), model="comfort-group", package=2)

    with refused("T5"):
        do("change_package", alfa, "2026-03-01", package=1)
