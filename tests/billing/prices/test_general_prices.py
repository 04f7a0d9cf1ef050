from decimal import Decimal

import pytest

from billing.models import DeletedMonth
from groups.catalog.general import PriceRow
from groups.catalog.versions import general_prices_on
from groups.common.periods import Month
from groups.models import Notice
from groups.operations import prices
from tests.rules.helpers import do
from tests.support import factories, issuing
from tests.support.asking import run_daily
from tests.support.factories import day, on, refused

pytestmark = [pytest.mark.django_db, pytest.mark.rule("R8", "M6")]

BERLIN, ZAGREB = "+4930123456", "+385912345678"


@pytest.fixture
def group():
    return factories.group()


def price(amount, month, when, service="call", **reach):
    blank = {"zone": "home", "country": "", "prefix": "", "line_type": "", "caller": ""}
    row = PriceRow(service, **blank | reach, price=Decimal(amount))
    prices.set_general_price(row=row, month=Month(2026, month), **on(f"2026-{when}"))


def move(country, zone, month, when):
    prices.set_roaming_zone(
        country=country, zone=zone, month=Month(2026, month), **on(f"2026-{when}")
    )


def ten_minutes(other, when="03-10", nth=1, rest=""):
    factories.usage(f"06120000{nth},2026-{when}T10:00:00,call,{other},600{rest}")


def to_germany(month):
    return str(general_prices_on(day(f"2026-0{month}-01")).price("call", country="DE").normalize())


def told():
    return [n.text["en"].replace("\u00a0", " ") for n in Notice.objects.filter(rule="M6")]


def test_a_sample_replaced_after_its_month_was_billed_reprices_nothing(group):
    ten_minutes(ZAGREB)
    assert str(issuing.invoice(group).total) == "92.99"  # 7.00, less 3.51 included
    price("1.50", 3, "04-10", country="HR", line_type="mobile")

    ten_minutes("062555010", nth=2)  # paid by its own included money

    assert str(issuing.invoice(group, "2026-04").total) == "89.50"


def test_only_a_record_that_was_not_billed_gets_the_new_price_however_often_it_is_rated(group):
    ten_minutes(ZAGREB)
    issuing.invoice(group)
    price("1.50", 3, "04-10", country="HR", line_type="mobile")
    ten_minutes(ZAGREB, "03-11")
    assert str(issuing.invoice(group, "2026-04").total) == "104.50"

    price("0.10", 3, "05-10", prefix="00385")
    ten_minutes("062555010", nth=2)

    assert str(issuing.invoice(group, "2026-05").total) == "89.50"


@pytest.mark.parametrize("right", ["0.07", "7"])
def test_a_confirmed_price_is_corrected_until_an_invoice_has_used_it(group, right):
    price("0.70", 3, "03-01", country="DE")
    ten_minutes(ZAGREB)  # at another row's 0.70
    ten_minutes(BERLIN, rest=",BA,,2.00")  # at its own amount
    issuing.invoice(group)

    price(right, 3, "04-10", country="DE")

    assert to_germany(3) == right


@pytest.mark.parametrize(("amount", "rule"), [("0.07", "R8"), ("7", "M6")])
@pytest.mark.parametrize("month", [3, 4])
def test_a_price_that_an_invoice_has_used_changes_only_ahead(group, amount, rule, month):
    price("0.70", 3, "03-01", country="DE")
    ten_minutes(BERLIN)
    issuing.invoice(group)

    with refused(rule):
        price(amount, month, "04-10", country="DE")
    price(amount, 6, "04-10", country="DE")

    assert [to_germany(n) for n in (3, 5, 6)] == ["0.7", "0.7", amount]


def test_an_sms_from_zone_1_uses_the_home_price(group):
    price("0.10", 3, "03-01", "sms", country="BA")
    factories.usage("061200001,2026-03-10T10:00:00,sms,062555010,1,RS")
    issuing.invoice(group)

    with refused("R8"):
        price("0.09", 3, "04-10", "sms", country="BA")


def test_a_fee_is_used_once_its_month_is_invoiced(group):
    price("5", 3, "03-01", "reconnection")
    do("suspend_for_non_payment", group, "2026-03-02")
    price("4", 3, "03-02", "reconnection")
    do("reconnect", group, "2026-03-03")
    issuing.invoice(group)

    with refused("R8"):
        price("3", 3, "04-10", "reconnection")


def test_a_price_counts_as_used_in_a_month_whose_records_are_deleted(group):
    price("0.70", 3, "03-01", country="DE")
    DeletedMonth.objects.create(month=day("2026-03-01"))

    with refused("R8"):
        price("0.60", 3, "12-10", country="DE")


@pytest.mark.parametrize(
    "reach",
    [
        {},
        {"country": "DE"},
        {"prefix": "004930"},
        {"prefix": "001242"},
        {"line_type": "mobile"},
        {"caller": "fixed"},
    ],
)
def test_a_confirmed_price_rises_30_days_ahead_but_not_29_and_falls_tomorrow(group, reach):
    price("0.70", 3, "03-01")

    for when in ("04-30", "04-02"):
        with refused("M6") as refusal:
            price("0.71", 5, when, **reach)
    price("0.71", 5, "04-01", **reach)
    price("0.69", 4, "03-31", **reach)

    assert str(refusal.value).endswith("1\u00a0Jun\u00a02026.")


def test_a_price_that_takes_over_from_no_confirmed_one_needs_no_notice(group):
    price("0.70", 3, "03-01")
    price("0.10", 3, "03-01", country="BA")

    price("2", 4, "04-10", prefix="090")
    price("2", 4, "04-10", prefix="1182")
    price("2", 4, "04-10", country="HR", line_type="mobile")
    price("2", 4, "04-10", zone="2")

    assert general_prices_on(day("2026-04-01")).special_price("call", "home", "1182") == 2


def test_a_rise_is_not_made_by_correcting_a_coming_price_or_by_dating_back(group):
    price("0.70", 3, "03-01")
    price("0.80", 6, "04-10")
    ten_minutes(BERLIN)
    issuing.invoice(group)

    with refused("M6"):
        price("5", 6, "05-31")
    with refused("M6"):
        price("5", 2, "05-31", country="DE")
    price("0.75", 6, "05-31")

    assert to_germany(6) == "0.75"


@pytest.mark.parametrize(("country", "zone"), [("HR", 3), ("US", 3), ("HR", 4)])
def test_a_move_to_a_dearer_or_unpriced_zone_needs_notice(group, country, zone):
    for name, amount in (("2", "1"), ("rest", "1"), ("3", "2")):
        price(amount, 3, "03-01", zone=name)

    with refused("M6"):
        move(country, zone, 5, "04-30")
    move(country, zone, 6, "04-30")
    move("AT", 2, 5, "04-30")

    assert general_prices_on(day("2026-06-01")).zone_of(country, ()) == str(zone)


@pytest.mark.rule("C6")
def test_a_group_is_told_of_each_rise_once_and_may_not_leave_for_free(group):
    for name, amount in (("home", "0.70"), ("2", "1"), ("3", "2")):
        price(amount, 3, "03-01", zone=name)
    price("0.60", 5, "04-10", country="AT")
    price("0.807", 6, "04-10", country="DE", line_type="mobile")
    run_daily("2026-04-10")
    run_daily("2026-04-11")
    assert len(told()) == 1

    move("HR", 3, 6, "04-12")
    run_daily("2026-04-12")

    assert max(told(), key=len).splitlines()[:3] == [
        "These prices of the general price list rise on 1 Jun 2026:",
        "– Call, Germany, mobile: 0.807 KM in place of 0.70 KM",
        "– Call (roaming: Croatia): 2.00 KM in place of 1.00 KM",
    ]
    assert not do("cancel", group, "2026-04-15").without_penalty
