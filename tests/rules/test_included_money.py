import pytest

from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    GB,
    MB,
    Rated,
    abroad,
    call,
    data,
    days,
    member,
    micro,
    price,
    record,
    sms,
    terms,
)


def spending(amount, **details):
    return call(abroad("JP"), amount=amount, **details)


@pytest.mark.rule("R7", "F1", "M1")
@pytest.mark.parametrize(
    ("package", "pack", "money"),
    [
        ("tim-5", None, "3.51"),
        ("tim-10", None, "4.68"),
        ("tim-30", None, "5.85"),
        ("tim-50", None, "7.02"),
        ("tim-100", None, "8.19"),
        ("tim-250", None, "7.02"),
        ("tim-1000", None, "5.85"),
        ("comfort-single", None, "35.10"),
        ("comfort-group-1", None, "93.60"),
        ("comfort-group-8", None, "2340.00"),
        # 3.51 and 17.55, 35.10, 58.50 or 117.00.
        ("tim-5", 15, "21.06"),
        ("tim-5", 30, "38.61"),
        ("tim-5", 50, "62.01"),
        ("tim-5", 100, "120.51"),
    ],
)
def test_included_money_pays_to_its_last_fening_and_no_further(package, pack, money):
    month = terms(package, member(1, pack=pack), term=36)

    assert Rated(month, spending(money)).usage == {}
    assert Rated(month, spending(money), spending("0.01")).usage == {"international": "0.01"}


@pytest.mark.rule("R7")
@pytest.mark.parametrize(
    "used",
    [
        call("+38733555666"),
        call(BH_MOBILE),
        spending("1"),
        sms(amount="1"),
        record("mms", BH_MOBILE, 1, amount="1"),
        call(BH_MOBILE, at="DE", amount="1"),
        data(MB, at="DE", amount="1"),
    ],
)
def test_money_pays_for_calls_set_up_fees_messages_and_roaming(used):
    rated = Rated(terms("tim-5", partner_numbers=[(BH_MOBILE, ALL_MONTH)]), used)

    assert rated.prices != ["0.00"]
    assert (rated.usage, rated.causes) == ({}, [])


@pytest.mark.rule("R7")
@pytest.mark.parametrize(
    ("used", "left_to_pay"),
    [
        (data(2 * GB + 100 * MB), {"domestic": "1.00"}),
        (call(BH_MOBILE, at="RS"), {"roaming": "0.23"}),
        (call(abroad("DE"), at="RS", amount="1"), {"roaming": "1.00"}),
        (record("mms", BH_MOBILE, 1, at="RS", amount="1"), {"roaming": "1.00"}),
    ],
)
def test_money_does_not_pay_for_data_at_home_or_for_zone_1(used, left_to_pay):
    month = terms("tim-5", member(1, addons=["full-speed"]), prices=[price("data", "0.01")])

    assert Rated(month, used).usage == left_to_pay


@pytest.mark.rule("R7")
@pytest.mark.parametrize("package", ["tim-5", "comfort-single", "comfort-group-1"])
def test_a_fixed_line_has_no_money(package):
    month = terms(package, member(1, "fixed"), member(2))

    assert Rated(month, call(BH_MOBILE)).usage == {"domestic": "0.20"}


@pytest.mark.rule("R7")
@pytest.mark.parametrize(
    ("package", "left_to_pay"),
    [("tim-5", ["56.49", "56.49"]), ("comfort-group-1", ["0.00", "26.40"])],
)
def test_only_in_comfort_group_do_the_mobiles_share_their_money(package, left_to_pay):
    rated = Rated(terms(package, member(1), member(2)), spending("60"), spending("60", by=2))

    assert rated.amounts("international") == left_to_pay


@pytest.mark.rule("R7", "K3")
def test_own_money_is_spent_first_then_carried_then_the_packs():
    rated = Rated(terms("tim-5", member(1, pack=15)), *[spending("3")] * 3, carried="4")

    assert rated.paid == [
        ("0.00", "3.00", "0.00", "0.00"),
        ("0.00", "0.51", "2.49", "0.00"),
        ("0.00", "0.00", "1.51", "1.49"),
    ]
    assert rated.bill.carry.pack_money == {1: micro("16.06")}


@pytest.mark.rule("K3", "R7")
@pytest.mark.parametrize(("pack", "carried_on"), [(15, {1: 17_550_000}), (None, {})])
def test_neither_own_nor_carried_money_is_carried_further(pack, carried_on):
    rated = Rated(terms("tim-5", member(1, pack=pack)), carried="17.55")

    assert rated.bill.carry.pack_money == carried_on


@pytest.mark.rule("K3", "M4")
def test_a_part_of_a_month_carries_that_part_of_the_pack():
    rated = Rated(terms("tim-5", member(1, pack=15, held=days(22, 31))))

    assert rated.bill.carry.pack_money == {1: micro("5.661290")}  # 17.55 × 10/31
    assert rated.charges["pack-fee"] == "5.10"


@pytest.mark.rule("A6", "K3")
@pytest.mark.parametrize(
    ("spent", "carried", "fee", "carried_on"),
    [
        ("0", None, "0.00", "7.02"),
        ("0", "10", "0.00", "17.02"),
        ("10.53", None, "0.00", "0"),
        ("10.54", None, "0.01", "0"),
        ("30", None, "10.53", "0"),
    ],
)
def test_pack_money_left_after_usage_pays_for_surf(spent, carried, fee, carried_on):
    month = terms("tim-5", member(1, pack=15, addons=["surf-6"]))

    rated = Rated(month, spending(spent), carried=carried)

    assert rated.amounts("addon-fee") == [fee]
    assert rated.bill.carry.pack_money.get(1, 0) == micro(carried_on)
