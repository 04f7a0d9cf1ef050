import pytest

from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    CATALOG,
    Rated,
    abroad,
    call,
    commitment,
    days,
    member,
    terms,
)

TIERS = [
    ("tim-5", "21.06", "33.93", "17.55"),
    ("tim-10", "18.72", "31.59", "14.04"),
    ("tim-30", "16.38", "29.25", "10.53"),
    ("tim-50", "16.38", "26.91", "9.36"),
    ("tim-100", "14.04", "26.91", "5.85"),
    ("tim-250", "12.87", "26.91", "5.85"),
    ("tim-1000", "11.70", "26.91", "5.85"),
]
ONE_OF_EACH = (member(1), member(2, "fixed"), member(3, "prepaid"))


@pytest.mark.rule("F1", "M1")
@pytest.mark.parametrize(("tier", "mobile", "fixed", "prepaid"), TIERS)
def test_a_tim_member_pays_the_published_fee_of_its_tier(tier, mobile, fixed, prepaid):
    rated = Rated(terms(tier, *ONE_OF_EACH))

    assert rated.amounts("member-fee") == [mobile, fixed]
    assert rated.amounts("prepaid-fee") == [prepaid]


@pytest.mark.rule("F1", "T1")
@pytest.mark.parametrize(
    ("fewest", "most"),
    [(5, 9), (10, 29), (30, 49), (50, 99), (100, 249), (250, 999), (1000, 50_000)],
)
def test_a_tier_covers_its_published_sizes(fewest, most):
    tier_of = CATALOG.model("tim").package_for_size

    assert tier_of(fewest) == tier_of(most) == f"tim-{fewest}"


@pytest.mark.rule("F1")
def test_comfort_single_has_one_fee_for_a_mobile_and_one_for_a_fixed_line():
    assert Rated(terms("comfort-single", *ONE_OF_EACH[:2])).amounts("member-fee") == [
        "35.10",
        "20.00",
    ]


@pytest.mark.rule("F1", "G2")
@pytest.mark.parametrize(
    ("package", "fee", "most_mobiles"),
    [
        (1, "93.60", 3),
        (2, "152.10", 5),
        (3, "292.50", 10),
        (4, "421.20", 15),
        (5, "702.00", 30),
        (6, "1170.00", 55),
        (7, "1755.00", 85),
        (8, "2340.00", 120),
    ],
)
def test_comfort_group_has_one_fee_for_all_its_mobiles(package, fee, most_mobiles):
    month = terms(f"comfort-group-{package}", *ONE_OF_EACH)

    assert Rated(month).charges == {
        "package-fee": fee,
        "member-fee": "20.00",
        "prepaid-fee": "5.00",
    }
    assert month.package.most_mobiles == most_mobiles


@pytest.mark.rule("F1", "G5")
def test_only_a_postpaid_mobile_shows_the_network_fee_and_it_sums_to_zero():
    assert Rated(terms("tim-5", *ONE_OF_EACH)).amounts("network-fee") == ["1.00", "-1.00"]


@pytest.mark.rule("F2")
@pytest.mark.parametrize(
    ("term", "discounts"),
    [(None, []), (12, ["-3.16", "-5.09"]), (24, ["-6.95", "-11.20"]), (36, ["-10.53", "-16.97"])],
)
def test_a_commitment_lowers_the_fees_of_postpaid_tim_members(term, discounts):
    # 15, 33 and 50% of 21.06 and of 33.93.
    assert Rated(terms("tim-5", *ONE_OF_EACH, term=term)).amounts("term-discount") == discounts


@pytest.mark.rule("F2")
def test_comfort_single_has_no_discount_on_its_members_fees():
    assert Rated(terms("comfort-single", term=36)).amounts("term-discount") == []


@pytest.mark.rule("F2", "M4")
def test_only_days_within_the_commitment_are_discounted():
    month = terms("tim-5", commitments=[commitment(36, days(1, 10))])

    assert Rated(month).charges["term-discount"] == "-3.40"  # 10.53 × 10/31


@pytest.mark.rule("F3", "F2")
@pytest.mark.parametrize(
    ("term", "of_term", "special"),
    [(None, [], ["-8.48"]), (12, ["-3.16"], ["-8.48"]), (24, ["-6.95", "-11.20"], [])],
)
def test_a_special_fixed_line_gets_only_the_larger_discount(term, of_term, special):
    rated = Rated(terms("tim-5", *ONE_OF_EACH, term=term, special_days=ALL_MONTH))

    assert rated.amounts("term-discount") == of_term
    assert rated.amounts("special-discount") == special


@pytest.mark.rule("F3", "F2")
def test_the_larger_discount_is_chosen_day_by_day():
    month = terms(
        "tim-5",
        member(1, "fixed"),
        commitments=[commitment(24, days(1, 10))],
        special_days=ALL_MONTH,
    )

    # 33.93 × 33% × 10/31, and 33.93 × 25% × 21/31.
    assert Rated(month).charges == {
        "member-fee": "33.93",
        "term-discount": "-3.61",
        "special-discount": "-5.75",
    }


@pytest.mark.rule("F3")
@pytest.mark.parametrize(
    ("package", "legal", "discounts"),
    [
        ("tim-5", False, ["-8.48"]),
        ("comfort-single", True, ["-5.00"]),
        ("comfort-single", False, []),
        ("comfort-group-1", True, ["-5.00"]),
        ("comfort-group-1", False, []),
    ],
)
def test_in_comfort_the_special_discount_is_for_legal_persons_only(package, legal, discounts):
    month = terms(package, member(1, "fixed"), special_days=ALL_MONTH, legal_person=legal)

    assert Rated(month).amounts("special-discount") == discounts


@pytest.mark.rule("F4", "F5")
@pytest.mark.parametrize(
    ("term", "discounts"), [(None, []), (12, ["-2.81"]), (24, ["-5.62"]), (36, ["-7.49"])]
)
def test_a_commitment_lowers_the_comfort_group_fee_and_nothing_else(term, discounts):
    rated = Rated(terms("comfort-group-1", *ONE_OF_EACH, term=term))

    assert rated.amounts("term-discount") == discounts
    assert rated.amounts("invoice-discount") == []


@pytest.mark.rule("F5", "F1")
@pytest.mark.parametrize(
    ("tier", "for_24", "for_36"),
    [
        ("tim-5", "-5.00", "-7.00"),
        ("tim-10", "-5.00", "-7.00"),
        ("tim-30", "-5.00", "-7.00"),
        ("tim-50", "-7.00", "-8.00"),
        ("tim-100", "-8.00", "-10.00"),
        ("tim-250", "-8.00", "-10.00"),
        ("tim-1000", "-8.00", "-10.00"),
    ],
)
def test_the_invoice_discount_has_its_tiers_rate_and_none_for_12_months(tier, for_24, for_36):
    hundred_km = call(BH_MOBILE, 500 * 60)

    given = [
        Rated(terms(tier, member(1, "fixed"), term=term), hundred_km).amounts("invoice-discount")
        for term in (12, 24, 36)
    ]

    assert given == [[], [for_24], [for_36]]


@pytest.mark.rule("F5")
@pytest.mark.parametrize(("term", "discounts"), [(12, []), (24, ["-1.76"]), (36, ["-2.46"])])
def test_the_invoice_discount_covers_fees_that_had_no_other_discount(term, discounts):
    month = terms(
        "comfort-single", member(1), member(2, "fixed"), term=term, special_days=ALL_MONTH
    )

    assert Rated(month).amounts("invoice-discount") == discounts  # of 35.10 alone


@pytest.mark.rule("F5")
def test_the_invoice_discount_leaves_out_packs_addons_prepaid_and_foreign_and_special_usage():
    month = terms(
        "tim-5",
        member(1, pack=15, addons=["sms-200"]),
        member(2, "fixed"),
        member(3, "prepaid"),
        term=24,
        virtual_numbers=[((BH_MOBILE, "bh-mobile"), ALL_MONTH)],
        ddi_extensions=[(10, ALL_MONTH)],
        partners=[(pk, ALL_MONTH) for pk in range(3)],
    )
    rated = Rated(
        month,
        call(abroad("DE"), by=2, amount="40"),
        call("1182", amount="40"),
        call(BH_MOBILE, at="DE", amount="90"),
    )

    assert rated.charges["invoice-discount"] == "-1.12"  # 5% of 11.70 + 10.64


@pytest.mark.rule("F5")
@pytest.mark.parametrize(
    ("served", "committed", "discount"),
    [
        (days(1, 31), days(1, 10), "-0.57"),
        (days(22, 31), days(22, 31), "-0.57"),
        (days(1, 20), days(1, 5), "-0.28"),
    ],
)
def test_a_commitment_gives_its_part_of_the_groups_days(served, committed, discount):
    # 5% of: 35.10 × 10/31; 11.32 whole; 22.65 × 5/20.
    month = terms("comfort-single", held=served, commitments=[commitment(24, committed)])

    assert Rated(month).charges["invoice-discount"] == discount


@pytest.mark.rule("K1")
@pytest.mark.parametrize("tier", [tier for tier, *_fees in TIERS])
def test_a_pack_is_cheaper_from_tim_30(tier):
    small = tier in ("tim-5", "tim-10")
    month = terms(tier, *(member(size, pack=size) for size in (15, 30, 50, 100)))

    assert Rated(month).amounts("pack-fee") == (
        ["15.80", "31.59", "52.65", "105.30"] if small else ["14.04", "28.08", "46.80", "93.60"]
    )


@pytest.mark.rule("V2")
@pytest.mark.parametrize(
    ("partners", "fee"),
    [
        *enumerate(
            [None, None, "11.70", "23.40", "35.10", "46.80", "50.00", "60.00", "70.00", "80.00"], 1
        )
    ],
)
def test_the_partner_fee_depends_on_how_many_there_are(partners, fee):
    month = terms("tim-5", partners=[(pk, ALL_MONTH) for pk in range(partners)])

    assert Rated(month).charges.get("partner-fee") == fee


@pytest.mark.rule("V2", "M5")
def test_the_partner_fee_follows_the_count_of_each_day():
    partners = [(pk, ALL_MONTH) for pk in range(6)] + [(6, days(22, 31))]

    # (46.80 × 21 + 50.00 × 10) / 31
    assert Rated(terms("tim-5", partners=partners)).amounts("partner-fee") == ["47.83"]


@pytest.mark.rule("V4")
@pytest.mark.parametrize(
    ("fewest", "most", "fee"),
    [
        (1, 10, "10.64"),
        (11, 50, "26.59"),
        (51, 100, "53.18"),
        (101, 200, "106.36"),
        (201, 300, "159.54"),
    ],
)
def test_ddi_is_priced_by_the_block_of_extensions(fewest, most, fee):
    for extensions in (fewest, most):
        month = terms("tim-5", ddi_extensions=[(extensions, ALL_MONTH)])
        assert Rated(month).charges["ddi-fee"] == fee
