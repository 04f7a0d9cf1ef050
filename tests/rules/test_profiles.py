import pytest

from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    COLLEAGUE,
    FIXED,
    NAJ,
    OTHER_MOBILE,
    Rated,
    abroad,
    call,
    member,
    record,
    terms,
)


@pytest.mark.rule("P1")
@pytest.mark.parametrize(
    ("other", "needed"),
    [
        (COLLEAGUE, 1),
        (NAJ, 1),
        ("+38761123123", 1),
        ("1444", 1),
        ("122", 1),
        ("116111", 1),
        ("1182", 2),
        ("+38780020202", 2),
        ("+38781123456", 2),
        ("+38782123456", 2),
        (BH_MOBILE, 2),
        (FIXED, 2),
        (OTHER_MOBILE, 3),
        (abroad("DE"), 4),
        ("+38790123456", 5),
    ],
)
def test_a_call_is_flagged_below_the_profile_that_allows_it_and_billed_all_the_same(other, needed):
    virtual = [((NAJ, "bh-mobile"), ALL_MONTH)]
    months = [
        terms("tim-5", member(1, profile=level), member(2), virtual_numbers=virtual)
        for level in range(1, 6)
    ]

    rated = [Rated(month, call(other, amount="1")) for month in months]

    assert [r.causes for r in rated] == [["outside-profile"]] * (needed - 1) + [[]] * (6 - needed)
    assert len({r.prices[0] for r in rated}) == 1


@pytest.mark.rule("P1")
def test_the_lowest_profile_receives_any_call():
    month = terms("tim-5", member(1, profile=1))

    assert Rated(month, record("call-in", abroad("DE"), 60)).causes == []
