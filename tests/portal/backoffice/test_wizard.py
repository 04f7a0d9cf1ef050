import pytest

from billing.models import HeldRecord, Request
from groups.models import Group, PoolSeat, Subscriber
from tests.support import factories
from tests.support.asking import approve
from tests.support.browsing import TODAY, hidden_fields, sheet, url, words

COMPANY = {
    "name": "Beta d.o.o.",
    "kind": "legal",
    "jib": "4200000000999",
    "street": "Probna 2",
    "postcode": "71000",
    "city": "Sarajevo",
    "language": "bs",
}


def start(client, mobiles, *more, query=""):
    members = sheet(*(factories.mobile(nth, 25) for nth in range(1, mobiles + 1)), *more)
    return client.post(url("groups_group_add") + query, {**COMPANY, "members": members})


@pytest.mark.rule("F1", "F2", "F4", "F5")
def test_each_model_shows_a_months_fees_for_each_commitment(staff):
    offers = staff.get(start(staff, 5).url).context["offers"]

    assert {offer.model: [str(fees) for _term, fees in offer.fees] for offer in offers} == {
        "tim": ["89.50", "70.55", "52.65"],
        "comfort-single": ["175.50", "166.72", "163.21"],
        "comfort-group": ["147.54", "142.97", "139.93"],
    }


@pytest.mark.rule("G1", "G2")
def test_a_model_that_does_not_fit_says_why_and_cannot_be_chosen(staff):
    page = start(staff, 4).url

    assert [o.refusal and o.refusal.rule for o in staff.get(page).context["offers"]] == [
        "G1",
        "G1",
        None,
    ]
    assert "offer" in staff.post(page, {"offer": "tim:12"}).context["form"].errors


def test_bad_rows_of_the_spreadsheet_are_named_above_the_good_ones(staff):
    said = words(start(staff, 5, "3.87612E+10"))

    assert "Rows with a problem: 1 of 6." in said
    assert "7 3.87612E+10 Number: “3.87612E+10” has lost digits" in said
    assert "2 061 250 001 In order" in said


def test_the_subscriber_is_made_on_confirming_and_the_group_on_approval(staff):
    page = start(staff, 3, "033200001").url
    confirmed = hidden_fields(staff.post(page, {"offer": "comfort-group:24", "shared_pool": "on"}))
    assert not Subscriber.objects.exists()

    assert staff.post(page, confirmed).url == staff.post(page, confirmed).url
    assert (Subscriber.objects.get().name, Group.objects.count()) == ("Beta d.o.o.", 0)

    group = approve(Request.objects.get(), TODAY).group
    assert (str(group.since), group.members.count(), PoolSeat.objects.count()) == (TODAY, 4, 3)


@pytest.mark.rule("C2")
def test_a_known_subscriber_gets_a_second_contract_but_no_trial(staff, group):
    page = start(staff, 5, query=f"?subscriber={group.subscriber_id}").url

    assert "(C2)" in words(staff.post(page, {"offer": "tim:12", "trial": "on"}))
    staff.post(page, hidden_fields(staff.post(page, {"offer": "tim:12"})))
    assert Request.objects.get().subscriber == group.subscriber


def dated_back(client, day):
    page = start(client, 5).url
    return page, client.post(page, {"offer": "tim:12", "wanted_on": day})


@pytest.mark.rule("M3")
def test_a_start_in_the_past_says_what_will_be_charged_and_is_billed_so(staff):
    factories.usage("061250001,2026-03-20T10:00:00,call,062555010,1800")
    page, check = dated_back(staff, "2026-03-17")

    # 15 days of 31: fees of 5 × (10.19 − 1.53), and 6.00 less 1.698387 of included money.
    assert (
        "March 2026 It gets an invoice of its own. Records: 1, which cost 4.30 KM. 47.60 KM"
        in words(check)
    )
    assert "April 2026 The whole month's fees, and the usage so far." in words(check)

    staff.post(page, hidden_fields(check))
    group = approve(Request.objects.get(), "2026-04-12").group
    assert (group.since, HeldRecord.objects.get().state) == (
        factories.day("2026-03-17"),
        "released",
    )
    assert str(factories.run(today="2026-04-12").items.get().total) == "47.60"


@pytest.mark.rule("M3")
def test_a_start_in_a_billed_month_is_refused_also_on_approval(staff, group):
    page, check = dated_back(staff, "2026-03-17")
    staff.post(page, hidden_fields(check))
    factories.invoice(group)

    with factories.refused("M3"):
        approve(Request.objects.get(), TODAY)
    assert "March 2026 is billed already. The earliest start is 1 Apr 2026." in words(
        staff.post(page, {"offer": "tim:24", "wanted_on": "2026-03-17"})
    )
