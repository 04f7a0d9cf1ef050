from dataclasses import replace
from datetime import date

import pytest

from billing.rating.terms import AddonTerms
from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    CATALOG,
    FIXED,
    NAJ,
    OTHER_MOBILE,
    Rated,
    abroad,
    call,
    commitment,
    days,
    each,
    member,
    price,
    record,
    sms,
    terms,
)

NEIGHBOURS = each("HR RS ME")
LINE_SUPER = each(
    "SI DE AT SE IT BE CH FR NO TR CZ HU MK GB PL ES GR LU DK SK BG US CA AU RU CN SA KW IN AE QA"
)
MOBILE_SUPER = each("AT SE NL IT FR NO TR CZ HU PL GR LU SK US CA AU RU CN SA KW IN AE QA")
PLUS = each("IT FR HU NO PL TR SE CZ GR IE IS RO CY LI KW IN SA US CA AU")
COUNTRIES = sorted({*NEIGHBOURS, *LINE_SUPER, *MOBILE_SUPER, *PLUS, "JP", "AL"})
GENERAL = [
    price("call", "9.00"),
    price("call-in", "9.00", zone="rest"),
    price("call", "9.00", zone="rest"),
]


def prices_by_country(month, make):
    """Those that differ from the general price."""
    prices = Rated(month, *map(make, COUNTRIES)).prices
    return {
        country: cost for country, cost in zip(COUNTRIES, prices, strict=True) if cost != "9.00"
    }


@pytest.mark.rule("A1", "A2", "A4", "A5")
@pytest.mark.parametrize(
    ("addon", "kind", "fee"),
    [
        ("line-super", "fixed", "11.70"),
        ("line-super-pra", "fixed", "140.40"),
        ("mobile-super", "mobile", "11.70"),
        ("sms-200", "mobile", "1.17"),
        ("sms-500", "mobile", "2.34"),
        ("sms-1000", "mobile", "4.10"),
        ("calls-bih", "mobile", "9.36"),
    ],
)
def test_an_addon_costs_its_published_fee(addon, kind, fee):
    assert Rated(terms("tim-5", member(1, kind, addons=[addon]))).charges["addon-fee"] == fee
    assert CATALOG.addons[addon].holder == kind


@pytest.mark.rule("A1")
@pytest.mark.parametrize("addon", ["line-super", "line-super-pra"])
def test_line_super_prices_the_fixed_networks_of_its_countries(addon):
    month = terms("tim-5", member(1, "fixed", addons=[addon]), prices=GENERAL)

    assert prices_by_country(month, lambda to: call(abroad(to))) == dict.fromkeys(
        NEIGHBOURS, "0.28"
    ) | dict.fromkeys(LINE_SUPER, "0.35")


@pytest.mark.rule("A1")
def test_line_super_leaves_out_mobiles_unless_the_number_may_be_fixed():
    month = terms("tim-5", member(1, "fixed", addons=["line-super"]), prices=GENERAL)

    rated = Rated(month, *(call(abroad(to, "mobile")) for to in each("HR DE US CA")))

    assert rated.prices == ["9.00", "9.00", "0.35", "0.35"]


@pytest.mark.rule("A2")
@pytest.mark.parametrize("line_type", ["fixed", "mobile"])
def test_mobile_super_prices_calls_to_its_countries(line_type):
    month = terms("tim-5", member(1, addons=["mobile-super"]), prices=GENERAL)

    assert prices_by_country(month, lambda to: call(abroad(to, line_type))) == dict.fromkeys(
        MOBILE_SUPER, "0.59"
    )


@pytest.mark.rule("A2", "R2")
def test_mobile_super_prices_calls_received_there_by_the_second_but_not_calls_made_there():
    month = terms("comfort-group-1", member(1, addons=["mobile-super"]), prices=GENERAL)

    rated = Rated(
        month,
        record("call-in", "", 61, at="AT"),
        call(abroad("AT"), 61),
        record("call-in", "", 60, at="DE"),
        call(abroad("AT"), at="AT"),
    )

    assert rated.prices == ["0.599833", "0.599833", "9.00", "9.00"]


@pytest.mark.rule("A2", "R7")
def test_the_mobile_super_fee_is_money_for_its_own_calls_only_and_is_spent_first():
    month = terms("tim-5", member(1, addons=["mobile-super"]), prices=GENERAL)

    both = Rated(month, call(abroad("AT"), 20 * 60))
    other = Rated(month, call(abroad("DE")))

    assert both.paid == [("11.70", "0.10", "0.00", "0.00")]
    assert (other.usage, other.bill.carry.pack_money) == ({"international": "5.49"}, {})


@pytest.mark.rule("A2", "M4")
def test_mobile_super_money_is_prorated_like_its_fee():
    month = terms("tim-5", member(1, addons={"mobile-super": days(22, 31)}), prices=GENERAL)

    rated = Rated(month, call(abroad("AT"), on=21), call(abroad("AT"), 600, on=22))

    assert rated.prices == ["9.00", "5.90"]
    assert rated.paid[1] == ("3.774194", "0.00", "0.00", "0.00")


@pytest.mark.rule("A3")
def test_plus_covers_its_countries():
    month = terms("tim-5", addons=["plus"], prices=GENERAL)

    assert prices_by_country(month, lambda to: call(abroad(to))) == dict.fromkeys(PLUS, "0.00")
    assert Rated(month, call(abroad("IT"), at="DE")).prices == ["9.00"]


@pytest.mark.rule("A3")
@pytest.mark.parametrize(
    ("to", "line_type", "half_minute"),
    [("IT", "fixed", "0.145"), ("IT", "mobile", "0.205"), ("US", "mobile", "0.145")],
)
def test_plus_shares_500_minutes_in_half_minutes_and_splits_the_call_that_ends_them(
    to, line_type, half_minute
):
    month = terms("tim-5", member(1), member(2, "fixed"), member(3, "prepaid"), addons=["plus"])
    other = abroad(to, line_type)

    rated = Rated(
        month, call(other, by=3), call(other, 499 * 60 + 1), call(other, 31, by=2), call(other, 1)
    )

    assert rated.included == [0, 29_970, 30, 0]
    assert rated.prices == ["0.00", "0.00", half_minute, half_minute]


@pytest.mark.rule("A4")
@pytest.mark.parametrize("size", [200, 500, 1000])
def test_an_sms_pack_covers_that_many_messages(size):
    month = terms("comfort-group-1", member(1, addons=[f"sms-{size}"]))

    assert Rated(month, sms(OTHER_MOBILE, size), sms()).prices == ["0.00", "0.07"]


@pytest.mark.rule("A4", "Z1")
def test_an_sms_pack_is_for_sms_from_home_to_bih_while_it_is_held():
    month = terms("comfort-group-1", member(1, addons={"sms-200": days(10, 31)}))

    rated = Rated(
        month,
        sms(on=9),
        sms(abroad("HR", "mobile"), amount="0.2"),
        sms(at="RS"),
        record("mms", BH_MOBILE, 1, amount="0.3"),
        sms(),
    )

    assert rated.prices == ["0.07", "0.20", "0.07", "0.30", "0.00"]


@pytest.mark.rule("A5")
@pytest.mark.parametrize(
    ("package", "pack", "naj"),
    [("tim-5", None, "0.10"), ("tim-5", 100, "0.059"), ("comfort-group-1", None, "0.10")],
)
def test_calls_bih_has_one_price_but_naj_numbers_keep_theirs(package, pack, naj):
    month = terms(package, member(1, pack=pack, addons=["calls-bih"]))

    rated = Rated(month, *map(call, (BH_MOBILE, FIXED, OTHER_MOBILE, NAJ)))

    assert rated.prices == ["0.117", "0.117", "0.117", naj]


def calls_bih_discounts(month):
    charges = Rated(month).bill.charges
    return [str(c.amount) for c in charges if (c.kind, c.item) == ("term-discount", "calls-bih")]


@pytest.mark.rule("A5")
@pytest.mark.parametrize(
    ("package", "pack", "by_term"),
    [
        ("tim-5", None, ""),
        ("comfort-group-1", None, "-2.34 -4.68 -4.68"),
        ("tim-5", 15, "-2.34 -4.68 -4.68"),
        ("tim-5", 30, "-2.34 -4.68 -4.68"),
        ("tim-5", 50, "-4.68 -7.02 -7.02"),
        ("tim-5", 100, "-4.68 -7.02 -7.02"),
    ],
)
def test_the_calls_bih_fee_is_lower_within_a_commitment(package, pack, by_term):
    line = member(1, pack=pack, addons=["calls-bih"])

    given = [
        amount
        for term in (None, 12, 24, 36)
        for amount in calls_bih_discounts(terms(package, line, term=term))
    ]

    assert given == each(by_term)


@pytest.mark.rule("A5")
@pytest.mark.parametrize(("began", "discounts"), [(9, []), (10, ["-3.32"])])
def test_calls_bih_that_is_older_than_the_commitment_waits_a_period_for_its_discount(
    began, discounts
):
    line = member(1, addons={"calls-bih": days(began, 31)})
    month = terms("comfort-group-1", line, commitments=[commitment(24, days(10, 31))])

    assert calls_bih_discounts(month) == discounts  # 4.68 × 22/31


@pytest.mark.rule("A5")
def test_the_wait_is_over_in_the_period_after_the_commitment_began():
    line = replace(member(1), addons=[(AddonTerms("calls-bih", date(2026, 1, 5)), ALL_MONTH)])
    since_february = commitment(24)._replace(since=date(2026, 2, 28))

    assert calls_bih_discounts(terms("comfort-group-1", line, commitments=[since_february])) == [
        "-4.68"
    ]
