import gzip

import pytest

from billing.models import HeldRecord, Source, UsageImport, UsageRecord
from billing.usage import importing, partitions
from groups import operations
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.operations import NewMember
from tests.support import factories
from tests.support.factories import HEADER, import_text

pytestmark = pytest.mark.django_db


def calls(*ids, seconds=600, start="2026-03-05T10:00:00", line="061200001"):
    return "".join(f"{name},{line},{start},call,065555030,{seconds},,,\n" for name in ids)


def counts(result):
    return result.read, result.stored, result.duplicates, result.bad


def test_the_same_file_renamed_and_then_an_overlapping_one_charge_nothing_twice():
    group = factories.group()
    import_text(f"{HEADER}\n{calls('a', 'b', 'c')}")
    first = factories.charges(group)

    again = import_text(f"{HEADER}\n{calls('a', 'b', 'c')}", "renamed.csv")
    assert counts(again) == (3, 0, 3, 0)
    assert factories.charges(group) == first

    overlapping = import_text(f"{HEADER}\n{calls('c', 'd')}")
    assert counts(overlapping) == (2, 1, 1, 0)
    assert factories.charges(group)["domestic"] == "5.69"  # 40 min × 0.23 − 3.51


def test_the_same_id_with_other_content_is_reported_and_overwrites_nothing():
    import_text(f"{HEADER}\n{calls('a')}")

    result = import_text(
        f"{HEADER}\n{calls('a', seconds=1)}{calls('b')}{calls('b', seconds=2)}{calls('b')}"
    )

    assert counts(result) == (4, 1, 1, 2)
    assert list(result.rejected.order_by("row").values_list("row", "column")) == [
        (2, "id"),
        (4, "id"),
    ]
    assert set(UsageRecord.objects.values_list("id", "quantity")) == {("a", 600), ("b", 600)}


def test_an_id_may_repeat_in_another_month_or_source():
    Source.objects.create(name="roaming")
    import_text(f"{HEADER}\n{calls('a')}{calls('a', start='2026-03-31T22:00:00Z')}")
    import_text(f"{HEADER}\n{calls('a')}", source="roaming")

    assert UsageRecord.objects.count() == 3
    assert partitions.months() == [Month(2026, 3), Month(2026, 4)]


def test_bad_rows_are_kept_with_their_cause_and_the_good_ones_stored():
    result = import_text(f"{HEADER}\n{calls('a')}{calls('b', line='x')}{calls('c')}")

    assert counts(result) == (3, 2, 0, 1)
    bad = result.rejected.get()
    assert (bad.row, bad.column, bad.cells["id"]) == (3, "line", "b")
    assert bad.cause == {"en": "“x” is not a telephone number.", "bs": "„x“ nije telefonski broj."}


def test_an_id_is_stored_as_it_is_written():
    import_text(f"{HEADER}\n" + calls("a\\N", "\\.", "Čačić"))

    assert set(UsageRecord.objects.values_list("id", flat=True)) == {"a\\N", "\\.", "Čačić"}


def test_duplicates_are_found_across_batches(monkeypatch):
    monkeypatch.setattr(importing, "BATCH_ROWS", 2)

    assert counts(import_text(f"{HEADER}\n{calls(*'abcadeb')}")) == (7, 5, 2, 0)


def test_a_file_that_breaks_off_stores_nothing():
    whole = gzip.compress(f"{HEADER}\n{calls(*range(60_000))}".encode())

    with pytest.raises(Problem, match="cut short"):
        import_text(whole[:-200])

    assert (UsageRecord.objects.count(), UsageImport.objects.count()) == (0, 0)


def test_a_header_alone_stores_nothing():
    with pytest.raises(Problem, match="header but no rows"):
        import_text(HEADER)

    assert not UsageImport.objects.exists()


@pytest.mark.rule("R8")
def test_a_record_of_no_member_is_held_at_once_and_billed_if_the_line_joins_that_day():
    group = factories.group()
    import_text(f"{HEADER}\n{calls('a', line='061200009', seconds=3000)}")
    assert HeldRecord.objects.get().state == "open"

    operations.add_member(
        group=group, member=NewMember(number="061200009"), **factories.on("2026-03-05")
    )

    assert factories.invoice(group).lines.filter(kind="domestic").exists()
    assert HeldRecord.objects.get().state == "released"


def test_a_month_is_analysed_when_an_import_adds_much_to_what_the_planner_knows(monkeypatch):
    monkeypatch.setattr(importing, "WORTH_ANALYSING", 1)
    month, known = Month(2026, 3), []

    for name, count in (("a", 40), ("b", 9), ("c", 10)):
        rows = [f"{name}{n},061200001,2026-03-05T10:00:00,sms,063555020,1" for n in range(count)]
        import_text("\n".join([HEADER, *rows]))
        known.append(partitions.known_rows(month))

    assert known == [40, 40, 59]
