from decimal import Decimal

import pytest

from groups import queries
from groups.operations.locking import settle
from tests.rules.helpers import amounts, do
from tests.support.factories import (
    bill,
    charges,
    day,
    fixed,
    group,
    invoice,
    mobiles,
    prepaid,
    refused,
    run,
    subscriber,
)

pytestmark = pytest.mark.django_db
FIRST = "2026-03-01"


@pytest.mark.rule("C1")
def test_a_commitment_lasts_12_24_or_36_months():
    for term in (0, 6, 18, 48):
        with refused("C1"):
            group(term=term)


@pytest.mark.rule("C1", "C3", "D2")
def test_when_the_commitment_ends_the_service_goes_on_without_discounts_or_limits():
    alfa = group(mobiles(9), start="2025-03-11")
    with refused("C3", possible_from="2026-03-11"):
        do("renew", alfa, "2026-03-10", term=12)

    leavers = [do("remove_member", alfa, "2026-03-11", nth) for nth in (7, 8, 9)]

    assert {leaver.departure for leaver in leavers} == {"unlimited"}
    assert charges(alfa)["term-discount"] == "-9.18"  # 9 × 1.02, for ten days
    do("renew", alfa, "2026-04-01", term=12)
    assert charges(alfa, "2026-04") == {"member-fee": "126.36", "term-discount": "-18.96"}


@pytest.mark.rule("C6")
@pytest.mark.parametrize(
    ("start", "penalty"), [("2025-04-01", []), ("2025-04-02", ["3.51", "189.05"])]
)
def test_ending_with_the_commitment_is_free_and_a_day_earlier_is_not(start, penalty):
    # 105.30/30 for 1 April, and 5 × (3.05 + 11 × 3.16).
    alfa = group(start=start)
    do("cancel", alfa, "2026-03-02")

    assert amounts(bill(alfa), "early-termination") == penalty


@pytest.mark.rule("C2", "C4", "C6")
@pytest.mark.parametrize(
    ("when", "ends", "penalty"),
    [("2026-04-30", "2026-05-01", []), ("2026-05-01", "2026-06-01", ["947.70", "47.40"])],
)
def test_cancelling_is_free_on_the_60th_day_after_activation_and_not_on_the_61st(
    when, ends, penalty
):
    alfa = group(trial=True)

    assert do("cancel", alfa, when).takes_effect == day(ends)
    assert amounts(bill(alfa, when[:7]), "early-termination") == penalty  # 9 × 105.30, 3 × 15.80


@pytest.mark.rule("C2")
def test_a_subscriber_has_one_trial_ever():
    owner = subscriber()
    do("cancel", group(owner=owner, trial=True), FIRST)

    with refused("C2"):
        group(owner=owner, trial=True, start="2026-03-05")
    assert group(owner=owner, start="2026-03-05").trial_until is None


@pytest.mark.rule("C2", "E1")
def test_buying_a_handset_ends_the_trial_at_once():
    alfa = group(trial=True)
    do("buy_equipment", alfa, "2026-03-02", 1, instalment=Decimal(20), months=12)
    do("cancel", alfa, "2026-03-02")

    assert amounts(bill(alfa), "early-termination") == ["1158.30", "15.80"]


@pytest.mark.rule("C2", "T4")
def test_the_model_can_be_changed_only_after_the_trial():
    alfa = group(trial=True)

    with refused("C2", possible_from="2026-05-01"):
        do("change_package", alfa, "2026-04-30", model="comfort-single")
    assert do("change_package", alfa, "2026-05-01", model="comfort-single").takes_effect == day(
        "2026-06-01"
    )


@pytest.mark.rule("C2", "T3")
def test_falling_below_the_minimum_in_the_trial_costs_no_penalty_even_if_it_ends_later():
    alfa = group(trial=True)
    do("remove_member", alfa, "2026-04-30", 5)

    assert charges(alfa, "2026-05") == {"member-fee": "10.88", "term-discount": "-1.64"}  # 4 days


@pytest.mark.rule("C3", "D2")
def test_during_a_commitment_only_a_longer_one_is_signed_and_it_counts_from_then():
    alfa = group(mobiles(7), term=24, start="2026-03-31")
    do("remove_member", alfa, "2026-03-31", 7)
    for term in (12, 24):
        with refused("C3"):
            do("renew", alfa, "2026-04-02", term=term)
    do("renew", alfa, "2026-04-02", term=36)

    allowance = queries.free_disconnections(alfa, day("2026-04-02"))

    assert (allowance.left, allowance.commitment.until) == (2, day("2029-04-02"))
    assert "early-termination" not in charges(alfa, "2026-04")


@pytest.mark.rule("C4")
@pytest.mark.parametrize(
    ("asked", "ends"),
    [
        ("2026-03-02", "2026-04-01"),
        ("2026-03-03", "2026-05-01"),
        ("2026-04-01", "2026-05-01"),
        ("2026-04-02", "2026-06-01"),
        ("2026-01-30", "2026-03-01"),
        ("2026-01-31", "2026-04-01"),
    ],
)
def test_a_cancellation_takes_effect_on_the_first_first_at_least_30_days_away(asked, ends):
    assert do("cancel", group(start=asked), asked).takes_effect == day(ends)


@pytest.mark.rule("C4")
def test_one_cancellation_can_be_pending():
    alfa = group()
    do("cancel", alfa, FIRST)

    with refused("C4"):
        do("cancel", alfa, FIRST)
    do("withdraw_cancellation", alfa, FIRST)
    assert settle(alfa, day("2026-04-01")).until is None


@pytest.mark.rule("C5", "D1")
def test_the_end_of_the_contract_ends_everything_without_exit_fees():
    alfa = group(mobiles(5, pack=15), trial=True)
    do("add_addon", alfa, FIRST, 1, addon="mobile-super")
    do("cancel", alfa, "2026-03-10")
    do("set_profile", alfa, "2026-03-10", 1, profile=2)

    with refused("C5"):
        do("set_profile", alfa, "2026-03-11", 2, profile=2)
    # Ten days: five times 6.79, 1.02 and 5.10.
    assert charges(alfa) == {
        "member-fee": "33.95",
        "term-discount": "-5.10",
        "pack-fee": "25.50",
        "addon-fee": "3.77",
    }
    assert not queries.lines_on(alfa, day("2026-03-11"))


@pytest.mark.rule("C6")
@pytest.mark.parametrize(
    ("members", "contract", "penalty"),
    [
        # 23 × (4 × 21.06 + 33.93); 4 × 6.95 + 11.20.
        ([*mobiles(4, pack=15), fixed(), prepaid()], {}, ["2717.91", "39.00"]),
        # 23 × 175.50; the invoice discount of 5%.
        (mobiles(5), {"model": "comfort-single"}, ["4036.50", "8.78"]),
        # 23 × 9.36; 6% of 93.60.
        ([*mobiles(2), fixed()], {"model": "comfort-group", "package": 1}, ["215.28", "5.62"]),
    ],
)
def test_ending_early_costs_the_remaining_fees_and_the_discounts(members, contract, penalty):
    alfa = group(members, term=24, **contract)
    do("cancel", alfa, FIRST)

    assert amounts(bill(alfa), "early-termination") == penalty


@pytest.mark.rule("C6")
def test_discounts_invoiced_to_former_members_are_claimed_back_on_the_last_invoice():
    alfa = group(mobiles(6))
    do("remove_member", alfa, "2026-03-11", 6)
    do("cancel", alfa, "2026-03-11")

    assert not invoice(alfa).charges.filter(kind="early-termination")
    # 10 × 105.30; twice 15.80, and 1.02.
    assert amounts(bill(alfa, "2026-04"), "early-termination") == ["1053.00", "32.62"]


@pytest.mark.rule("C6", "S1")
def test_an_invoice_is_due_on_the_25th_but_one_with_a_termination_on_issue():
    staying, leaving = group(), group(mobiles(5, block=30))
    do("cancel", leaving, FIRST)

    run(today="2026-04-03")

    assert staying.invoices.get().due_on == day("2026-04-25")
    assert leaving.invoices.get().due_on == day("2026-04-03")
