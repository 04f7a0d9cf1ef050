from decimal import Decimal

import pytest

from billing.balances import refreshing
from billing.models import HeldRecord
from billing.suspense import cases, remedies
from groups.common.problems import Problem
from groups.operations import NewMember
from tests.rules.helpers import do
from tests.support import factories
from tests.support.factories import day, on, refused

pytestmark = [pytest.mark.django_db, pytest.mark.rule("R8")]

UNPRICED = "061200001,2026-03-04T10:00:00,call,1182,30"
STRANGER = "061200006,2026-03-20T10:00:00,call,062555010,1800"
HELD = HeldRecord.objects


def states():
    return [record.state for record in HELD.order_by("pk")]


def invoiced_with(*rows):
    group = factories.group()
    factories.usage(*rows)
    assert str(factories.invoice(group).total) == "89.50"
    return group


def april(of):
    return str(factories.invoice(of, "2026-04").total)


def add_the_stranger(group, since="2026-03-01"):
    member = NewMember(number=factories.mobile(6))
    remedies.add_missing_member(group=group, member=member, since=day(since), **on("2026-04-05"))


def test_a_record_is_released_only_once_it_has_a_price_and_is_then_billed():
    group = invoiced_with(UNPRICED)
    assert remedies.release(HELD.all()) == 0

    factories.general_price("call", "1.20", prefix="1182")

    assert (remedies.release(HELD.all()), states()) == (1, ["released"])
    assert april(group) == "90.10"


def test_staff_can_price_just_the_records_they_chose():
    group = invoiced_with(UNPRICED, UNPRICED.replace("T10:", "T11:"))
    first = HELD.filter(pk=HELD.earliest("pk").pk)

    assert remedies.set_price(first, amount=Decimal("0.75"), **on("2026-04-05")) == 1
    assert (april(group), states()) == ("90.25", ["released", "open"])


def test_a_record_written_off_with_a_reason_is_never_billed():
    group = invoiced_with(UNPRICED)
    with pytest.raises(Problem, match="reason"):
        remedies.write_off(HELD.all(), reason=" ", **on("2026-04-05"))

    assert remedies.write_off(HELD.all(), reason="Probni poziv", **on("2026-04-05")) == 1
    factories.general_price("call", "1.20", prefix="1182")
    factories.usage("061200002,2026-03-05T10:00:00,call,1182,60")  # March is rated again

    assert (april(group), states()) == ("90.70", ["written-off"])


def test_a_missing_member_is_billed_its_fees_and_usage_from_its_date():
    group, joining = invoiced_with(STRANGER), NewMember(number=factories.mobile(6))
    quoted = remedies.cost_of_missing_member(
        group=group, member=joining, since=day("2026-03-01"), **on("2026-04-05")
    )
    assert (str(quoted), states()) == ("38.29", ["open"])  # 127.79 in place of 89.50

    add_the_stranger(group)

    # April 6 × 17.90; March 17.90, and 6.00 less 3.51.
    assert (april(group), states()) == ("127.79", ["released"])


def test_a_written_off_record_stays_so_when_its_member_is_added():
    group = invoiced_with(STRANGER)
    remedies.write_off(HELD.all(), reason="Greška mreže", **on("2026-04-02"))

    add_the_stranger(group)

    assert (april(group), states()) == ("125.30", ["written-off"])


@pytest.mark.rule("G3")
def test_a_missing_member_cannot_reach_into_another_membership_or_before_the_group():
    group = factories.group()
    other = factories.group([*factories.mobiles(5, 21), factories.mobiles(6)[5]])
    do("remove_member", other, "2026-03-16", 6)
    factories.usage(STRANGER)

    with refused("M3"):
        add_the_stranger(group, "2026-02-28")
    with refused("G3"):
        add_the_stranger(group, "2026-03-15")
    add_the_stranger(group, "2026-03-16")
    assert states() == ["released"]


@pytest.mark.rule("P1")
def test_a_flagged_record_is_billed_and_can_be_reviewed_but_not_written_off():
    group = factories.group(factories.mobiles(5, profile=1))
    factories.usage("061200001,2026-03-04T10:00:00,call,062555010,1800")
    assert str(factories.invoice(group).total) == "91.99"

    assert remedies.write_off(HELD.all(), reason="Ne", **on("2026-04-05")) == 0
    assert (remedies.mark_reviewed(HELD.all(), **on("2026-04-05")), states()) == (1, ["seen"])


def test_records_are_gathered_by_what_would_mend_them_the_largest_heap_first():
    invoiced_with(UNPRICED.replace("1182", "1185"), UNPRICED, UNPRICED, STRANGER)

    assert [(h.reach, h.count) for h in cases.open_cases("no-price")] == [("1182", 2), ("1185", 1)]
    assert [(h.reach, h.count) for h in cases.open_cases("no-member")] == [("+38761200006", 1)]


def test_a_run_accounts_for_every_record():
    factories.group([*factories.mobiles(5), factories.prepaid()])
    factories.usage(
        "061200001,2026-03-03T10:00:00,call,062555010,1800",
        "061200001,2026-03-03T11:00:00,call,061200002,60",
        "061200001,2026-03-03T12:00:00,call-in,062555010,60",
        "061209001,2026-03-03T10:00:00,call,062555010,60",
        *[UNPRICED] * 2,
        UNPRICED.replace("1182", "1185"),
        STRANGER,
        STRANGER.replace("061200006", "061200007"),
    )
    from_a_preview = factories.run(dry_run=True).reconciliation
    assert from_a_preview["held"] == 5
    refreshing.refresh_all(day("2026-03-31"))
    for heap in (HELD.filter(other="1185"), HELD.filter(line="+38761200007")):
        remedies.write_off(heap, reason="Probni poziv", **on("2026-03-31"))

    assert factories.run().reconciliation == {
        "records": 9,
        "billed": 1,
        "free": 2,
        "prepaid": 1,
        "held": 3,
        "written_off": 2,
    }
