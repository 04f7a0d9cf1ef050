import gzip
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

from billing.models import Source
from billing.usage import layouts
from groups.common import numbers
from groups.common.periods import HOME_ZONE
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow
from tests.support.factories import HEADER

PLAIN = f"""{HEADER}
č1,061200001,2026-03-05T14:07:00,call,062555010,61,,,
č2,033200001,2026-07-01T00:10:00,call,+390236618300,300,,,5323.54
č3,061200002,2026-10-25T02:30:00,data,,10485760,RS,,
"""
UNDERSTOOD = [
    "č1,+38761200001,2026-03-05T13:07:00Z,call,+38762555010,61,BA,false,",
    "č2,+38733200001,2026-06-30T22:10:00Z,call,+390236618300,300,BA,false,5323.540000",
    "č3,+38761200002,2026-10-25T00:30:00Z,data,,10485760,RS,false,",
]
FROM_EXCEL = """Izvještaj;;;;;;;\r
;;;;;;;\r
ID; BROJ ;Pocetak;Vrsta;Odredište;Količina;Zemlja;Iznos\r
č1;61200001;5.3.2026. 14:07:00;Call;062/555-010;61;;\r
;;;;;;;\r
č2;38733200001;1.7.2026. 0:10:00;call;00390236618300;300;;5323,54\r
č3;+387 (0)61 200002;25.10.2026. 2:30:00;data;;10.485.760;rs;\r
"""


def read(content, zone=HOME_ZONE):
    rows = layouts.read(io.BytesIO(content), Source(time_zone=zone.key))
    return [row if isinstance(row, BadRow) else ",".join(row[2]) for row in rows]


def one(**cells):
    row = {"id": "a", "line": "061200001", "start": "2026-03-05T14:07:00", "kind": "call"}
    row |= {"other": "062555010", "quantity": "61", **cells}
    return read(f"{','.join(row)}\n{','.join(row.values())}".encode())[0]


def workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "d.m.yyyy h:mm:ss"}) as book:
        book.add_worksheet("Napomene").write(0, 0, "Izvoz iz centrale")
        sheet = book.add_worksheet()
        rows = [
            HEADER.split(","),
            ["č1", 61200001, datetime.fromisoformat("2026-03-05T14:07"), "call", 62555010, 61],
            [
                "č2",
                "033200001",
                "2026-07-01T00:10:00",
                "call",
                390236618300,
                300,
                "",
                False,
                5323.54,
            ],
            [
                "č3",
                38761200002,
                datetime.fromisoformat("2026-10-25T02:30"),
                "data",
                "",
                10485760,
                "RS",
            ],
        ]
        for number, row in enumerate(rows, 2):
            sheet.write_row(number, 1, row)
    return content.getvalue()


FORMS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "old mac line ends": PLAIN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(PLAIN.encode()),
    "sep line": f"sep=;\n{PLAIN.replace(',', ';')}".encode(),
    "excel in windows-1250": FROM_EXCEL.encode("cp1250"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_a_file_gives_the_same_records(form):
    assert read(FORMS[form]) == UNDERSTOOD


def test_a_legacy_letter_far_into_a_file_is_read_rightly():
    row = "061200001,2026-03-05T14:07:00,sms,1322,1\n"
    text = HEADER + "\n" + "".join(f"{n},{row}" for n in range(8000)) + f"čđ,{row}"

    assert read(text.encode("cp1250"))[-1].startswith("čđ,")


@pytest.mark.parametrize(
    "written",
    [
        "061 200 001", "061/200-001", "+387 61 200 001", "+387 (0)61 200001", "0038761200001",
        "38761200001", "61200001", "'061200001", "61200001.0",
    ],
)  # fmt: skip
def test_these_are_one_number(written):
    assert numbers.normalise(written) == "+38761200001"


def test_a_home_number_is_not_taken_for_a_foreign_one():
    assert numbers.normalise("049 123 456") == numbers.normalise("49123456") == "+38749123456"
    assert numbers.normalise("38761200") == "+38738761200"
    assert numbers.normalise("0049 30 123456") == numbers.normalise("+4930123456") == "+4930123456"


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("line", "3.87612E+10", "lost digits"),
        ("line", "0612000", "too few or too many digits"),
        ("line", "+4930123456", "not a full number in Bosnia"),
        ("id", "", "empty"),
        ("id", "1.23457E+15", "lost digits"),
        ("start", "2026-03-29T02:30:00", "clocks went forward"),
        ("start", "2026-02-30T10:00:00", "not a date"),
        ("start", "03/05/2026 10:00:00", "day or the month first"),
        ("start", "46086.58819", "count of days"),
        ("start", "2026-03-05", "no time of day"),
        ("start", "1970-01-01T00:00:00", "year"),
        ("kind", "fax", "none of call"),
        ("other", "", "empty"),
        ("quantity", "-5", "whole number"),
        ("quantity", "1.5", "whole number"),
        ("quantity", "1.200", "thousands or decimals"),
        ("country", "BIH", "two-letter"),
        ("other_roaming", "maybe", "neither true nor false"),
        ("amount", "-1", "cannot be a record's price"),
        ("amount", "NaN", "not a number"),
    ],
)
def test_a_bad_cell_is_named_with_its_row_column_and_cause(column, cell, cause):
    bad = one(**{column: cell})

    assert (bad.row, bad.column) == (2, column)
    assert cause in str(bad)


def test_a_duration_is_read_as_seconds():
    assert one(quantity="0:01:01") == one(quantity="61")


def test_an_unquoted_decimal_comma_is_not_cut_off_silently():
    assert "more cells than the header" in str(one(amount="4,04"))


@pytest.mark.parametrize(
    ("start", "in_utc"),
    [
        ("2026-10-25T02:30:00", "2026-10-25T00:30:00Z"),
        ("2026-10-25T02:30:00+01:00", "2026-10-25T01:30:00Z"),
        ("2026-03-29T03:00:00", "2026-03-29T01:00:00Z"),
        ("2026-03-05 14:07:00+05:30", "2026-03-05T08:37:00Z"),
        ("2026-03-05T14:07:00.250Z", "2026-03-05T14:07:00.250000Z"),
        ("5-Mar-26 14:07", "2026-03-05T13:07:00Z"),
        ("5. oktobar 2026. 14:07", "2026-10-05T12:07:00Z"),
        ("5. 3. 2026. 2:07 PM", "2026-03-05T13:07:00Z"),
    ],
)
def test_a_start_is_understood_in_utc(start, in_utc):
    assert one(start=start).split(",")[2] == in_utc


def test_a_start_without_an_offset_is_in_the_zone_of_its_source():
    assert ",2026-03-05T14:07:00Z," in read(PLAIN.encode(), ZoneInfo("UTC"))[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"Dear customer,\nthank you.\n", "no header row"),
        (b"id,line,start,kind\n1,2,3,4\n", "lacks these columns: other, quantity"),
        (f"{HEADER},broj\n".encode(), "line twice"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither CSV nor XLSX"),
        (f"{HEADER}\nЂорђе Продаја".encode("cp1251"), "other than Windows-1250"),
        (b"PK\x03\x04 not a workbook", "not a spreadsheet"),
        (gzip.compress(PLAIN.encode())[:-20], "cut short"),
    ],
)
def test_a_wrong_file_gets_one_sentence(content, cause):
    with pytest.raises(Problem, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("others", "month_and_day"),
    [(["13/03/2026"], "03-05"), (["3/13/26"], "05-03"), (["13/03/2026", "03/13/2026"], None)],
)
def test_a_date_with_slashes_follows_the_other_dates_of_its_column(others, month_and_day):
    days = ["05/03/2026"] * 1500 + others
    rows = (f"25/1/{n},061200001,{day} 12:00,sms,1322,1" for n, day in enumerate(days))

    records = read("\n".join([HEADER, *rows]).encode())

    assert len(records) == len(days)
    assert (f"2026-{month_and_day}T" if month_and_day else "day or the month") in str(records[0])


@pytest.mark.parametrize("total", ["Ukupno:,,,,,122", ",,,,TOTAL,122,,,1.50 KM"])
def test_a_row_of_totals_is_no_record(total):
    assert read(f"{PLAIN.strip()}\n{total}".encode()) == UNDERSTOOD


def test_a_record_that_begins_like_a_total_is_kept():
    assert one(id="Total").startswith("Total,")
    assert one(id="Total", quantity="").column == "quantity"
