import gzip
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from billing.models import UsageImport
from billing.usage import importing, inbox
from tests.support import factories
from tests.support.commands import command
from tests.support.deliveries import amiss, deliver, expect, rows
from tests.support.factories import CLERK, HEADER

pytestmark = pytest.mark.usefixtures("db", "april")

BAD = "x,061200001,2026-03-05T11:00:00,call,065555030,long,,,"


@pytest.mark.parametrize(
    "row", ["TOTAL;2;1200", "total,2,1200", "TOTAL,,,,2,1200,,,", 'TOTAL,002,"1,200"']
)
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_control_row_is_neither_a_record_nor_a_bad_row(row, place):
    expect(control_rows="TOTAL;{count};{total}")
    lines = [HEADER, *rows(2, seconds=600)]
    lines.insert(place, row)

    result = factories.import_text(gzip.compress("\n".join(lines).encode()))

    assert (result.read, result.stored, amiss()) == (2, 2, [])


def test_a_file_that_is_cut_short_is_a_finding_until_it_comes_whole():
    expect(control_rows="END;{count}")
    whole = rows(3)
    deliver("usage.csv", *whole[:2])
    deliver("usage.csv", *rows(2), "END,2")
    assert amiss() == ["usage.csv lacks its control row, so it may be cut short."]

    deliver("usage.csv", *whole, "END,3")
    assert amiss() == []


def test_a_new_form_of_the_control_row_is_not_held_against_earlier_files():
    expect(control_rows="END;{count}")
    deliver("a.csv", *rows(), "END,1")

    expect(control_rows="HEAD {count}\nTOTAL {count}")
    deliver("b.csv", "HEAD,1", *rows(), "TOTAL 1")
    deliver("c.csv", "HEAD,1", *rows())

    assert amiss() == ["c.csv lacks its control row, so it may be cut short."]


def test_figures_in_the_name_count_bad_rows_too():
    expect(name_pattern="u_{count}_{total}.csv")
    deliver("u_2_90.csv", *rows(), "x,nobody,2026-03-05T10:00:00,call,065555030,30,,,")
    deliver("u_3_120.csv", *rows(2))
    deliver("u_1_61.csv")

    assert amiss() == [
        "The control count of u_3_120.csv is 3, but its rows number 2.",
        "The control total of u_1_61.csv is 61, but its rows add up to 60.",
    ]


@pytest.mark.parametrize(("said", "is_right"), [("1,01", True), ("1,0052", True), ("1", False)])
def test_a_total_of_amounts_may_be_rounded_to_the_fening(said, is_right):
    expect(control_rows="UKUPNO;{total}", summed="amount")
    row = "a;061200001;2026-03-05T10:00:00;service;;1;;;1,0052"

    factories.import_text(f"{HEADER.replace(',', ';')}\n{row}\nUKUPNO;{said}")

    assert (amiss() == []) == is_right


def test_a_total_agrees_once_its_unreadable_row_is_mended():
    expect(control_rows="T;{total}")
    result = deliver("a.csv", *rows(), BAD, "T,90")
    assert len(amiss()) == 1

    mended = io.BytesIO(f"{HEADER}\n{BAD.replace('long', '30')}".encode())
    importing.import_mended(mended, name="b.csv", mends=result, actor=CLERK)
    assert amiss() == []


def test_the_command_names_a_mismatch_and_a_gap(tmp_path):
    expect(name_pattern="u{n}.csv", control_rows="T;{count}")
    for name, count in (("u1.csv", 1), ("u3.csv", 5)):
        (tmp_path / name).write_text("\n".join([HEADER, *rows(), f"T,{count}"]))

    check = ("import_usage", "--check")
    assert command(*check, tmp_path / "u1.csv")[::2] == (0, "")
    assert "control count of u3.csv is 5" in command(*check, tmp_path / "u3.csv")[2]
    status, _out, errors = command("import_usage", *sorted(tmp_path.glob("*.csv")))

    assert status == 1
    assert "control count of u3.csv is 5" in errors
    assert "File number 2 is missing" in errors


def test_an_inbox_file_of_only_bad_rows_fails_and_keeps_them(tmp_path):
    def arrives(*lines):
        (tmp_path / "a.csv").write_text("\n".join([HEADER, *lines]))
        inbox.empty(tmp_path, timezone.now() + timedelta(days=9999), 60)

    arrives(BAD)
    [cause] = tmp_path.glob("failed/default/*.cause.txt")
    assert "row 2: “long” is not a number." in cause.read_text()
    assert "„long“" in cause.read_text()
    assert UsageImport.objects.get().rejected.count() == 1
    assert amiss(factories.MARCH) == ["All rows of a.csv are bad."]

    arrives(BAD, *rows())
    assert (len([*tmp_path.glob("done/*/*")]), amiss()) == (1, [])


@pytest.mark.parametrize(
    ("good", "gaps"), [((1,), []), ((1, 3), []), ((1, 4), ["Files number 2 to 3"])]
)
def test_a_numbered_inbox_file_of_only_bad_rows_is_one_finding(tmp_path, good, gaps):
    expect(name_pattern="u{n}.csv")
    for number in (*good, 2):
        lines = rows() if number in good else ["x,061200001,soon,call,065555030,60,,,"]
        (tmp_path / f"u{number}.csv").write_text("\n".join([HEADER, *lines]))
    inbox.empty(tmp_path, timezone.now() + timedelta(days=9999), 60)

    *others, failed = amiss()

    assert ([text[:19] for text in others], failed) == (gaps, "All rows of u2.csv are bad.")
    assert len(amiss(factories.MARCH)) == (len(good) > 1)  # though no row of it has a date
