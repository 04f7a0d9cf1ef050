"""Stories that mix rules."""

import pytest

from groups.models import PortedNumber
from groups.operations import NewMember
from tests.rules.helpers import (
    ALL_MONTH,
    COLLEAGUE,
    FIXED,
    FREE_SECONDS,
    GB,
    NAJ,
    Rated,
    abroad,
    amounts,
    call,
    do,
    member,
    terms,
)
from tests.support.factories import (
    bill,
    charges,
    day,
    fixed,
    group,
    invoice,
    mobile,
    mobiles,
    usage,
)

FIRST = "2026-03-01"


@pytest.mark.rule("A1", "A2", "A3", "R7")
def test_plus_goes_before_mobile_super_and_line_super_even_when_its_minutes_are_gone():
    month = terms(
        "tim-5",
        member(1, addons=["mobile-super"]),
        member(2, "fixed", addons=["line-super"]),
        addons=["plus"],
    )

    rated = Rated(
        month,
        call(abroad("IT"), 499 * 60, by=2),
        call(abroad("IT", "mobile"), 11 * 60),
        call(abroad("IT"), by=2),
        call(abroad("AT")),
        call(abroad("AT"), by=2),
    )

    assert rated.prices == ["0.00", "4.10", "0.29", "0.59", "0.35"]
    # 4.10 - 3.51, as Mobile Super's money pays only its own call; 0.29 + 0.35.
    assert sorted(rated.amounts("international")) == ["0.59", "0.64"]


@pytest.mark.rule("R3", "R4", "V3", "A5")
def test_a_naj_number_that_is_virtual_is_free_first_and_has_the_naj_price_beyond():
    month = terms(
        "tim-5",
        member(1, pack=30, addons=["calls-bih"]),
        member(2),
        virtual_numbers=[((NAJ, "bh-mobile"), ALL_MONTH)],
    )

    rated = Rated(month, call(NAJ, FREE_SECONDS + 600), call(COLLEAGUE, 600), call("1444", 600))

    assert rated.prices == ["0.76", "1.17", "1.17"]


@pytest.mark.rule("Z1", "A5", "R2", "R7")
def test_calls_bih_in_zone_1_is_billed_in_ten_second_units_past_the_groups_money():
    month = terms("comfort-group-1", member(1, addons=["calls-bih"]))

    rated = Rated(month, call(NAJ, 61, at="RS"), call(FIXED, 61))

    assert rated.prices == ["0.1365", "0.1365"]
    assert rated.usage == {"roaming": "0.14"}


@pytest.mark.django_db
@pytest.mark.rule("R4", "R5", "V1", "V2")
def test_a_partners_members_may_be_ported_virtual_or_roaming():
    alfa = group([*mobiles(4), fixed()])
    beta = group([*mobiles(4, block=30), NewMember(number="065111222")])
    PortedNumber.objects.create(number="+38765111222", network="bh-mobile", since=day(FIRST))
    do("add_partner", alfa, FIRST, partner=beta.code)
    do("add_virtual", alfa, FIRST, number="061300001")
    usage(
        "033200001,2026-03-10 10:00:00,call,061300001,600,,true",
        "033200001,2026-03-10 11:00:00,call,061300002,600",
        "033200001,2026-03-10 12:00:00,call,065111222,600",
        "033200001,2026-03-10 13:00:00,call,065111222,600,,true",
    )

    assert charges(alfa)["domestic"] == "2.12"  # 0 + 0.06 + 0.06 + 10 × 0.20


@pytest.mark.django_db
@pytest.mark.rule("N1", "N2", "A6", "A7")
def test_a_member_that_leaves_the_pool_mid_month_has_its_own_data_from_then():
    alfa = group(mobiles(2, shared_pool=True), model="comfort-group", package=1)
    do("set_shared_pool", alfa, "2026-03-16", 1, in_pool=False)
    do("add_addon", alfa, "2026-03-16", 1, addon="full-speed")
    usage(
        f"061200001,2026-03-15 23:59:59,data,,{10 * GB}",
        f"061200001,2026-03-16 00:00:00,data,,{3 * GB}",
        f"061200002,2026-03-20 12:00:00,data,,{GB}",
    )

    assert bill(alfa).shared.meters["pool"].used == 11 * GB
    assert charges(alfa)["domestic"] == "10.24"  # 1,024 MB at the sample price of 0.01


@pytest.mark.django_db
@pytest.mark.rule("T4", "K3", "A5", "F5")
def test_a_change_of_model_ends_packs_carried_money_and_addons_that_the_new_one_lacks():
    alfa = group(mobiles(5, pack=100), term=24)
    do("add_addon", alfa, FIRST, 1, addon="calls-bih")
    do("add_addon", alfa, FIRST, 1, addon="surf-6")
    do("set_pack", alfa, FIRST, 2, pack=15)
    do("change_package", alfa, FIRST, model="comfort-single")
    invoice(alfa)
    usage("061200001,2026-04-10 12:00:00,call,062111222,12000")

    # 200 × 0.22 - 35.10; 5% of 175.50 + 8.90.
    assert charges(alfa, "2026-04") == {
        "member-fee": "175.50",
        "addon-fee": "10.53",
        "domestic": "8.90",
        "invoice-discount": "-9.22",
    }


@pytest.mark.django_db
@pytest.mark.rule("T4", "A7", "C6")
def test_leaving_comfort_group_ends_the_pool_and_its_discounts_are_still_owed():
    alfa = group(mobiles(5, shared_pool=True), model="comfort-group", package=2)
    do("add_addon", alfa, FIRST, addon="pool-net-1")
    do("change_package", alfa, FIRST, model="tim")
    do("cancel", alfa, "2026-04-01")

    # 10 × 105.30, 3% of 152.10, and April's 15.80.
    assert charges(alfa, "2026-04") == {
        "member-fee": "105.30",
        "term-discount": "-15.80",
        "early-termination": "1073.36",
    }


@pytest.mark.django_db
@pytest.mark.rule("C3", "D3", "C6", "F5")
def test_after_a_renewal_penalties_count_only_the_new_commitment():
    alfa = group(mobiles(10))
    do("renew", alfa, "2026-04-01", term=24)
    do("cancel", alfa, "2026-04-01")
    do("remove_member", alfa, "2026-04-16", 10, accept_penalty=True)

    # The member: 23.5 × 18.72, and half of 6.1776.
    # The group: 23 × 9 × 18.72; 9 × 6.18, and 5% of the exit fee.
    assert amounts(bill(alfa, "2026-04"), "early-termination") == [
        "439.92",
        "3.09",
        "3875.04",
        "56.21",
    ]


@pytest.mark.django_db
@pytest.mark.rule("G8", "R7", "K3", "R8")
def test_a_replaced_number_keeps_its_members_money_and_the_old_one_is_a_stranger():
    alfa = group([*mobiles(4, pack=15), fixed()])
    do("replace_number", alfa, "2026-03-16", 1, new_number=mobile(11))
    usage(
        "061200001,2026-03-15 12:00:00,call,+4930123456,60,,,15",
        "061200011,2026-03-16 12:00:00,call,+4930123456,60,,,15",
        "061200001,2026-03-16 13:00:00,call,+4930123456,60,,,15",
        "033200001,2026-03-16 12:00:00,call,2001,60",
        "033200001,2026-03-16 13:00:00,call,061200001,60",
    )

    found = charges(alfa)

    assert (found["international"], found["domestic"]) == ("8.94", "0.20")  # 30 - 3.51 - 17.55


@pytest.mark.django_db
@pytest.mark.rule("G8", "M4", "M5", "K1")
def test_a_mobile_replaced_by_a_fixed_line_pays_each_fee_for_its_days():
    alfa = group([NewMember(number=mobile(9), pack=15), *mobiles(4)])
    do("replace_number", alfa, "2026-03-11", 9, new_number="033200001", kind="fixed")
    usage("033200001,2026-03-11 12:00:00,call,033555666,600")

    # (21.06 × 10 + 33.93 × 21) / 31 = 29.778, and 15% of it 4.467.
    assert charges(alfa) == {
        "member-fee": "114.02",
        "term-discount": "-17.11",
        "pack-fee": "5.10",
        "domestic": "0.49",
    }


@pytest.mark.django_db
@pytest.mark.rule("T2", "D3", "F1")
def test_a_penalty_on_the_day_of_a_move_down_uses_the_new_tiers_fee():
    alfa = group(mobiles(10))
    do("remove_member", alfa, FIRST, 10, accept_penalty=True)
    for nth in (9, 8, 7, 6):
        do("remove_member", alfa, "2026-04-01", nth)
    do("remove_member", alfa, "2026-04-01", 5, accept_penalty=True)
    do("add_member", alfa, "2026-04-01", member=fixed())

    assert amounts(bill(alfa, "2026-04"), "early-termination") == ["231.66", "2.81"]  # 11 × 21.06
