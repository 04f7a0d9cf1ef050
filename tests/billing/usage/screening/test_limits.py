"""Limits on a record, and the forms of time and length that switches write."""

import pytest

from billing.models import Source, UsageRecord
from billing.usage import importing
from tests.support import factories
from tests.support.browsing import signed_in_as, url, words
from tests.support.commands import command

pytestmark = pytest.mark.django_db


def table(*uses, start="2026-03-05 10:00:00"):
    rows = (f"k{n},061200001,{start},{use}" for n, use in enumerate(uses))
    return "\n".join([factories.HEADER, *rows])


@pytest.mark.parametrize(
    ("most", "past", "named"),
    [
        ("call,062555010,604800", "call,062555010,136298900000.000000", "10,080 minutes"),
        ("call-in,,604800", "call-in,,604801", "10,080 minutes"),
        (f"data,,{2**40}", f"data,,{2**40 + 1}", "1,048,576 MB"),
        ("sms,062555010,10000", "mms,062555010,10001", "10,000 messages"),
        ("service,,1,,,10000", "service,,1,,,10000.01", "limit of 10,000.00"),
    ],
)
def test_a_record_past_a_limit_is_a_bad_row_that_names_it(most, past, named):
    result = factories.import_text(table(most, past))

    assert (result.stored, result.bad) == (1, 1)
    assert named in result.rejected.get().cause["en"]


def test_staff_set_a_built_in_sources_limit_and_a_check_follows_it(tmp_path):
    page = url("billing_source_change", importing.source_named("default").pk)
    staff, file = signed_in_as("billing"), tmp_path / "usage.csv"
    file.write_text(table("call,062555010,3601"))

    assert "more than zero" in words(staff.post(page, {"longest_call": 0}))
    staff.post(page, {"longest_call": 60})
    staff.post(page, {})  # a form that lacks the field leaves it as it is

    status, _out, err = command("import_usage", "--check", file)
    assert (status, "limit of 60 minutes" in err) == (1, True)


@pytest.mark.parametrize(
    "start", ["1772701200", "1772701200.0", "1772701200000", "1772701200000000"]
)
def test_a_start_may_be_counted_from_1970(start):
    factories.import_text(table("call,062555010,61", start=start))

    assert UsageRecord.objects.get().start.isoformat() == "2026-03-05T09:00:00+00:00"


@pytest.mark.parametrize("start", ["2026030510", "2603051000", "1.7727E+09", "17727012"])
def test_other_runs_of_digits_are_no_time(start):
    assert factories.import_text(table("call,062555010,61", start=start)).bad == 1


def test_a_begun_second_counts_where_the_source_says_that_it_has_fractions():
    lengths = ("60.000", "61.480", '"61,480"', "136.298900", "0:02:30")
    text = table(*(f"call,062555010,{length}" for length in lengths), "sms,062555010,1.5")
    Source.objects.create(name="msc", has_fractions=True)

    assert factories.import_text(text, source="msc").bad == 1
    assert sorted(UsageRecord.objects.values_list("quantity", flat=True)) == [60, 62, 62, 137, 150]
    assert "have fractions" in factories.import_text(text).rejected.get(row=3).cause["en"]
