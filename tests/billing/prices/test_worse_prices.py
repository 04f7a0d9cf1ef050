"""Whether a price list from 1 June, published on 10 April, lets a contract leave for free."""

import pytest

from billing.hybrid import moves
from billing.models import Invoice, PriceNotice
from billing.suspense import remedies
from groups.models import CatalogVersion, Notice
from groups.operations import NewMember, prices
from portal.demo.hybrid import publish_invented_figures
from tests.rules.helpers import do
from tests.support import factories, hybrid_lines, issuing
from tests.support.asking import run_daily
from tests.support.factories import day, on

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M6")]

DEARER_FEE = ("{mobile: 21.06,", "{mobile: 23.40,")
DEARER_CALLS = ("other_mobile: 0.23,", "other_mobile: 0.25,")
CHEAPER_CALLS = ("mobile: {bh_mobile: 0.20, fixed: 0.20,", "mobile: {bh_mobile: 0.10, fixed: 0.20,")
LATE_CALL = "061200001,2026-03-10T10:00:00,call,062555010,1800"


def publish(*edits, tell=True):
    latest = CatalogVersion.objects.latest("starts")
    text = latest.document.replace(f"starts: {latest.starts}", "starts: 2026-06-01")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    prices.publish_catalog(document=text, **on("2026-04-10"))
    if tell:
        run_daily("2026-04-10")


def leaves_free(group):
    return do("cancel", group, "2026-04-15").without_penalty


def notice():
    return Notice.objects.get(kind="prices-change").text["en"].replace("\u00a0", " ").splitlines()


def test_a_late_call_does_not_cost_the_free_exit(march):
    factories.usage(LATE_CALL)
    publish(("{mobile: 21.06,", "{mobile: 21.50,"), CHEAPER_CALLS)

    assert leaves_free(march.group)
    issuing.run("2026-04")
    issuing.run("2026-05")
    assert str(sum(invoice.total for invoice in Invoice.objects.all())) == "270.99"


@pytest.mark.parametrize(
    ("old", "new", "is_worse"),
    [
        (*DEARER_CALLS, True),
        ("fixed: 33.93", "fixed: 34.00", True),
        ("money_net: 3\n", "money_net: 2\n", True),
        ("    data_gb: 2   ", "    data_gb: 1   ", True),
        ("naj: 0.10}", "naj: 0.10, step_seconds: 60}", True),
        ("free_minutes: 3000", "free_minutes: 2000", True),
        ("{12: 15, 24: 33", "{12: 14, 24: 33", True),
        ("discount_percent: 100", "discount_percent: 50", True),
        (*CHEAPER_CALLS, False),
        ("{12: 15, 24: 33", "{12: 15, 24: 30", False),
        ("network_fee: 1.00", "network_fee: 2.00", False),
        ("{mobile: 18.72,", "{mobile: 20.00,", False),
        ("other_mobile: 0.28", "other_mobile: 0.30", False),
        ("{15: 15.80,", "{15: 16.80,", False),
        ("fee: 1.17", "fee: 2.00", False),
        ("virtual: {fee: 11.70", "virtual: {fee: 12.70", False),
        ("exit: 11.70", "exit: 12.70", False),
    ],
)
def test_the_contracts_own_prices_decide_though_it_has_used_nothing(old, new, is_worse):
    group = factories.group()

    publish((old, new))

    assert leaves_free(group) == is_worse


@pytest.mark.parametrize(
    ("operation", "details", "old", "new"),
    [
        ("set_pack", {"nth": 1, "pack": 15}, "{15: 15.80,", "{15: 16.80,"),
        ("set_pack", {"nth": 1, "pack": 15}, "data_gb: 15 ", "data_gb: 14 "),
        ("add_addon", {"nth": 1, "addon": "sms-200"}, "messages: 200", "messages: 100"),
        ("add_addon", {"nth": 1, "addon": "surf-6"}, "zone1_gb: 2.57", "zone1_gb: 2"),
        ("add_addon", {"nth": 1, "addon": "calls-bih"}, "price: 0.117", "price: 0.12"),
        ("add_addon", {"nth": 1, "addon": "mobile-super"}, "[AT, SE, NL,", "[AT, SE,"),
        ("add_addon", {"addon": "plus"}, "IE, IS, RO,", "IE, RO,"),
        ("add_virtual", {"number": "062555010"}, "{fee: 11.70, most", "{fee: 12.70, most"),
        ("set_ddi", {"extensions": 8}, "{10: 10.64,", "{10: 11.64,"),
        ("change_package", {"model": "comfort-single"}, "{mobile: 35.10,", "{mobile: 36.10,"),
    ],
)
def test_what_it_holds_or_has_agreed_to_counts_too(operation, details, old, new):
    group = factories.group([*factories.mobiles(5), factories.fixed()])
    do(operation, group, "2026-04-05", **details)

    publish((old, new))

    assert leaves_free(group)


@pytest.mark.rule("C6")
@pytest.mark.parametrize(("edit", "is_free"), [(DEARER_CALLS, True), (CHEAPER_CALLS, False)])
def test_a_pending_cancellation_becomes_free_and_keeps_its_day(march, edit, is_free):
    do("cancel", march.group, "2026-04-01")

    publish(edit)

    assert ("early-termination" not in factories.charges(march.group, "2026-04")) == is_free
    assert notice()[-1].endswith("now costs no penalty.") == is_free


def test_one_that_cancels_before_the_daily_job_has_told_it_leaves_for_free(march):
    publish(DEARER_CALLS, tell=False)

    assert leaves_free(march.group)
    run_daily("2026-04-15")
    assert len(notice()) == 3


def test_the_notice_names_the_prices_and_its_bill_has_no_unbilled_correction():
    group = factories.group()
    factories.usage("061200002,2026-03-10T10:00:00,call,063555010,3000")
    assert str(issuing.invoice(group).total) == "97.49"
    factories.usage("061200001,2026-03-10T10:00:00,call,063555010,1800")
    missing = NewMember(number="061200006")
    remedies.add_missing_member(
        group=group, member=missing, since=day("2026-03-05"), **on("2026-04-05")
    )

    publish(DEARER_FEE, DEARER_CALLS, ("{mobile: 18.72,", "{mobile: 20.00,"))

    assert notice() == [
        "These prices of your contract change on 1 Jun 2026:",
        "– Tim 5, monthly fee for a mobile: 23.40 KM in place of 21.06 KM",
        "– Tim, mobile, a minute (other mobile networks in BiH): 0.25 KM in place of 0.23 KM",
        # 9.95 of fees, and 50 minutes at 0.02 more.
        "Your bill for March 2026 would have been 108.44 KM in place of 97.49 KM. "
        "Before the new prices begin, you may cancel the contract without a penalty.",
    ]


@pytest.mark.rule("H10")
@pytest.mark.parametrize("tell", [True, False])
@pytest.mark.parametrize(
    ("edit", "is_free"),
    [(("sms: 0.08", "sms: 0.09"), True), (("{24: 1024}", "{24: 512}"), True), (DEARER_FEE, False)],
)
def test_a_combined_payment_line_is_judged_by_its_package(edit, is_free, tell):
    publish_invented_figures(factories.CLERK, day("2025-01-01"))
    line = hybrid_lines.sell(term=24)
    publish(edit, tell=tell)

    moves.close_line(line=line, **on("2026-04-15"))

    issuing.run()
    assert (str(issuing.invoice(line.group, "2026-04").total) == "10.00") == is_free
    assert PriceNotice.objects.count() == 1


@pytest.mark.parametrize(("seconds", "said"), [(600, "would have cost 2.40 KM more"), (0, "0.48")])
def test_a_holder_whose_minute_price_doubles_is_not_told_that_nothing_changes(seconds, said):
    publish_invented_figures(factories.CLERK, day("2025-01-01"))
    hybrid_lines.use(hybrid_lines.sell(), "call", hybrid_lines.OTHER, seconds)
    issuing.run()

    publish(("other_mobile: 0.24,", "other_mobile: 0.48,"))

    assert said in " ".join(notice())
    assert "the same" not in " ".join(notice())
