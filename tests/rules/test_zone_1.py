import pytest

from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    COLLEAGUE,
    FIXED,
    NAJ,
    Rated,
    abroad,
    call,
    each,
    member,
    price,
    record,
    sms,
    terms,
)

pytestmark = pytest.mark.rule("Z1")


@pytest.mark.parametrize("country", each("AL ME XK MK RS"))
def test_a_call_from_zone_1_to_anyone_in_bih_or_zone_1_costs_the_other_mobile_price(country):
    month = terms(
        "tim-5",
        member(1),
        member(2),
        virtual_numbers=[((FIXED, "bh-fixed"), ALL_MONTH)],
        partner_numbers=[(BH_MOBILE, ALL_MONTH)],
    )
    others = (COLLEAGUE, FIXED, BH_MOBILE, NAJ, abroad("ME"), abroad("RS", "mobile"))

    rated = Rated(month, *(call(other, at=country, amount="9") for other in others))

    assert (rated.prices, rated.included) == (["0.23"] * 6, [0] * 6)
    assert rated.usage == {"roaming": "1.38"}


@pytest.mark.parametrize(
    ("package", "pack", "cost"),
    [
        ("tim-5", 50, "0.2135"),
        ("comfort-single", None, "0.284667"),
        ("comfort-group-1", None, "0.233333"),
    ],
)
def test_61_seconds_in_zone_1_follow_the_members_home_price_and_unit(package, pack, cost):
    assert Rated(terms(package, member(1, pack=pack)), call(FIXED, 61, at="RS")).prices == [cost]


def test_croatia_is_outside_zone_1_both_to_call_and_to_call_from():
    month = terms(
        "tim-5", prices=[price("call", "2.90", zone="1"), price("call", "1.50", zone="rest")]
    )

    assert Rated(month, call(abroad("HR"), at="RS"), call(FIXED, at="HR")).prices == [
        "2.90",
        "1.50",
    ]


@pytest.mark.parametrize(("package", "cost"), [("tim-5", "0.11"), ("comfort-group-1", "0.07")])
def test_an_sms_in_zone_1_costs_the_home_price_whatever_its_amount(package, cost):
    month = terms(package, prices=[price("sms", "0.11", country="BA")])

    rated = Rated(month, sms(at="MK", amount="9"))
    others = Rated(
        month,
        sms(abroad("AL", "mobile"), at="MK"),
        sms(abroad("DE", "mobile"), at="MK", amount="9"),
    )

    assert rated.usage == {"roaming": cost}
    assert others.prices == [cost, "9.00"]


def test_a_received_call_is_free_in_zone_1_only():
    received = (record("call-in", BH_MOBILE, 60, at=at, amount="2") for at in ("XK", "HR"))

    assert Rated(terms("tim-5"), *received).prices == ["0.00", "2.00"]


@pytest.mark.parametrize("country", ["RS", "US"])
def test_an_emergency_call_is_free_from_any_country(country):
    assert Rated(terms("tim-5"), call("112", at=country, amount="2")).prices == ["0.00"]
