import pytest

from billing.balances import refreshing
from groups.models import Notice
from groups.operations import NewMember
from tests.rules.helpers import GB, amounts, do
from tests.support.factories import (
    bill,
    charges,
    day,
    fixed,
    group,
    mobile,
    mobiles,
    prepaid,
    refused,
    usage,
)

pytestmark = pytest.mark.django_db
FIRST = "2026-03-01"


def comfort_group(**details):
    return group(mobiles(3, **details), model="comfort-group", package=1)


@pytest.mark.rule("K1")
def test_only_a_postpaid_mobile_in_tim_has_a_pack():
    alfa = group([*mobiles(4), fixed(), prepaid()])

    for other in (fixed(), prepaid()):
        with refused("K1"):
            do("set_pack", alfa, FIRST, number=other.number, pack=15)
    with refused("K1"):
        do("set_pack", alfa, FIRST, 1, pack=20)
    for model, package in (("comfort-single", None), ("comfort-group", 2)):
        with refused("K1"):
            group(mobiles(5, block=30, pack=15), model=model, package=package)


@pytest.mark.rule("K2")
def test_a_pack_changes_once_a_month_from_the_next_period_but_starts_at_once_on_joining():
    alfa = group([NewMember(number=mobile(9), pack=15), *mobiles(4)])
    do("set_pack", alfa, "2026-03-31", 9, pack=50)
    do("set_pack", alfa, "2026-03-31", 1, pack=30)

    with refused("K2", possible_from="2026-04-01"):
        do("set_pack", alfa, "2026-03-31", 9, pack=None)
    do("set_pack", alfa, "2026-04-01", 9, pack=None)

    assert [amounts(bill(alfa, f"2026-0{n}"), "pack-fee") for n in (3, 4, 5)] == [
        ["15.80"],
        ["52.65", "31.59"],
        ["31.59"],
    ]
    assert "one-off" not in charges(alfa)


@pytest.mark.rule("K3")
@pytest.mark.parametrize(("month", "left_to_pay"), [("2026-04", "78.94"), ("2026-05", "96.49")])
def test_a_dropped_packs_money_lasts_one_more_month(month, left_to_pay):
    alfa = group(mobiles(5, pack=15), start="2026-03-01")
    do("set_pack", alfa, FIRST, 1, pack=None)
    usage(f"061200001,{month}-10 12:00:00,call,+4930123456,60,,,100")

    assert charges(alfa, month)["international"] == left_to_pay  # less 3.51, and 17.55 in April


@pytest.mark.rule("A1", "A2", "A3", "A4", "A5", "A6", "A7")
def test_an_addon_is_refused_to_a_holder_that_it_is_not_for():
    alfa = group([*mobiles(4), fixed(), prepaid()])
    single = group(mobiles(5, block=30), model="comfort-single")

    for of, rule, addon, number in [
        (alfa, "A1", "line-super", mobile(1)),
        (alfa, "A2", "mobile-super", fixed().number),
        (alfa, "A3", "plus", mobile(1)),
        (alfa, "A4", "sms-200", prepaid().number),
        (alfa, "A5", "calls-bih", fixed().number),
        (single, "A5", "calls-bih", mobile(1, 30)),
        (alfa, "A6", "surf-6", fixed().number),
        (alfa, "A7", "pool-net-1", ""),
    ]:
        with refused(rule):
            do("add_addon", of, FIRST, addon=addon, number=number)


@pytest.mark.rule("A1", "M4")
def test_an_addon_starts_and_ends_on_the_day_of_the_request():
    alfa = group([*mobiles(4), fixed()])
    do("add_addon", alfa, "2026-03-10", addon="line-super", number="033200001")
    do("remove_addon", alfa, "2026-03-20", addon="line-super", number="033200001")
    usage(*(f"033200001,2026-03-{n} 12:00:00,call,+4930123456,60,,,1" for n in ("09", 10, 19, 20)))

    found = charges(alfa)

    assert (found["addon-fee"], found["international"]) == ("3.77", "2.70")


@pytest.mark.rule("A4")
def test_only_one_sms_pack_is_used_in_a_period():
    alfa = group(start="2026-03-29")
    do("add_addon", alfa, "2026-03-29", 1, addon="sms-200")
    do("remove_addon", alfa, "2026-03-30", 1, addon="sms-200")

    with refused("A4", possible_from="2026-04-01"):
        do("add_addon", alfa, "2026-03-31", 1, addon="sms-500")
    do("add_addon", alfa, "2026-04-01", 1, addon="sms-500")

    assert (charges(alfa)["addon-fee"], charges(alfa, "2026-04")["addon-fee"]) == ("1.17", "2.34")


@pytest.mark.rule("A6")
@pytest.mark.parametrize("addon", ["surf-6", "full-speed"])
def test_surf_and_full_speed_are_for_mobiles_outside_the_pool(addon):
    alfa = comfort_group(shared_pool=True)

    with refused("A6"):
        do("add_addon", alfa, FIRST, 1, addon=addon)
    do("set_shared_pool", alfa, FIRST, 1, in_pool=False)
    do("add_addon", alfa, FIRST, 1, addon=addon)
    with refused("A6"):
        do("set_shared_pool", alfa, FIRST, 1, in_pool=True)


@pytest.mark.rule("A7")
def test_a_named_member_tops_the_pool_up_for_that_month_only():
    alfa = comfort_group(shared_pool=True)
    do("set_shared_pool", alfa, FIRST, 1, in_pool=True, may_top_up=True)

    with refused("A7"):
        do("buy_pool_data", alfa, "2026-03-31", ordered_from=mobile(2))
    do("buy_pool_data", alfa, "2026-03-31", ordered_from=mobile(1))

    march, april = bill(alfa).shared.meters, bill(alfa, "2026-04").shared.meters
    assert charges(alfa)["one-off"] == "6.00"
    assert (march["pool"].granted, april["pool"].granted) == (62 * GB, 60 * GB)
    assert march["zone1-pool"].granted == 25_459_425 * 1024  # 22.82 + 1.46 GB, in whole kB


@pytest.mark.rule("A7")
def test_only_comfort_group_has_a_pool():
    alfa = group()

    with refused("A7"):
        do("buy_pool_data", alfa, FIRST)
    with refused("A7"):
        do("set_shared_pool", alfa, FIRST, 1, in_pool=True)


@pytest.mark.rule("Z2")
def test_a_member_is_told_when_its_zone_1_data_runs_out():
    alfa = group()
    usage(
        f"061200001,2026-03-01 12:00:00,data,,{2 * GB},RS",
        f"061200002,2026-03-01 12:00:00,data,,{GB},RS",
    )

    refreshing.refresh_all(day("2026-03-02"))

    told = Notice.objects.filter(group=alfa, member__isnull=False).values_list("member", flat=True)
    assert set(told) == {alfa.members.earliest("pk").pk}


@pytest.mark.rule("G5")
def test_a_prepaid_member_is_told_when_its_free_minutes_are_used_up():
    alfa = group([prepaid(), *mobiles(5)])
    usage("061209001,2026-03-01 12:00:00,call,061200001,90000")

    refreshing.refresh_all(day("2026-03-02"))

    assert Notice.objects.filter(group=alfa, member=alfa.members.earliest("pk")).exists()
