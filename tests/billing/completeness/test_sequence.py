from datetime import date

import pytest

from billing.completeness import operations, patterns, sequence
from groups.common.periods import Month
from groups.common.problems import Problem
from tests.support import factories
from tests.support.deliveries import accept_all, amiss, deliver, expect, rows


def gaps(story, last_number=None):
    """Each file is its number, and after @ its day if it is not the day after the last one."""
    files = []
    for nth, word in enumerate(story.split(), 1):
        digits, _at, day = word.partition("@")
        on = date(2026, 3, int(day or nth))
        files.append(sequence.Numbered(word, "", digits, on, on, is_new=True))
    return [(gap.first, gap.last) for gap in sequence.gaps(files, last_number)]


@pytest.mark.parametrize(
    ("story", "missing"),
    [
        ("0007 0008 0009", []),
        ("0007 0011 0009", [(8, 8), (10, 10)]),
        ("0003 0001", [(2, 2)]),
        ("0001 0002 0002 0003", []),
        ("0001 0002 0003 0001 0004", []),
        ("9998 9999 0001 0002", []),
        ("9998 9999 0000 0001", []),
        ("9998 0002", [(9999, 9999), (1, 1)]),
        ("9998 0001 9999@2 0002", []),
        ("9998 0001 9999 0002", []),
        ("0001@5 9998@3", [(9999, 9999)]),
        ("0456 0457 0001 0003", [(2, 2)]),
        ("0455 0457 0001 0456@1", []),
        ("1 2 3 1 3", [(2, 2)]),
        ("8 9 10 12", [(11, 11)]),
        ("10 11 98", [(12, 97)]),
        ("0001 9000", [(2, 8999)]),
    ],
)
def test_gaps_whatever_the_order_and_wherever_the_numbers_start_again(story, missing):
    assert gaps(story) == missing


def test_numbers_may_start_again_before_all_nines():
    assert gaps("254 255 001 003", last_number=255) == [(2, 2)]


@pytest.mark.parametrize(
    ("pattern", "name", "marks"),
    [
        ("CDR_*_{n}.csv", "cdr_2026_03_05_0042.CSV.gz", {"n": "0042"}),
        ("*{n}.csv", "CDR1234.csv", {"n": "1234"}),
        ("CDR????????{n}.csv", "CDR202603050042.csv", {"n": "0042"}),
        ("a({n})-{count}.csv", "a(7)-120.csv", {"n": "7", "count": "120"}),
        ("CDR_*_{n}.csv", "CDR_x_0042.xlsx", None),
    ],
)
def test_a_name_is_read_by_its_pattern(pattern, name, marks):
    assert patterns.in_name(pattern, name) == marks


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("CDR_*.csv", "Mark where"),
        ("CDR_{seq}.csv", "not known here"),
        ("{n}_{n}", "used twice"),
        ("CDR_{n.csv", "not known here"),
        ("{n}{count}", "told apart"),
        ("*a*a*a*a*{n}", "at most 4"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused(pattern, cause):
    with pytest.raises(Problem, match=cause):
        operations.check_name_pattern(pattern)


def test_a_gap_is_of_the_months_around_it_and_closes_when_its_file_comes(db, april):
    expect(name_pattern="CDR_{n}.csv")
    deliver("CDR_0001.csv", *rows(day="2026-03-30"))
    deliver("CDR_0003.csv", *rows(day="2026-04-01"))

    gap = ["File number 0002 is missing, between CDR_0001.csv and CDR_0003.csv."]
    assert [amiss(Month(2026, number)) for number in (2, 3, 4)] == [[], gap, gap]
    deliver("CDR_0002.csv", "x,nobody,2026-03-31T10:00:00,call,065555030,1,,,")
    assert amiss() == gap
    factories.import_text(factories.HEADER, "CDR_0002.csv")  # a quiet day
    assert amiss() == []


def test_what_is_left_of_an_accepted_gap_stays_accepted_and_a_new_one_is_open(db, april):
    expect(name_pattern="{series}_{n}.csv")
    for name in ("a_1.csv", "a_5.csv", "b_2.csv", "b_3.csv"):
        deliver(name)
    accept_all()

    deliver("a_3.csv")
    deliver("b_5.csv")

    assert amiss() == ["File number 4 is missing, between b_3.csv and b_5.csv."]


def test_names_that_stop_fitting_are_noticed(db, april):
    expect(name_pattern="CDR_{n}.csv")
    deliver("a.csv")
    deliver("b.csv")
    assert amiss() == []

    deliver("c.csv")
    assert "from a.csv on, are not named like CDR_{n}.csv" in amiss()[0]
