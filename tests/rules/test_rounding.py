from decimal import Decimal

import pytest

from billing.invoices.summary import rows_of
from tests.rules.helpers import (
    BH_MOBILE,
    FIXED,
    GB,
    Rated,
    call,
    commitment,
    data,
    days,
    member,
    terms,
)

FIXED_LINE = terms("tim-5", member(1, "fixed"))


@pytest.mark.rule("M5")
def test_a_record_is_priced_whole_and_kept_to_six_decimals():
    assert Rated(FIXED_LINE, call(FIXED, 61)).prices == ["0.049817"]


@pytest.mark.rule("M5")
@pytest.mark.parametrize(
    ("amount", "charge"), [("0.124999", "0.12"), ("0.125", "0.13"), ("0.135", "0.14")]
)
def test_a_half_is_rounded_up_and_not_to_even(amount, charge):
    assert Rated(FIXED_LINE, call("1182", amount=amount)).usage == {"special": charge}


@pytest.mark.rule("M5")
def test_records_are_summed_before_their_charge_is_rounded():
    # Each is 0.000817, which would round to nothing.
    assert Rated(FIXED_LINE, *[call(FIXED, 1)] * 100).usage == {"domestic": "0.08"}


@pytest.mark.rule("M5")
def test_each_members_charge_is_rounded_on_its_own():
    month = terms("tim-5", member(1, "fixed"), member(2, "fixed"))

    rated = Rated(month, call(FIXED, 300), call(FIXED, 300, by=2))

    assert rated.usage == {"domestic": "0.50"}  # 0.245 twice


@pytest.mark.rule("M5", "V1")
def test_all_virtual_numbers_are_one_charge():
    virtual = [((f"+3876211100{n}", "bh-mobile"), days(31, 31)) for n in range(3)]

    # 3 × 11.70 / 31 = 1.132; one by one they would make 1.14.
    assert Rated(terms("tim-5", virtual_numbers=virtual)).amounts("virtual-fee") == ["1.13"]


@pytest.mark.rule("M5", "F2")
def test_a_discount_is_worked_out_from_the_unrounded_fee():
    # Half of 6.567097 is 3.284, though half of 6.57 would round to 3.29.
    rated = Rated(terms("tim-5", member(1, "fixed", held=days(1, 6)), term=36))
    assert rated.charges == {"member-fee": "6.57", "term-discount": "-3.28"}


@pytest.mark.rule("M5", "C3")
def test_each_of_two_commitments_has_a_discount_of_its_own():
    both = [commitment(12, days(1, 15)), commitment(24, days(16, 31), pk=2)]

    # 3.159 × 15/31, and 6.9498 × 16/31.
    assert Rated(terms("tim-5", commitments=both)).amounts("term-discount") == ["-1.53", "-3.59"]


@pytest.mark.rule("M1", "M5")
def test_vat_is_taken_out_of_the_total_and_the_net_is_shared_by_largest_remainder():
    month = terms("comfort-group-1", member(1), member(2, "fixed"), member(3, "prepaid"))
    bill = Rated(month, call("1182", amount="1")).bill

    nets = {row.kind: str(row.net) for row in rows_of(bill.charges, Decimal(17)) if row.net}

    assert (str(bill.total), str(bill.vat)) == ("119.60", "17.38")
    # 80, 17.0940, 4.2735 and 0.8547 must make 102.22, so the last gets the odd fening.
    assert nets == {
        "package-fee": "80.00",
        "member-fee": "17.09",
        "prepaid-fee": "4.27",
        "special": "0.86",
    }


@pytest.mark.rule("M4", "M5")
def test_money_is_prorated_to_six_decimals_and_is_all_there_on_the_first_day():
    rated = Rated(terms("tim-5", held=days(22, 31)), call(BH_MOBILE, 600, on=22))

    assert rated.paid == [("0.00", "1.132258", "0.00", "0.00")]  # 3.51 × 10/31
    assert rated.usage == {"domestic": "0.87"}


@pytest.mark.rule("M4")
def test_quantities_are_granted_whole_for_a_single_day():
    last = days(31, 31)
    month = terms("tim-5", member(1, held=last), member(2, held=last), held=last)

    rated = Rated(month, data(3 * GB, on=31), call("2002", 200_000, on=31))

    assert rated.included == [2 * GB, 180_000]


@pytest.mark.rule("M4")
def test_sms_packs_and_plus_cost_their_whole_fee_for_a_day_and_other_addons_do_not():
    last = days(31, 31)
    line = member(1, addons={"sms-200": last, "mobile-super": last})

    rated = Rated(terms("tim-5", line, addons={"plus": last}))

    assert rated.amounts("addon-fee") == ["105.30", "1.17", "0.38"]
