from datetime import date
from decimal import Decimal

import pytest

from billing.months.preview import preview
from groups.common.periods import Month
from groups.operations import EarlierHandset, NewMember
from tests.rules.helpers import amounts, do
from tests.support.factories import bill, charges, fixed, group, mobile, mobiles, prepaid, refused

pytestmark = [pytest.mark.django_db, pytest.mark.rule("E1")]
HANDSET = {"instalment": Decimal(20), "months": 12, "discount": Decimal(120)}


def bringing_a_handset(bought_on):
    return NewMember(number=mobile(9), handset=EarlierHandset(bought_on=bought_on, **HANDSET))


def test_only_a_postpaid_mobile_buys_a_handset_for_12_or_24_months():
    alfa = group([*mobiles(4), fixed(), prepaid()])

    for number, months in ((fixed().number, 12), (prepaid().number, 12), (mobile(1), 36)):
        with refused("E1"):
            do("buy_equipment", alfa, "2026-03-01", number=number, **HANDSET | {"months": months})
    do("buy_equipment", alfa, "2026-03-01", 1, **HANDSET | {"months": 24})
    assert charges(alfa)["equipment"] == "20.00"


def test_the_instalment_is_whole_and_undiscounted_from_the_month_of_purchase_to_the_twelfth():
    alfa = group(term=36, start="2026-03-31")
    do("buy_equipment", alfa, "2026-03-31", 1, **HANDSET)

    months = [preview(alfa, Month(2026, 3) + n) for n in (0, 11, 12)]

    assert [amounts(month, "equipment") for month in months] == [["20.00"], ["20.00"], []]
    assert "invoice-discount" not in months[0].by_kind()


@pytest.mark.parametrize(("leaves", "april"), [("2026-04-01", None), ("2026-04-02", "20.00")])
def test_the_last_instalment_here_is_in_the_last_month_of_membership(leaves, april):
    alfa = group(mobiles(6), start="2026-03-31")
    do("buy_equipment", alfa, "2026-03-31", 6, **HANDSET)
    do("remove_member", alfa, leaves, 6)

    assert charges(alfa, "2026-04").get("equipment") == april


@pytest.mark.parametrize(("closed", "equipment"), [(False, "20.00"), (True, "140.00")])
def test_the_discount_is_repaid_in_full_only_if_the_line_is_closed(closed, equipment):
    alfa = group([*mobiles(5), bringing_a_handset(date(2025, 12, 1))])
    do("remove_member", alfa, "2026-03-02", 9, close_line=closed)

    assert charges(alfa)["equipment"] == equipment


@pytest.mark.rule("G7")
def test_the_discount_is_repaid_when_non_payment_closes_the_line():
    alfa = group([*mobiles(5), bringing_a_handset(date(2025, 12, 1))])
    do("end_for_non_payment", alfa, "2026-03-02")

    assert charges(alfa)["equipment"] == "140.00"


def test_entering_comfort_group_repays_the_discount_for_the_remaining_months():
    alfa = group(
        [*mobiles(2), bringing_a_handset(date(2025, 12, 1))], model="comfort-group", package=1
    )

    assert amounts(bill(alfa), "equipment") == ["90.00", "20.00"]  # 9/12 of 120


@pytest.mark.rule("T4")
def test_changing_model_to_comfort_group_repays_the_discount_for_the_remaining_months():
    alfa = group([*mobiles(4), bringing_a_handset(date(2025, 12, 1))], start="2026-03-31")
    do("change_package", alfa, "2026-03-31", model="comfort-group", package=2)

    assert amounts(bill(alfa, "2026-04"), "equipment") == ["80.00", "20.00"]  # 8/12 of 120
