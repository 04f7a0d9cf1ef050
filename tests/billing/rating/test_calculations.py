"""A charge's calculation, as it is stored now and as version 1 stored it."""

from decimal import Decimal
from typing import get_args

import pytest

from billing.invoices import summary, wording
from billing.rating import Charge, calculations
from groups.catalog.vocabulary import ChargeKind
from tests.support.factories import MARCH

# The stored form of version 1, and the words that it gave.
VERSION_1 = (
    ({"parts": [["21.06", 31]]}, "21.06 for the whole month"),
    (
        {"parts": [["21.06", 10, "15"], ["33.93", 21, "15"]]},
        "15% × 21.06 × 10/31 days + 15% × 33.93 × 21/31 days",
    ),
    (
        {"parts": [["10.53", 31]], "paid": "4.500000"},
        "10.53 for the whole month, less 4.50 from included money",
    ),
    ({"priced": "6.000000", "paid": "0.000000"}, "its records come to 6.00"),
    ({"base": "13.61", "percent": "5", "days": 31, "of": 31}, "5% × 13.61"),
    ({"day": "2026-03-11"}, "11 Mar 2026"),
    ({"day": "2026-03-11", "paid": "1.000000"}, "11 Mar 2026"),
    ({"instalment": 3, "of": 24}, "instalment 3 of 24"),
    (
        {
            "fee": "21.06",
            "percent": "100",
            "months": "6.677419",
            "since": "2026-03-11",
            "until": "2026-10-01",
        },
        "21.06 a month × (21/31 + 6) months, from 11 Mar 2026 to 30 Sep 2026",
    ),
    (
        {
            "fee": "21.06",
            "percent": "100",
            "months": "1",
            "since": "2026-09-01",
            "until": "2026-10-01",
        },
        "21.06 a month × 1 month, from 1 Sep 2026 to 30 Sep 2026",
    ),
    ({"fee": "10.00", "percent": "20", "months": 3}, "20% × 10.00 × 3 months of use"),
    ({"fee": "10.00", "percent": "20", "months": 1}, "20% × 10.00 × 1 month of use"),
    ({"since": "2025-10-01"}, "discounts given since 1 Oct 2025"),
    (
        {"of": "domestic", "was": "0.00", "now": "2.49", "causes": ["late-records"]},
        "Domestic usage: 2.49 KM in place of 0.00 KM",
    ),
)


def charge(**how):
    return Charge("member-fee", "", "F1", Decimal(1), **how)


@pytest.mark.parametrize(("stored", "words"), VERSION_1)
def test_it_reads_as_it_did_and_is_stored_with_the_same_figures(stored, words):
    earlier = charge(facts=stored)
    again = charge(calculation=earlier.calculation)

    for shown in (earlier, again):
        assert " ".join(wording.arithmetic(shown, MARCH).split()) == words
    assert again.facts == {"type": again.facts["type"], **stored}
    assert calculations.from_data(again.facts) == earlier.calculation


def test_every_kind_of_calculation_is_among_those_cases():
    tried = {type(calculations.from_data(stored)) for stored, _words in VERSION_1}

    assert tried == set(get_args(calculations.Calculation))


def test_every_kind_of_charge_is_in_the_column_that_it_was_given():
    columns = {kind.value: summary.column_of(kind) for kind in ChargeKind}

    assert [kind for kind, column in columns.items() if column == "other"] == [
        *("one-off", "equipment", "early-termination", "correction")
    ]
    assert [*columns.values()].count("fees") == 9
