from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from billing import daily, tasks
from billing.adviser import advising
from billing.models import Request
from billing.requests import workflow
from groups import operations, queries
from groups.common.periods import Month
from tests.support import factories
from tests.support.callers import api_of, signed_in
from tests.support.people import company_user

pytestmark = pytest.mark.usefixtures("db", "april")

JANUARY = Month(2026, 1)


def use(month, nth):
    """The nth month of the habits: a talker, a texter, a surfer and two quiet members."""
    factories.usage(
        *(f"061200001,{month}-{day:02}T10:00:00,call,065555010,1700" for day in range(3, 20 + nth)),
        f"061200002,{month}-05T10:00:00,sms,062555010,{150 + 20 * nth}",
        f"061200003,{month}-06T10:00:00,data,,{(nth + 1) * 200 * 1024**2}",
        f"061200003,{month}-07T10:00:00,call,033555666,{700 * nth + 61}",
        f"061200004,{month}-08T10:00:00,call,061200005,600",
    )


def advised(model="tim", **terms):
    group = factories.group(start="2026-01-01", model=model, **terms)
    operations.add_addon(
        group=group, addon="sms-1000", number="061200005", **factories.on("2026-01-01")
    )
    for nth in range(3):
        use(JANUARY + nth, nth)
        factories.run(str(JANUARY + nth))
    return ask(group, signed_in(company_user(group)))


def ask(group, client):
    client.post(reverse("adviser", args=[group.code]))
    tasks.advise(group.advice.get().pk)
    return group, client, group.advice.get()


def take(client, advice, place):
    address = reverse("adviser", args=[advice.group.code])
    assert client.get(address, {"option": place}).status_code == 200
    return client.post(address, {"advice": advice.pk, "option": place}, follow=True)


def approve_all(group, day):
    for request in group.requests.filter(state__in=Request.WAITING).order_by("pk"):
        workflow.approve(request, actor=factories.CLERK, on=day)


def bills_after(group, option):
    """Staff approve, the days pass, and the observed months happen again."""
    approve_all(group, factories.day("2026-04-10"))
    first, bills = Month.of(option.starts), []
    for month in Month(2026, 5).through(first + 2):
        with time_machine.travel(f"{month}-01T08:00:00Z"):
            assert daily.run(month.first) == []
            approve_all(group, month.first)
            if month.first >= option.starts:
                use(month, len(bills))
                bills.append(month)
    return [factories.bill(group, str(month)).total for month in bills]


def models_of(option):
    return [step.values["model"] for step in option.steps if step.kind == "change-package"]


@pytest.mark.parametrize(
    ("today", "then", "renews"),
    [
        ("tim", None, False),
        ("tim", "comfort-single", False),
        ("tim", "comfort-group", True),
        ("comfort-single", "tim", False),
    ],
)
def test_taking_the_advice_gives_the_promised_bills(today, then, renews):
    group, client, advice = advised(today)
    place, option = next(
        (place, option)
        for place, option in enumerate(advising.findings_of(advice).options)
        if models_of(option) == ([then] if then else []) and bool(option.term) == renews
    )

    page = take(client, advice, place)

    assert "Requests filed" in page.text
    assert bills_after(group, option) == option.bills
    assert set(group.requests.values_list("state", flat=True)) == {Request.State.APPLIED}
    assert queries.plan_on(group, option.starts).model == (then or today)


def test_the_saving_is_measured_from_what_the_months_really_cost():
    group, client, advice = advised()
    findings = advising.findings_of(advice)
    best = findings.options[findings.cheapest]

    real = sum(invoice.total for invoice in group.invoices.all()) / 3

    assert findings.today == real.quantize(Decimal("0.01"))
    assert best.saving == findings.today - min(option.monthly for option in findings.options) > 0
    assert str(best.saving) in client.get(reverse("adviser", args=[group.code])).text


def test_a_second_click_files_nothing_more(alfa):
    group, client, advice = ask(alfa.group, alfa.client)
    take(client, advice, 0)
    filed = list(group.requests.order_by("pk").values_list("pk", flat=True))

    again = api_of(group).send(
        reverse("api:advice-take", args=[group.code, advice.pk]), {"option": 0}
    )

    assert [request["id"] for request in again.json()["requests"]] == filed
    assert group.requests.count() == len(filed) > 0


def test_advice_is_refused_once_the_group_has_changed(alfa):
    group, client, advice = ask(alfa.group, alfa.client)
    operations.add_addon(
        group=group, addon="sms-200", number="061200004", **factories.on("2026-04-10")
    )

    assert "Ask for it again" in take(client, advice, 0).text
    assert api_of(group).get(reverse("api:advice", args=[group.code, advice.pk])).json()["stale"]
    assert not group.requests.exists()


def test_last_months_advice_is_refused(alfa):
    group, _client, advice = ask(alfa.group, alfa.client)

    with time_machine.travel("2026-05-01T08:00:00Z"):
        address = reverse("api:advice-take", args=[group.code, advice.pk])
        response = api_of(group).send(address, {"option": 0})

    assert response.status_code == 400
    assert "Ask for it again" in response.json()["message"]
    assert not group.requests.exists()
