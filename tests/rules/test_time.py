import pytest

from billing.months.preview import preview
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.operations import NewMember, prices
from groups.operations.shipped_prices import shipped
from tests.rules.helpers import amounts, do
from tests.support.factories import (
    HEADER,
    bill,
    charges,
    fixed,
    general_price,
    group,
    import_text,
    mobile,
    mobiles,
    on,
    refused,
    usage,
)

pytestmark = pytest.mark.django_db


def dearer_from(start):
    return shipped("toptim.yaml").replace("2024-12-01", start).replace("21.06", "30.00")


@pytest.mark.rule("M2")
def test_a_record_belongs_wholly_to_the_local_month_in_which_it_starts():
    alfa = group([*mobiles(4), fixed()])
    # Summer time: local midnight is 22:00Z.
    usage(
        "033200001,2026-03-31T21:59:59Z,call,062111222,600",
        "033200001,2026-03-31T22:00:00Z,call,062111222,60",
    )

    assert charges(alfa)["domestic"] == "2.00"
    assert charges(alfa, "2026-04")["domestic"] == "0.20"


@pytest.mark.rule("M2", "R7")
@pytest.mark.parametrize(
    ("foreign_id", "foreign_start", "left_to_pay"),
    [
        ("a", "10:00:00", "domestic"),
        ("c", "10:00:00", "international"),
        ("c", "09:59:59", "domestic"),
    ],
)
def test_records_are_rated_in_order_of_start_then_id(foreign_id, foreign_start, left_to_pay):
    alfa = group()
    import_text(
        f"{HEADER}\nb,061200001,2026-03-10 10:00:00,sms,062111222,1,,,3.51\n"
        f"{foreign_id},061200001,2026-03-10 {foreign_start},call,+4930123456,60,,,3.51"
    )

    assert charges(alfa) == {"member-fee": "105.30", "term-discount": "-15.80", left_to_pay: "3.51"}


@pytest.mark.rule("M3", "M4", "G3")
def test_the_day_on_which_a_line_changes_groups_is_billed_once():
    alfa, beta = group(mobiles(6)), group(mobiles(5, block=30))
    do("remove_member", alfa, "2026-03-16", 6)
    do("add_member", beta, "2026-03-16", member=NewMember(number=mobile(6)))
    usage(
        "061200006,2026-03-15 23:59:59,call,1182,60,,,1",
        "061200006,2026-03-16 00:00:00,call,1182,60,,,2",
    )

    # 15 and 16 days of 21.06.
    assert (amounts(bill(alfa), "member-fee")[-1], charges(alfa)["special"]) == ("10.19", "1.00")
    assert (amounts(bill(beta), "member-fee")[-1], charges(beta)["special"]) == ("10.87", "2.00")


@pytest.mark.rule("M3", "M4")
def test_a_short_membership_is_divided_by_the_whole_month():
    alfa = group()
    do("add_member", alfa, "2026-03-20", member=NewMember(number=mobile(6)))
    do("remove_member", alfa, "2026-03-26", 6)

    assert amounts(bill(alfa), "member-fee")[-1] == "4.08"  # 21.06 × 6/31


@pytest.mark.rule("M3")
def test_a_change_cannot_be_dated_before_the_last_one():
    alfa = group()
    do("set_ddi", alfa, "2026-03-03", extensions=10)

    with refused("M3"):
        do("set_ddi", alfa, "2026-03-02", extensions=20)


@pytest.mark.rule("M4", "C2", "C4", "D1")
def test_a_contract_of_one_day_is_billed_for_that_day_and_its_call():
    alfa = group(start="2026-03-10", trial=True)
    usage("061200001,2026-03-10 12:00:00,call,062111222,60")
    do("cancel", alfa, "2026-03-10")

    # Five times 0.68 and 0.10; the call is 0.20 less 3.51/31.
    assert charges(alfa) == {"member-fee": "3.40", "term-discount": "-0.50", "domestic": "0.09"}


@pytest.mark.rule("C1", "F2")
@pytest.mark.parametrize(
    ("start", "first", "last"), [("2026-01-31", "-0.10", "-3.06"), ("2028-02-29", "-0.11", "-3.05")]
)
def test_a_commitment_from_a_months_last_day_misses_and_doubles_no_day(start, first, last):
    # 3.159 for 1/31 and 30/31; for 1/29 and 27/28. Both make 365 days.
    alfa, began = group(start=start), Month.parse(start[:7])

    given = [amounts(preview(alfa, began + n), "term-discount")[:1] for n in (0, 1, 12, 13)]

    assert given == [[first], ["-3.16"], [last], []]


@pytest.mark.rule("M6")
def test_the_shipped_catalog_starts_on_the_first_of_december_2024():
    with refused("M6"):
        group(start="2024-11-30")
    assert charges(group(start="2024-12-01"), "2024-12")["member-fee"] == "105.30"


@pytest.mark.rule("M6")
def test_a_new_version_needs_30_days_notice_and_each_month_keeps_its_own():
    alfa = group()

    with refused("M6"):
        prices.publish_catalog(document=dearer_from("2026-04-01"), **on("2026-03-03"))
    prices.publish_catalog(document=dearer_from("2026-04-01"), **on("2026-03-02"))

    assert charges(alfa, "2026-04")["member-fee"] == "150.00"
    assert charges(alfa, "2026-03")["member-fee"] == "105.30"


@pytest.mark.rule("M6")
def test_a_version_starts_on_a_first_of_the_month():
    with pytest.raises(Problem, match="first of a month"):
        prices.publish_catalog(document=dearer_from("2026-06-02"), **on("2026-03-01"))


@pytest.mark.rule("R5", "R8")
def test_a_foreign_prefix_has_one_price_however_written_and_never_catches_a_home_number():
    general_price("call", "1.00", prefix="0044")
    general_price("call", "5.00", prefix="0033")
    alfa = group([*mobiles(4), fixed()])
    others = ("+442079460000", "00442079460000", "044123456", "033555666", "0038733555666")
    usage(*(f"033200001,2026-03-10 12:00:00,call,{other},600" for other in others))

    found = charges(alfa)

    assert (found["international"], found["domestic"]) == ("20.00", "1.47")
