"""Tables that open rightly in Excel with Bosnian settings, and never turn text into a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import IO, Any

import xlsxwriter

Cell = str | int | Decimal | date | None

XLSX_ROWS = 1_048_576
HEADING_STYLE = {"bold": True, "bg_color": "#E6F0EF", "text_wrap": True, "valign": "top"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Heading:
    title: str
    width: int = 14
    decimals: int | None = None


def csv_chunks(headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, semicolons and decimal commas."""
    yield "\ufeff".encode() + _csv_bytes([[heading.title for heading in headings]])
    remaining = iter(rows)
    while chunk := list(islice(remaining, 1000)):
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
    """In flat memory. Rows that one sheet cannot hold go on in the next."""
    workbook = xlsxwriter.Workbook(target, {"constant_memory": True, "remove_timezone": True})
    bold = workbook.add_format(HEADING_STYLE)
    moment = workbook.add_format({"num_format": "d.m.yyyy. hh:mm:ss", "align": "left"})
    day = workbook.add_format({"num_format": "d.m.yyyy.", "align": "left"})
    as_text = workbook.add_format({"num_format": "@"})
    figures = [workbook.add_format({"num_format": _number_format(h.decimals)}) for h in headings]

    def new_sheet() -> Any:
        count = len(workbook.worksheets())
        sheet = workbook.add_worksheet(f"{title[:27]} {count + 1}" if count else title[:31])
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, 0, len(headings) - 1)
        for column, heading in enumerate(headings):
            sheet.set_column(column, column, heading.width, None if heading.decimals else as_text)
            sheet.write_string(0, column, heading.title, bold)
        return sheet

    sheet, number = new_sheet(), 0
    for row in rows:
        number += 1
        if number == XLSX_ROWS:
            sheet, number = new_sheet(), 1
        for column, cell in enumerate(row):
            if isinstance(cell, date):
                sheet.write_datetime(
                    number, column, cell, moment if isinstance(cell, datetime) else day
                )
            elif isinstance(cell, int | Decimal):
                sheet.write_number(number, column, cell, figures[column])
            elif cell:
                sheet.write_string(number, column, cell[:32_767])
    workbook.close()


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
    if extension == "csv":
        target.writelines(csv_chunks(headings, rows))
    else:
        write_xlsx(target, title, headings, rows)
