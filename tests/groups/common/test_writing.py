import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
from lxml import etree
from python_calamine import CalamineWorkbook

from groups.common.periods import HOME_ZONE
from groups.common.tables import writing
from groups.common.tables.writing import Heading, xlsx_chunks


def workbook(headings, rows):
    return io.BytesIO(b"".join(xlsx_chunks("Pozivi", headings, rows)))


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(content)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_each_cell_keeps_its_type_and_its_format():
    moment = datetime(2026, 3, 5, 14, 7, 9, tzinfo=HOME_ZONE)
    row = [moment, date(2026, 3, 5), "061", 0, None, "", Decimal("-0.000125")]
    content = workbook([*[Heading("A")] * 6, Heading("B", decimals=6)], [row])

    read = sheets_of(content)["Pozivi"][1]

    assert read == [moment.replace(tzinfo=None), date(2026, 3, 5), "061", 0, "", "", -0.000125]
    with zipfile.ZipFile(content) as archive:
        sheet = etree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
        styles = etree.fromstring(archive.read("xl/styles.xml"))
    codes = {f.get("numFmtId"): f.get("formatCode") for f in styles.iterfind(".//{*}numFmt")}
    codes |= {"3": "#,##0", "49": "@"}  # built in
    formats = [codes.get(style.get("numFmtId")) for style in styles.find("{*}cellXfs")]
    assert [formats[int(cell.get("s"))] for cell in sheet.find(".//{*}row[@r='2']")] == [
        "d.m.yyyy. hh:mm:ss", "d.m.yyyy.", "@", "#,##0", "#,##0.00####",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "text", ["=1+1", "<r>&amp;</r>", " Čačić ", "a\x00\x1b\r\nb", "_x0041_x0042_", "]]>"]
)
def test_any_text_comes_back_as_it_was(text):
    assert sheets_of(workbook([Heading("A")], [[text]])) == {"Pozivi": [["A"], [text]]}


@pytest.mark.parametrize(
    ("count", "sheets"),
    [
        (0, {"Pozivi": [["A"]]}),
        (2, {"Pozivi": [["A"], [0], [1]]}),
        (3, {"Pozivi": [["A"], [0], [1]], "Pozivi 2": [["A"], [2]]}),
    ],
)
def test_rows_that_a_sheet_cannot_hold_go_on_in_the_next(monkeypatch, count, sheets):
    monkeypatch.setattr(writing, "XLSX_ROWS", 3)

    assert sheets_of(workbook([Heading("A")], ([n] for n in range(count)))) == sheets


def test_a_row_may_be_shorter_or_longer_than_the_headings():
    content = workbook([Heading("A"), Heading("B")], [["a"], ["a", "b", "c"]])

    assert sheets_of(content)["Pozivi"][1:] == [["a", "", ""], ["a", "b", "c"]]
