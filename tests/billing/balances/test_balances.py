import pytest

from billing.balances import refreshing
from billing.balances.gauges import gauges
from billing.balances.month_so_far import MonthSoFar
from groups.models import Line, Notice
from tests.rules.helpers import CATALOG, GB, KB, do, instructions
from tests.support import factories
from tests.support.factories import day

pytestmark = pytest.mark.django_db


def use(kind, other, quantity, *, line="061200001", when="2026-03-10", country="BA"):
    factories.usage(f"{line},{when}T10:00:00,{kind},{other},{quantity},{country}")
    refreshing.refresh_all(day(when))


def left(of, number="+38761200001"):
    gauges = MonthSoFar(of, day("2026-03-10")).gauges_of(Line.objects.get(number=number))
    return {gauge.name: float(gauge.exact_left) for gauge in gauges}


def told():
    return [n.text["en"].partition(": ")[2] for n in Notice.objects.order_by("pk")]


@pytest.mark.rule("R3", "R7", "A3", "A4", "Z2")
def test_a_member_sees_what_is_left_of_each_allowance():
    group = factories.group()
    do("add_addon", group, "2026-03-01", 1, addon="sms-200")
    do("add_addon", group, "2026-03-01", addon="plus")
    rows = ("call,062555010,300", "call,061200002,600", "sms,062555010,3", f"data,,{GB},RS")
    factories.usage(*(f"061200001,2026-03-09T10:00:00,{row}" for row in rows))
    use("call", "+390212345678", 31, line="061200002")

    assert left(group) == {
        "money": 2.51,
        "free-minutes": 179_400,
        "sms": 197,
        "data": GB,
        "zone1-data": GB,
        "plus": 29_940,
    }
    assert MonthSoFar(group, day("2026-03-10")).running.total == factories.bill(group).total


@pytest.mark.rule("Z2")
def test_a_notice_goes_at_80_and_at_100_percent_and_each_goes_once_a_month():
    group = factories.group()
    eighty, whole = "Free minutes, 80% used this month.", "Free minutes, all used for this month."

    for seconds, expected in (
        (72_000, []),
        (71_999, []),
        (1, [eighty]),
        (35_999, [eighty]),
        (1, [eighty, whole]),
        (60, [eighty, whole]),
    ):
        use("call", "061200002", seconds)
        assert told() == expected
    use("data", "", 2 * GB, when="2026-03-11")
    use("data", "", 2 * GB, when="2026-04-02")

    assert told()[2:] == ["Data at full speed, all used for this month."] * 2
    assert len(instructions(group, "sms")) == 4


@pytest.mark.rule("Z2")
def test_the_zone_1_limit_has_a_notice_of_its_own():
    factories.group(factories.mobiles(5, pack=15))  # 5.85 GB, of which 80% is 4,907,335.68 kB

    use("data", "", 4_907_335 * KB, country="RS")
    assert told() == []
    use("data", "", KB, country="RS")
    assert told() == ["Data in Zone 1, 80% used this month."]


@pytest.mark.rule("A7")
def test_only_pool_members_hear_of_the_pool_and_again_after_a_top_up():
    members = [*factories.mobiles(2, shared_pool=True), *factories.mobiles(1, 21)]
    group = factories.group(members, model="comfort-group", package=1)

    use("data", "", 60 * GB)
    assert len(instructions(group, "sms")) == 2
    assert "pool" not in left(group, "+38761210001")
    do("buy_pool_data", group, "2026-03-10")
    use("data", "", 2 * GB, when="2026-03-11")

    assert told() == ["Shared pool, all used for this month."] * 2


@pytest.mark.rule("G5")
def test_a_prepaid_member_is_told_when_its_in_group_minutes_are_used_up():
    group = factories.group([*factories.mobiles(5), factories.prepaid()])

    use("call", "061200002", 61, line="061209001")
    assert left(group, "+38761209001") == {"free-minutes": 89_880}
    factories.usage("061209001,2026-03-09T10:00:00,call,061200002,45000")
    use("call", "061200002", 44_880, line="061209001")

    assert told() == ["Free minutes, all used for this month."]


@pytest.mark.rule("Z2")
def test_no_more_is_left_for_zone_1_than_at_home():
    meters = {"data": [2 * GB - KB, 2 * GB], "zone1-data": [0, 2 * GB]}

    assert [gauge.left for gauge in gauges(meters, CATALOG)] == [KB, KB]
