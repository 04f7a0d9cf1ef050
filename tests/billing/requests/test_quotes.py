"""What was quoted is what is invoiced."""

from decimal import Decimal

import pytest
from django.db.models import Sum

from billing.requests import workflow
from groups.common.problems import Problem
from groups.models import AuditEntry, Ending, FeedEntry, Group, Notice, OneOff
from tests.support import factories
from tests.support.asking import ask, granted, lines, quote_of, size
from tests.support.factories import day, mobile, on

pytestmark = pytest.mark.django_db


def figures(request):
    quote = quote_of(request)
    return str(quote.once), str(quote.fees_before), str(quote.fees_after)


def charged_once(invoice):
    once = invoice.charges.filter(kind__in=("one-off", "early-termination"))
    return str(once.aggregate(sum=Sum("amount"))["sum"])


@pytest.mark.rule("D1", "D3", "T2")
def test_a_penalised_disconnection():
    group = factories.group(factories.mobiles(10))
    request = granted(group, "remove-member", "2026-03-11", number=mobile(1), accept_penalty=True)

    # 18.72 × (11 + 21/31) = 218.60; 15% of 10/31 of 18.72 = 0.91. Nine members are in Tim 5.
    assert figures(request) == ("231.21", "159.10", "161.10")
    amounts = sorted(str(line.amount) for line in quote_of(request).lines)
    assert amounts == ["0.91", "11.70", "218.60"]
    assert quote_of(request).new_package == "Tim 5"
    assert any("18.72" in line.arithmetic["en"] for line in quote_of(request).lines)
    assert charged_once(factories.invoice(group)) == "231.21"
    assert str(factories.invoice(group, "2026-04").total) == "161.10"


@pytest.mark.rule("C6")
def test_a_cancellation_within_the_commitment():
    group = factories.group()
    request = granted(group, "cancel", "2026-03-03")

    # 10 months × 5 × 21.06, and two months' discounts of 5 × 3.16.
    assert figures(request)[:2] == ("1084.60", "89.50")
    assert quote_of(request).fees_after == 0
    factories.run()
    assert charged_once(factories.invoice(group, "2026-04")) == "1084.60"


@pytest.mark.rule("C6", "D3")
def test_a_penalty_that_counts_on_a_cancellation_says_so():
    group = factories.group(factories.mobiles(10))
    granted(group, "cancel", "2026-03-03")

    request = granted(group, "remove-member", "2026-03-11", number=mobile(1), accept_penalty=True)

    assert any(
        "ending after 30 Apr 2026" in " ".join(note["en"].split())
        for note in quote_of(request).notes
    )


@pytest.mark.rule("C6", "F5")
def test_a_cancellation_claims_back_the_invoice_discount_on_usage_so_far():
    group = factories.group(term=24)
    factories.usage(
        "061200001,2026-03-01T10:00:00,call,062555010,7053"
    )  # 23.51, less 3.51 included
    request = granted(group, "cancel", "2026-03-02")

    # 23 × 105.30, 5 × 6.95 of term discount, and 5% of 20.00.
    assert figures(request)[0] == charged_once(factories.invoice(group)) == "2457.65"


@pytest.mark.rule("T5")
def test_a_smaller_comfort_package():
    group = factories.group(factories.mobiles(3), model="comfort-group", package=2)
    request = granted(group, "change-package", "2026-03-10", package=1)

    assert figures(request) == ("23.40", "147.54", "90.79")
    assert str(factories.invoice(group).total) == "147.54"
    assert str(factories.invoice(group, "2026-04").total) == "114.19"


@pytest.mark.rule("G3")
def test_a_brand_new_number():
    group = factories.group()
    request = granted(group, "add-member", "2026-03-10", members=lines(6, new=True))

    assert figures(request) == ("0.99", "89.50", "107.40")
    assert charged_once(factories.invoice(group)) == "0.99"


@pytest.mark.rule("T3", "C6", "D3")
def test_a_disconnection_that_ends_the_contract_quotes_the_contracts_penalty_too():
    group = factories.group()
    request = granted(group, "remove-member", "2026-03-11", number=mobile(1), accept_penalty=True)

    # 11.70; D3 245.93 + 1.02; C6 84.24 × (11 + 16/31) = 970.12, + 4 × 1.53.
    assert figures(request)[0] == charged_once(factories.invoice(group)) == "1234.89"
    assert "below its minimum" in quote_of(request).notes[0]["en"]


def test_a_quote_leaves_nothing_behind():
    group = factories.group()
    tables = (AuditEntry, FeedEntry, Notice, OneOff, Ending)
    before = [table.objects.count() for table in tables]

    values = {"number": mobile(1), "accept_penalty": True}
    quote = workflow.quote_for(group, "remove-member", values, **on("2026-03-11"))

    assert quote.once == Decimal("1234.89")
    assert [table.objects.count() for table in tables] == before
    assert (Group.objects.get().settled_on, size(group, "2026-04-01")) == (day("2026-03-01"), 5)


def test_a_quote_names_the_requests_that_wait_and_a_member_is_asked_to_leave_once():
    group = factories.group(factories.mobiles(9))
    first = ask(group, "remove-member", "2026-03-11", number=mobile(1), more_numbers=[mobile(2)])

    second = ask(group, "remove-member", "2026-03-11", number=mobile(3))

    assert quote_of(first).notes == []
    assert f"not counted: {first.pk}." in quote_of(second).notes[0]["en"]
    with pytest.raises(Problem, match=f"Request {first.pk} already asks to disconnect 061 200 002"):
        ask(group, "remove-member", "2026-03-11", number=mobile(2))
