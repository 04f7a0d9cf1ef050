"""A worksheet's rows as SpreadsheetML, which XlsxWriter gives out only with the finished file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

_LONGEST_TEXT = 32_767
_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)  # noqa: DTZ001 - a sheet knows no zones
# What XML cannot hold is written as _x0000_, and so is the start of text that looks like that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


@dataclass(frozen=True)
class Column:
    """Its letters, and the place among the workbook's styles for each type of cell."""

    letters: str
    text: int
    figure: int
    day: int
    moment: int


def row_xml(
    number: int, columns: Sequence[Column], row: Sequence[str | int | Decimal | date | None]
) -> str:
    parts, place = [f'<row r="{number}">'], str(number)
    for nth in range(len(columns), len(row)):  # cells under no heading
        columns = [*columns, replace(columns[-1], letters=xl_col_to_name(nth))]
    for column, cell in zip(columns, row, strict=False):
        if isinstance(cell, int | Decimal):
            rest = f's="{column.figure}"><v>{cell:.16G}</v>'
        elif not cell:
            continue
        elif isinstance(cell, datetime):
            days = (cell.replace(tzinfo=None) - _EPOCH) / _DAY
            rest = f's="{column.moment}"><v>{days:.16G}</v>'
        elif isinstance(cell, date):
            rest = f's="{column.day}"><v>{(cell - _EPOCH.date()).days}</v>'
        else:
            rest = f's="{column.text}" t="inlineStr"><is>{_text(cell[:_LONGEST_TEXT])}</is>'
        parts.append(f'<c r="{column.letters}{place}" {rest}</c>')
    parts.append("</row>")
    return "".join(parts)


@lru_cache(maxsize=256)
def _text(text: str) -> str:
    space = "" if text == text.strip() else ' xml:space="preserve"'
    return f"<t{space}>{escape(_UNWRITABLE.sub(_by_code, text))}</t>"


def _by_code(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"
