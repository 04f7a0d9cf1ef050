import io

import pytest

from billing.usage.ported import import_ported
from groups.models import PortedNumber
from tests.support import factories
from tests.support.factories import on

pytestmark = [pytest.mark.django_db, pytest.mark.rule("R5")]


def port(*rows, when="2026-04-05"):
    text = "\n".join(["broj;mreža;datum", *rows])
    return import_ported(io.BytesIO(text.encode()), **on(when))


def call(when, nth=1):
    return f"{factories.mobile(nth)},{when}T10:00:00,call,062555010,6000"


def test_a_porting_holds_from_its_date():
    group = factories.group()
    port("062555010;other-mobile;2026-03-15", when="2026-03-20")
    factories.usage(call("2026-03-14"), call("2026-03-15"))

    assert factories.charges(group)["domestic"] == "39.49"  # 20.00 + 23.00 - 3.51


def test_an_invoiced_month_rates_as_it_did_even_when_it_is_rated_again():
    group = factories.group()
    factories.usage(call("2026-03-20"))
    factories.invoice(group)

    port("062555010;other-mobile;2026-03-15")
    factories.usage(call("2026-03-21", 2), call("2026-04-01"))

    charges = factories.invoice(group, "2026-04").charges.filter(
        kind__in=("correction", "domestic")
    )
    assert {c.kind: str(c.amount) for c in charges} == {"correction": "16.49", "domestic": "19.49"}


def test_a_number_can_move_back_and_a_file_can_be_imported_twice():
    rows = ("062555010;bh-mobile;2026-03-20", "062555010;other-mobile;2026-03-10")

    first, again = port(*rows), port(*rows)

    assert (first.changed, again.changed, again.unchanged) == (2, 0, 2)
    stored = PortedNumber.objects.order_by("since")
    assert [(row.network, row.since.day, row.until and row.until.day) for row in stored] == [
        ("other-mobile", 10, 20),
        ("bh-mobile", 20, None),
    ]


def test_bad_rows_are_named_and_the_others_are_stored():
    port("062555014;other-mobile;2026-03-20")

    result = port(
        "nije broj;bh-mobile;",
        "062555011;mars;",
        "062555012;bh-fixed;",
        "062555013;other-mobile;sutra",
        "062555014;bh-mobile;2026-03-10",
        "033555015;other-fixed;",
    )

    columns = [(row.row, row.column) for row in result.bad]
    assert columns == [(2, "number"), (3, "network"), (4, "network"), (5, "since"), (6, "since")]
    assert str(PortedNumber.objects.get(number="+38733555015").since) == "2026-04-05"
