import pytest
from django.db import transaction
from django.db.models import Sum
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from billing.invoices import itemisation
from billing.models import Invoice
from groups.operations import NewMember
from tests.rules.helpers import do
from tests.support import factories

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M2")]


def call(when, seconds, nth=1, to="062555010"):
    return f"{factories.mobile(nth)},{when}T10:00:00,call,{to},{seconds}"


def corrections(invoice):
    charges = invoice.charges.filter(kind="correction").order_by("item", "pk")
    return [(c.item, c.facts["of"], str(c.amount)) for c in charges]


def one_with_a_pack():
    return [NewMember(number=factories.mobile(1), pack=15), *factories.mobiles(5)[1:]]


def test_a_january_call_that_arrives_in_may_is_billed_once_as_january_would_have():
    group = factories.group(start="2026-01-01")
    do("set_pack", group, "2026-03-10", number=factories.mobile(1), pack=100)  # cheaper from April
    for month in ("01", "02", "03", "04"):
        factories.run(f"2026-{month}")

    factories.usage(call("2026-01-15", 1800))
    may = factories.invoice(group, "2026-05")

    assert corrections(may) == [("2026-01", "domestic", "2.49")]  # 30 × 0.20 - 3.51
    [entry] = itemisation.read(may.itemisations.get(month="2026-01-01"))
    assert (entry.item.billed, entry.charged_before) == (1800, None)
    assert str(Invoice.objects.get(month="2026-01-01").total) == "89.50"
    assert corrections(factories.invoice(group, "2026-06")) == []


@pytest.mark.rule("K3")
def test_a_late_call_that_spends_carried_money_corrects_the_month_that_had_spent_it():
    group = factories.group(one_with_a_pack())
    factories.usage(call("2026-04-10", 12_000))  # 36.00, of 3.51 + 17.55 carried + 17.55
    factories.run()
    assert str(factories.invoice(group, "2026-04").total) == "105.30"

    factories.usage(call("2026-03-10", 6000))  # 18.00, which leaves 3.06 to carry
    may = factories.invoice(group, "2026-05")

    assert corrections(may) == [("2026-04", "domestic", "11.88")]
    assert may.charges.get(kind="correction").facts["causes"] == ["carried-over"]


@pytest.mark.rule("F5")
def test_a_second_late_call_is_billed_only_its_own_difference_with_its_discount():
    group = factories.group(term=24)
    factories.run()
    factories.usage(call("2026-03-10", 7053))  # 23.51
    factories.run("2026-04")

    factories.usage(call("2026-03-09", 3000))

    assert sorted(corrections(factories.invoice(group, "2026-05"))) == [
        ("2026-03", "domestic", "10.00"),
        ("2026-03", "invoice-discount", "-0.50"),
    ]


def test_a_group_that_has_ended_gets_an_invoice_of_corrections_only_if_it_owes_more():
    group = factories.group()
    do("cancel", group, "2026-03-02")
    factories.run()
    factories.usage(call("2026-03-10", 60, to="061200002"))
    factories.run("2026-04")
    assert Invoice.objects.count() == 1

    factories.usage(call("2026-03-11", 1800))
    invoice = factories.invoice(group, "2026-05")

    assert (invoice.kind, str(invoice.total), invoice.charges.count()) == ("correcting", "2.49", 1)


MONTHS = ("2026-03", "2026-04", "2026-05", "2026-06")
CALLS = st.lists(
    st.tuples(
        st.integers(0, 2),  # the month
        st.integers(0, 3),  # how many months late
        st.sampled_from([61, 3000, 7001, 12_000]),
        st.sampled_from([1, 1, 2]),
        st.sampled_from(["062555010", "065555010", "+385911234567"]),
    ),
    min_size=3,
    max_size=8,
)


def billed_in_all(calls, *, punctual):
    with transaction.atomic():
        for now, month in enumerate(MONTHS):
            arriving = [
                call(f"{MONTHS[made]}-{place:02}", *rest)
                for place, (made, late, *rest) in enumerate(calls, 1)
                if now == (made if punctual else min(made + late, 3))
            ]
            if arriving:
                factories.usage(*arriving)
            assert not factories.run(month).items.exclude(state="done").exists()
        total = Invoice.objects.aggregate(sum=Sum("total"))["sum"]
        transaction.set_rollback(True)
    return total


@pytest.mark.rule("K3", "F5", "C6")
@settings(max_examples=3, phases=[Phase.explicit, Phase.generate])
@given(calls=CALLS, cancels=st.booleans())
@example(calls=[(made, 3 - made, 12_000, 1, "065555010") for made in range(3)], cancels=True)
def test_however_records_are_delayed_the_invoices_sum_to_what_punctual_ones_would(calls, cancels):
    with transaction.atomic():
        group = factories.group(one_with_a_pack(), term=24)
        if cancels:
            do("cancel", group, "2026-04-20")

        assert billed_in_all(calls, punctual=False) == billed_in_all(calls, punctual=True)
        transaction.set_rollback(True)
