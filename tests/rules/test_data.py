from datetime import date
from decimal import Decimal

import pytest

from billing.rating.terms import OneOffTerms
from tests.rules.helpers import GB, KB, MB, Rated, data, days, member, price, terms

SURF = [
    ("surf-6", "10.53", 6, "2.57"),
    ("surf-12", "17.55", 12, "4.28"),
    ("surf-20", "23.40", 20, "5.71"),
    ("surf-30", "31.59", 30, "7.70"),
    ("surf-50", "46.80", 50, "11.41"),
    ("surf-70", "58.50", 70, "14.27"),
]
BY_THE_MB = [price("data", "0.01")]


def assert_allowances(month, home_gb, zone_1_gb):
    """The last kB of each fits, and one more does not."""
    home, zone_1 = home_gb * GB, int(Decimal(zone_1_gb) * 1024 * 1024) * KB
    assert Rated(month, data(home), data(KB)).included == [home, 0]
    assert Rated(month, data(zone_1, at="RS")).causes == []
    past = Rated(month, data(zone_1, at="RS"), data(KB, at="RS"))
    assert (past.included, past.causes, past.usage) == ([zone_1, 0], ["past-zone-1-limit"], {})


@pytest.mark.rule("N1", "Z2", "K1")
@pytest.mark.parametrize(
    ("package", "pack", "home", "zone_1"),
    [
        ("tim-5", None, 2, "2"),
        ("tim-5", 15, 17, "5.85"),
        ("tim-5", 30, 32, "9.70"),
        ("tim-5", 50, 72, "14.84"),
        ("tim-5", 100, 132, "27.68"),
        ("comfort-single", None, 20, "8.56"),
        ("comfort-group-1", None, 2, "0"),
    ],
)
def test_a_mobile_has_its_published_data(package, pack, home, zone_1):
    assert_allowances(terms(package, member(1, pack=pack)), home, zone_1)


@pytest.mark.rule("N1", "Z2", "F1")
@pytest.mark.parametrize(
    ("package", "home", "zone_1"),
    [
        (1, 60, "22.82"),
        (2, 90, "37.09"),
        (3, 180, "71.33"),
        (4, 260, "102.71"),
        (5, 450, "171.18"),
        (6, 750, "285.31"),
        (7, 1100, "427.96"),
        (8, 1500, "570.61"),
    ],
)
def test_a_shared_pool_has_its_published_data(package, home, zone_1):
    assert_allowances(terms(f"comfort-group-{package}", member(1, pool=True)), home, zone_1)


@pytest.mark.rule("A6", "N1", "Z2")
@pytest.mark.parametrize(("addon", "fee", "home", "zone_1"), SURF)
def test_surf_adds_its_published_data_for_its_fee(addon, fee, home, zone_1):
    month = terms("comfort-group-1", member(1, addons=[addon]))

    assert_allowances(month, 2 + home, zone_1)
    assert Rated(month).charges["addon-fee"] == fee


@pytest.mark.rule("A7", "N1", "Z2")
@pytest.mark.parametrize(
    ("addon", "fee", "home", "zone_1"),
    [
        ("pool-net-1", "10.00", 65, "25.26"),
        ("pool-net-2", "40.00", 90, "32.57"),
        ("pool-net-3", "120.00", 160, "52.08"),
    ],
)
def test_pool_net_adds_to_the_pools_60_and_22_82_gb(addon, fee, home, zone_1):
    month = terms("comfort-group-1", member(1, pool=True), addons=[addon])

    assert_allowances(month, home, zone_1)
    assert Rated(month).charges["addon-fee"] == fee


@pytest.mark.rule("A7", "N1")
def test_what_is_added_to_the_pool_does_nothing_for_a_member_outside_it():
    top_up = OneOffTerms(
        None, date(2026, 3, 1), "pool-top-up", "A7", Decimal(6), Decimal(2), Decimal("1.46")
    )

    assert_allowances(terms("comfort-group-1", addons=["pool-net-1"], one_offs=[top_up]), 2, "0")


@pytest.mark.rule("N1", "M4")
def test_surf_held_on_the_last_day_counts_for_the_whole_month():
    month = terms("tim-5", member(1, addons={"surf-6": days(31, 31)}))

    assert_allowances(month, 8, "4.57")
    assert Rated(month).charges["addon-fee"] == "0.34"


@pytest.mark.rule("N1")
def test_a_record_is_rounded_up_to_whole_kilobytes():
    assert Rated(terms("tim-5"), data(1), data(1024), data(1025)).included == [1024, 1024, 2048]


@pytest.mark.rule("N1")
def test_members_of_the_pool_draw_on_one_allowance():
    month = terms("comfort-group-1", member(1, pool=True), member(2, pool=True), member(3))

    rated = Rated(month, data(59 * GB), data(5 * GB, by=2), data(5 * GB, by=3))

    assert rated.included == [59 * GB, GB, 2 * GB]


@pytest.mark.rule("N2")
def test_past_the_allowance_a_line_is_slowed_at_no_charge():
    rated = Rated(terms("tim-5", prices=BY_THE_MB), data(50 * GB, amount="9"))

    assert (rated.prices, rated.causes) == (["0.00"], [])


@pytest.mark.rule("N2", "A6")
@pytest.mark.parametrize(
    ("excess", "cost"), [(0, "0.00"), (1, "0.00001"), (512 * KB, "0.005"), (MB, "0.01")]
)
def test_with_full_speed_the_excess_is_priced_by_the_kilobyte(excess, cost):
    month = terms("tim-5", member(1, addons=["full-speed"]), prices=BY_THE_MB)

    rated = Rated(month, data(2 * GB + excess))

    assert (rated.prices, rated.amounts("addon-fee")) == ([cost], [])


@pytest.mark.rule("Z2")
def test_zone_1_data_uses_the_home_allowance_and_stops_with_it():
    month = terms("comfort-single", member(1, addons=["full-speed"]), prices=BY_THE_MB)

    rated = Rated(month, data(19 * GB), data(GB, at="ME"), data(KB, at="ME", amount="9"))

    assert rated.included == [19 * GB, GB, 0]
    assert (rated.causes, rated.usage) == (["past-zone-1-limit"], {})


@pytest.mark.rule("Z2")
def test_blocked_zone_1_data_leaves_the_home_allowance_alone():
    rated = Rated(terms("comfort-group-1"), data(GB, at="AL"), data(2 * GB))

    assert rated.included == [0, 2 * GB]


@pytest.mark.rule("G5", "Z2")
@pytest.mark.parametrize(("package", "allowance"), [("comfort-group-1", 500 * MB), ("tim-5", 0)])
def test_a_prepaid_member_has_500_mb_in_comfort_group_and_only_at_home(package, allowance):
    rated = Rated(terms(package, member(1, "prepaid")), data(MB, at="RS"), data(500 * MB), data(KB))

    assert (rated.included, rated.usage) == ([0, allowance, 0], {})
