import pytest

from groups import daily
from groups.models import PortedNumber
from groups.operations import NewMember
from tests.rules.helpers import do
from tests.support.factories import (
    charges,
    day,
    fixed,
    general_price,
    group,
    mobile,
    mobiles,
    prepaid,
    refused,
    usage,
)

pytestmark = pytest.mark.django_db
FIRST = "2026-03-01"


def port(number, network, since=FIRST):
    PortedNumber.objects.create(number=f"+387{number[1:]}", network=network, since=day(since))


@pytest.mark.rule("V1")
def test_a_group_has_at_most_20_virtual_numbers_and_5_of_them_in_other_fixed_networks():
    alfa = group()
    for nth in range(5):
        do("add_virtual", alfa, FIRST, number=f"05155500{nth}", network="other-fixed")
    with refused("V1"):
        do("add_virtual", alfa, FIRST, number="051555009", network="other-fixed")
    for nth in range(15):
        do("add_virtual", alfa, FIRST, number=f"0335550{nth:02}")
    with refused("V1"):
        do("add_virtual", alfa, FIRST, number="062111222")

    assert charges(alfa)["virtual-fee"] == "234.00"


@pytest.mark.rule("V1")
def test_a_member_another_operators_mobile_and_a_foreign_number_cannot_be_virtual():
    alfa = group()

    for number in (mobile(1), "065111222", "+4930123456"):
        with refused("V1"):
            do("add_virtual", alfa, FIRST, number=number)


@pytest.mark.rule("V1")
def test_a_number_stops_being_virtual_on_joining():
    alfa = group()
    do("add_virtual", alfa, FIRST, number=mobile(6))
    do("add_member", alfa, "2026-03-11", member=NewMember(number=mobile(6)))

    assert charges(alfa)["virtual-fee"] == "3.77"  # 11.70 × 10/31


@pytest.mark.rule("V1", "R5")
def test_a_virtual_number_is_free_to_call_until_it_is_ported_away():
    alfa = group([*mobiles(4), fixed()])
    do("add_virtual", alfa, FIRST, number="062111222")
    port("062111222", "other-mobile", "2026-03-11")
    usage(*(f"033200001,2026-03-{n} 12:00:00,call,062111222,600" for n in (10, 11)))

    assert charges(alfa)["domestic"] == "2.43"


@pytest.mark.rule("V1", "R5")
def test_a_fixed_number_that_was_ported_before_it_became_virtual_is_free_to_call():
    alfa = group([*mobiles(4), fixed()])
    port("033555666", "other-fixed", "2026-01-01")
    do("add_virtual", alfa, FIRST, number="033555666")
    usage("033200001,2026-03-10 12:00:00,call,033555666,600")

    found = charges(alfa)

    assert (found["virtual-fee"], found.get("domestic")) == ("11.70", None)


@pytest.mark.rule("G8", "V1")
def test_a_virtual_number_is_replaced_once_a_month_for_free():
    alfa = group(start="2026-03-31")
    do("add_virtual", alfa, "2026-03-31", number="062111001")
    do("replace_virtual", alfa, "2026-03-31", number="062111001", new_number="062111002")

    with refused("G8", possible_from="2026-04-01"):
        do("replace_virtual", alfa, "2026-03-31", number="062111002", new_number="062111003")
    do("replace_virtual", alfa, "2026-04-01", number="062111002", new_number="062111003")

    assert charges(alfa, "2026-04") == {
        "member-fee": "105.30",
        "term-discount": "-15.80",
        "virtual-fee": "11.70",
    }


@pytest.mark.rule("V2")
def test_a_group_has_at_most_ten_partner_groups_and_is_not_its_own():
    alfa = group()
    *ten, eleventh = (
        group(mobiles(2, block), model="comfort-group", package=1) for block in range(30, 41)
    )

    with refused("V2"):
        do("add_partner", alfa, FIRST, partner=alfa.code)
    for other in ten:
        do("add_partner", alfa, FIRST, partner=other.code)
    with refused("V2"):
        do("add_partner", alfa, FIRST, partner=eleventh.code)
    assert charges(alfa)["partner-fee"] == "80.00"


@pytest.mark.rule("V2", "R4")
def test_a_partnership_is_one_way_follows_the_membership_and_ends_with_the_contract():
    alfa = group([*mobiles(4), fixed(1)])
    beta = group([*mobiles(5, block=30), fixed(2)], trial=True)
    do("add_partner", alfa, FIRST, partner=beta.code)
    do("remove_member", beta, "2026-03-03", number="061300001")
    do("cancel", beta, "2026-03-04")
    daily.run(day("2026-03-05"))
    usage(
        "033200001,2026-03-02 12:00:00,call,061300001,600",
        "033200001,2026-03-03 12:00:00,call,061300001,600",
        "033200001,2026-03-04 12:00:00,call,061300002,60",
        "033200001,2026-03-05 12:00:00,call,061300002,60",
        "033200002,2026-03-02 12:00:00,call,061200001,60",
    )

    assert charges(alfa)["domestic"] == "2.32"  # 0.06 + 2.00 + 0.06 + 0.20
    assert charges(beta)["domestic"] == "0.20"


@pytest.mark.rule("V3")
def test_a_postpaid_mobile_has_at_most_two_naj_numbers_both_in_bh_mobile():
    alfa = group([*mobiles(4), fixed(), prepaid()])
    port("062111009", "other-mobile")

    for line, naj in [
        (fixed().number, "062111001"),
        (prepaid().number, "062111001"),
        (mobile(1), "065111222"),
        (mobile(1), "033555666"),
        (mobile(1), "062111009"),
    ]:
        with refused("V3"):
            do("add_naj", alfa, FIRST, number=line, naj=naj)
    do("add_naj", alfa, FIRST, 1, naj="062111001")
    do("add_naj", alfa, FIRST, 1, naj="062111002")
    with refused("V3"):
        do("add_naj", alfa, FIRST, 1, naj="062111003")
    assert "one-off" not in charges(alfa)


@pytest.mark.rule("V3")
def test_one_change_of_a_naj_number_a_month_is_free_and_the_second_is_not():
    general_price("naj-change", "2.34")
    alfa = group(start="2026-03-29")
    do("add_naj", alfa, "2026-03-29", 1, naj="062111000")
    for nth, when in enumerate(("2026-03-30", "2026-03-31", "2026-04-01")):
        do("change_naj", alfa, when, 1, naj=f"06211100{nth}", new_naj=f"06211100{nth + 1}")

    assert charges(alfa)["one-off"] == "2.34"
    assert "one-off" not in charges(alfa, "2026-04")


@pytest.mark.rule("V4", "M4")
def test_the_ddi_fee_follows_the_extensions_of_each_day():
    alfa = group()
    for when, extensions in ((FIRST, 10), ("2026-03-11", 11), ("2026-03-21", 0)):
        do("set_ddi", alfa, when, extensions=extensions)

    assert charges(alfa)["ddi-fee"] == "12.01"  # (10.64 + 26.59) × 10/31
