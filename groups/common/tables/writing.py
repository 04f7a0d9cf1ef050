"""Tables that open rightly in Excel with Bosnian settings, and never turn text into a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter

from groups.common.tables.sheet_rows import Column, row_xml

Cell = str | int | Decimal | date | None

XLSX_ROWS = 1_048_576
HEADING_STYLE = {"bold": True, "bg_color": "#E6F0EF", "text_wrap": True, "valign": "top"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 1000
_COMPRESSION = 4
_SHEETS = "xl/worksheets/sheet"


@dataclass(frozen=True)
class Heading:
    title: str
    width: int = 14
    decimals: int | None = None


def csv_chunks(headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, semicolons and decimal commas."""
    yield "\ufeff".encode() + _csv_bytes([[heading.title for heading in headings]])
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        yield _csv_bytes(chunk)


def _csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        loses_zero = cell.startswith("0") and cell.isdigit()
        loses_digits = cell.isdigit() and len(cell) > 11
        return (
            f"'{cell}" if cell.startswith(_FORMULA_STARTS) or loses_zero or loses_digits else cell
        )
    if isinstance(cell, Decimal):
        return format(cell, "f").replace(".", ",")
    if isinstance(cell, datetime):
        return f"{cell:%d.%m.%Y %H:%M:%S}"
    if isinstance(cell, date):
        return f"{cell:%d.%m.%Y}"
    return "" if cell is None else str(cell)


def write_xlsx(
    target: IO[bytes], title: str, headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]
) -> None:
    target.writelines(xlsx_chunks(title, headings, rows))


def xlsx_chunks(
    title: str, headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]
) -> Iterator[bytes]:
    """As the rows come, in flat memory. Rows that one sheet cannot hold go on in the next.

    The archive's directory comes last, so a file that was cut short does not open.
    """
    pipe, remaining, sheets = _Pipe(), iter(rows), 0
    ahead = list(islice(remaining, 1))
    with ZipFile(pipe, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive:
        while ahead or not sheets:
            sheets += 1
            parts, name = _frame(title, headings, sheets), f"{_SHEETS}{sheets}.xml"
            own = chain(ahead, islice(remaining, XLSX_ROWS - 2))
            with archive.open(name, "w") as sheet:
                for xml in _filled(parts[name].decode(), own):
                    sheet.write(xml.encode())
                    yield pipe.take()
            ahead = list(islice(remaining, 1))
        for name, content in parts.items():
            if not name.startswith(_SHEETS):
                archive.writestr(name, content)
    yield pipe.take()


class _Pipe(io.RawIOBase):
    """It cannot seek, so `zipfile` never goes back to what has been taken."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def write(self, content: Any) -> int:
        self._written.append(bytes(content))
        return len(content)

    def take(self) -> bytes:
        taken, self._written = self._written, []
        return b"".join(taken)


def _frame(title: str, headings: Sequence[Heading], sheets: int) -> dict[str, bytes]:
    """The parts of the workbook. Under its headings, each sheet has a row of each type of cell."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        bold = workbook.add_format(HEADING_STYLE)
        moment = workbook.add_format({"num_format": "d.m.yyyy. hh:mm:ss", "align": "left"})
        day = workbook.add_format({"num_format": "d.m.yyyy.", "align": "left"})
        as_text = workbook.add_format({"num_format": "@"})
        figures = [
            workbook.add_format({"num_format": _number_format(h.decimals)}) for h in headings
        ]
        for count in range(sheets):
            sheet = workbook.add_worksheet(f"{title[:27]} {count + 1}" if count else title[:31])
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, 0, len(headings) - 1)
            for column, heading in enumerate(headings):
                sheet.set_column(
                    column, column, heading.width, None if heading.decimals else as_text
                )
                sheet.write_string(0, column, heading.title, bold)
            samples = [(None, figure, day, moment) for figure in figures]
            for row, styles in enumerate(zip(*samples, strict=True), 1):
                for column, style in enumerate(styles):
                    sheet.write_number(row, column, 0, style)
    with ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _filled(frame: str, rows: Iterator[Sequence[Cell]]) -> Iterator[str]:
    """A sheet's XML, with the rows in place of the samples and in their styles."""
    start, end = frame.index('<row r="2"'), frame.index("</sheetData>")
    styles: dict[str, list[int]] = {}
    for letters, style in re.findall(r'<c r="([A-Z]+)\d"(?: s="(\d+)")?', frame[start:end]):
        styles.setdefault(letters, []).append(int(style or 0))
    columns = [Column(letters, *own) for letters, own in styles.items()]
    yield re.sub("<dimension [^>]*>", "", frame[:start])  # optional, and not known yet
    written = (row_xml(number, columns, row) for number, row in enumerate(rows, 2))
    while chunk := "".join(islice(written, _ROWS_AT_ONCE)):
        yield chunk
    yield frame[end:]


def _number_format(decimals: int | None) -> str:
    if not decimals:
        return "#,##0"
    return "#,##0.00" + "#" * (decimals - 2)


def write_table(
    target: IO[bytes],
    extension: str,
    title: str,
    headings: Sequence[Heading],
    rows: Iterable[Sequence[Cell]],
) -> None:
    target.writelines(table_chunks(extension, title, headings, rows))


def table_chunks(
    extension: str, title: str, headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]
) -> Iterator[bytes]:
    return csv_chunks(headings, rows) if extension == "csv" else xlsx_chunks(title, headings, rows)
