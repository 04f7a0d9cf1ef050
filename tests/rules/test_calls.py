import pytest

from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    COLLEAGUE,
    FIXED,
    FREE_SECONDS,
    MB,
    NAJ,
    OTHER_MOBILE,
    Rated,
    abroad,
    call,
    data,
    days,
    each,
    member,
    price,
    record,
    sms,
    terms,
)

PAIR = terms("tim-5", member(1), member(2), member(3, "prepaid"))
PARTNERED = terms("tim-5", member(1), member(2), partner_numbers=[(BH_MOBILE, ALL_MONTH)])


@pytest.mark.rule("R1")
@pytest.mark.parametrize(
    ("package", "kind", "pack", "prices"),
    [
        ("tim-5", "mobile", None, "0.20 0.20 0.23 0.10"),
        ("tim-5", "mobile", 15, "0.18 0.20 0.22 0.088"),
        ("tim-5", "mobile", 30, "0.15 0.19 0.22 0.076"),
        ("tim-5", "mobile", 50, "0.13 0.16 0.21 0.064"),
        ("tim-5", "mobile", 100, "0.12 0.15 0.20 0.059"),
        ("comfort-single", "mobile", None, "0.22 0.20 0.28 0.11"),
        ("comfort-group-1", "mobile", None, "0.20 0.20 0.20 0.10"),
        ("tim-5", "fixed", None, "0.20 0.049 0.2428 0.20"),
        ("comfort-single", "fixed", None, "0.20 0.049 0.22 0.20"),
        ("comfort-group-1", "fixed", None, "0.20 0.049 0.22 0.20"),
    ],
)
def test_a_minute_costs_its_published_price(package, kind, pack, prices):
    calls = map(call, (BH_MOBILE, FIXED, OTHER_MOBILE, NAJ))

    assert Rated(terms(package, member(1, kind, pack=pack)), *calls).prices == each(prices)


@pytest.mark.rule("R2")
@pytest.mark.parametrize(
    ("package", "kind", "prices"),
    [
        ("tim-5", "mobile", "0.003333 0.033333 0.036667"),
        ("comfort-single", "mobile", "0.003667 0.036667 0.040333"),
        ("comfort-group-1", "mobile", "0.033333 0.033333 0.066667"),
        ("comfort-group-1", "fixed", "0.003333 0.033333 0.036667"),
    ],
)
def test_only_comfort_group_mobiles_are_billed_in_ten_second_units(package, kind, prices):
    calls = (call(BH_MOBILE, seconds) for seconds in (1, 10, 11))

    assert Rated(terms(package, member(1, kind)), *calls).prices == each(prices)


@pytest.mark.rule("R2")
@pytest.mark.parametrize(
    "free",
    [
        call(BH_MOBILE, 0),
        call(abroad("JP"), 0),
        record("call-in", OTHER_MOBILE, 600),
        call("+38780020202", 600),
    ],
)
def test_empty_records_received_calls_and_0800_cost_nothing_and_use_nothing(free):
    rated = Rated(PARTNERED, free)

    assert (rated.prices, rated.included, rated.causes) == (["0.00"], [0], [])


@pytest.mark.rule("R3")
def test_the_3000th_minute_is_free_and_the_next_second_is_not():
    rated = Rated(PAIR, call(COLLEAGUE, FREE_SECONDS), call(COLLEAGUE, 1), call("2001", by=2))

    assert rated.prices == ["0.00", "0.003333", "0.00"]


@pytest.mark.rule("R3", "G3")
@pytest.mark.parametrize(
    ("other", "beyond"),
    [
        ("2002", "0.13"),
        ("+38761200003", "0.13"),
        (FIXED, "0.16"),
        ("1322", "0.16"),
        ("1444", "0.16"),
        ("+38761123123", "0.13"),
        ("+38761125525", "0.13"),
        *((number, "0.00") for number in each("112 121 122 123 124 116111")),
    ],
)
def test_a_call_that_crosses_the_free_minutes_is_split(other, beyond):
    month = terms(
        "tim-5",
        member(1, pack=50),
        member(2),
        member(3, "prepaid"),
        virtual_numbers=[((FIXED, "bh-fixed"), ALL_MONTH)],
    )

    rated = Rated(month, call(COLLEAGUE, FREE_SECONDS - 30), call(other, 90))

    assert (rated.included[1], rated.prices[1]) == (30, beyond)


@pytest.mark.rule("R3", "R2")
def test_free_minutes_are_used_up_by_billed_seconds():
    month = terms("comfort-group-1", member(1), member(2))

    assert Rated(month, call(COLLEAGUE, FREE_SECONDS - 9), call(COLLEAGUE, 1)).prices == [
        "0.00",
        "0.033333",
    ]


@pytest.mark.rule("R3", "M3")
def test_a_colleague_is_free_to_call_only_while_a_member():
    month = terms("tim-5", member(1), member(2, held=days(5, 10)))

    rated = Rated(month, *(call(COLLEAGUE, on=day) for day in (4, 5, 10, 11)))

    assert rated.prices == ["0.20", "0.00", "0.00", "0.20"]


@pytest.mark.rule("R4")
@pytest.mark.parametrize(
    ("seconds_left", "cost"), [(61, "0.06"), (60, "0.06"), (1, "0.256667"), (0, "0.20")]
)
def test_a_partner_call_has_a_set_up_fee_while_any_free_minutes_are_left(seconds_left, cost):
    rated = Rated(PARTNERED, call(COLLEAGUE, FREE_SECONDS - seconds_left), call(BH_MOBILE))

    assert rated.prices[1] == cost


@pytest.mark.rule("R4", "R2")
def test_a_call_to_a_roaming_partner_is_ordinary_and_an_unanswered_one_is_free():
    rated = Rated(
        PARTNERED, call(BH_MOBILE, roaming=True), call(COLLEAGUE, roaming=True), call(BH_MOBILE, 0)
    )

    assert (rated.prices, rated.included) == (["0.20", "0.00", "0.00"], [0, 60, 0])


@pytest.mark.rule("R4")
def test_virtual_goes_before_partner_and_partner_before_naj():
    month = terms(
        "tim-5",
        virtual_numbers=[((NAJ, "bh-mobile"), days(1, 1))],
        partner_numbers=[(NAJ, days(1, 2))],
    )

    assert Rated(month, *(call(NAJ, on=day) for day in (1, 2, 3))).prices == [
        "0.00",
        "0.06",
        "0.10",
    ]


@pytest.mark.rule("R5")
@pytest.mark.parametrize(
    ("prefixes", "cost"),
    [("60 61 62", "0.13"), ("63 64 65 66 67", "0.21"), ("30 39 49 51 59", "0.16")],
)
def test_the_prefix_tells_the_network(prefixes, cost):
    calls = [call(f"+387{prefix}555666") for prefix in each(prefixes)]

    assert Rated(terms("tim-5", member(1, pack=50)), *calls).prices == [cost] * len(calls)


@pytest.mark.rule("R5")
def test_a_ported_number_is_priced_by_its_new_network():
    rated = Rated(
        PAIR, call(BH_MOBILE, ported="other-mobile"), call(OTHER_MOBILE, ported="bh-mobile")
    )

    assert rated.prices == ["0.23", "0.20"]


@pytest.mark.rule("R5", "R7")
@pytest.mark.parametrize("country", ["BA", "RS", "DE"])
@pytest.mark.parametrize(
    ("kind", "other"),
    [
        ("call", "+38781123456"),
        ("call", "+38782123456"),
        ("call", "+38790123456"),
        ("call", "1182"),
        ("call", "125"),
        ("sms", "+38791123456"),
        ("service", ""),
    ],
)
def test_special_numbers_are_special_from_anywhere_and_no_money_pays(kind, other, country):
    assert Rated(PAIR, record(kind, other, 1, at=country, amount="1.5")).usage == {
        "special": "1.50"
    }


@pytest.mark.rule("R6", "R8")
@pytest.mark.parametrize(
    ("package", "cost"),
    [("comfort-group-1", "0.07"), ("tim-5", "0.11"), ("comfort-single", "0.11")],
)
def test_only_comfort_group_has_its_own_price_for_an_sms(package, cost):
    month = terms(package, member(1), member(2), prices=[price("sms", "0.11", country="BA")])

    assert Rated(month, sms(COLLEAGUE), sms(OTHER_MOBILE)).prices == [cost, cost]


@pytest.mark.rule("R8")
def test_a_toptim_price_goes_before_the_records_amount_and_that_before_the_general_list():
    month = terms("tim-5", prices=[price("call", "0.90", country="JP")])

    rated = Rated(
        month,
        call(BH_MOBILE, amount="5"),
        call(abroad("JP"), amount="5"),
        call(abroad("JP"), amount="0"),
        call(abroad("JP")),
    )

    assert rated.prices == ["0.20", "5.00", "0.00", "0.90"]


@pytest.mark.rule("R8")
@pytest.mark.parametrize(
    ("unbillable", "cause"),
    [
        (call(abroad("JP")), "no-price"),
        (sms(), "no-price"),
        (data(MB, at="US"), "no-price"),
        (call("1182"), "no-price"),
        (call(BH_MOBILE, by=9), "no-member"),
    ],
)
def test_a_record_without_a_price_or_a_member_is_held(unbillable, cause):
    rated = Rated(PAIR, unbillable)

    assert (rated.prices, rated.causes, rated.bill.counts.held) == ([], [cause], 1)


@pytest.mark.rule("G5")
def test_a_prepaid_member_is_never_charged_for_traffic():
    rated = Rated(PAIR, call(abroad("JP"), by=3), call("1182", by=3, amount="9"), sms(by=3))

    assert (rated.usage, rated.causes, rated.bill.counts.prepaid) == ({}, [], 3)


@pytest.mark.rule("G5")
def test_a_prepaid_member_has_1500_minutes_in_whole_minutes():
    calls = (call(COLLEAGUE, seconds, by=3) for seconds in (1498 * 60 + 1, 1, 1))

    assert Rated(PAIR, *calls).included == [1499 * 60, 60, 0]
