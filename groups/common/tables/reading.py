"""The rows of a CSV, gzipped CSV or XLSX file, in whatever way it was saved."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import IO, cast

from django.utils.translation import gettext_lazy as _
from python_calamine import CalamineWorkbook

from groups.common.problems import Problem
from groups.common.tables import limits

HEAD_BYTES = 256 * 1024
MOST_TITLE_ROWS = 50
DELIMITERS = ",;\t|"
LEGACY_ENCODING = "cp1250"

_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\r?\n?', re.IGNORECASE)

Row = list[str]
HeaderScore = Callable[[Row], int]
"""How many of a row's cells are names of columns that the caller knows."""


@dataclass
class Sheet:
    rows: Iterator[tuple[int, Row]]
    """Each row with its number as a spreadsheet or an editor shows it."""
    decimal_mark: str


Sift = Callable[[Iterator[tuple[int, Row]]], Iterator[tuple[int, Row]]]


@dataclass
class _Sifted:
    file: IO[bytes]
    sift: Sift

    def __getattr__(self, name: str) -> object:
        return getattr(self.file, name)


def sifted(file: IO[bytes], sift: Sift) -> IO[bytes]:
    """Whoever opens it as a sheet gets only the rows that `sift` lets through."""
    return cast("IO[bytes]", _Sifted(file, sift))


def open_sheet(
    file: IO[bytes], score: HeaderScore, *, has_header: bool = True, name: str = ""
) -> Sheet:
    """Of a workbook, the sheet with this `name`, or else the one with the best header."""
    if isinstance(file, _Sifted):
        sheet = open_sheet(file.file, score, has_header=has_header, name=name)
        return Sheet(file.sift(sheet.rows), sheet.decimal_mark)
    packed_size = None
    try:
        head = _peek(file)
        if head.startswith(b"\x1f\x8b"):
            packed_size = file.seek(0, io.SEEK_END)
            file.seek(0)
            file = cast("IO[bytes]", gzip.GzipFile(fileobj=file, mode="rb"))
            head = _peek(file)
        if packed_size and head.startswith(_SPREADSHEET_MARKS):
            file = io.BytesIO(whole(file, limits.ALWAYS_UNPACKED // limits.MB))
    except (OSError, EOFError, zlib.error):
        raise Problem(_("The file is damaged or cut short.")) from None
    if head.startswith(_SPREADSHEET_MARKS):
        return _open_workbook(file, score if has_header else bool, name)
    return _open_text(io.BufferedReader(limits.Guarded(file, packed_size), 65_536), head, score)


def whole(file: IO[bytes], most_mb: int) -> bytes:
    file.seek(0)
    content = file.read(most_mb * 1024**2 + 1)
    if len(content) > most_mb * 1024**2:
        raise Problem(_("The file is larger than %(size)s MB."), size=most_mb)
    return content


def decoded(content: bytes) -> str:
    return content.decode(_encoding(content[:HEAD_BYTES]), _LEGACY_BYTES)


def _peek(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head


def _open_text(file: IO[bytes], head: bytes, score: HeaderScore) -> Sheet:
    encoding = _encoding(head)
    start = head.decode(encoding, "ignore")
    if not start.strip(f" \r\n\ufeff{DELIMITERS}"):
        raise Problem(_("The file is empty."))
    if (
        "\0" in start.partition("\n")[0]
        or start.count("\0") > len(start) // 100
        or start.startswith("%PDF")
    ):
        raise Problem(_("The file is neither CSV nor XLSX."))
    if encoding == LEGACY_ENCODING and _is_another_script(head):
        raise Problem(_("The file is in a code page other than Windows-1250. Save it as UTF-8."))
    lines = io.StringIO(start, newline="").readlines()[:MOST_TITLE_ROWS]
    stated = _SEPARATOR_LINE.fullmatch(lines[0])
    if stated and stated[1] not in '"\r\0 ':
        delimiter = stated[1]
    else:
        delimiter = max(DELIMITERS, key=lambda tried: _best_score(lines, tried, score))
    text = io.TextIOWrapper(file, encoding, _LEGACY_BYTES, newline="")
    rows = islice(_text_rows(text, delimiter), bool(stated), None)
    return Sheet(rows, "," if delimiter == ";" else ".")


def _best_score(lines: list[str], delimiter: str, score: HeaderScore) -> int:
    try:
        return max(score(row) for line in lines for row in csv.reader([line], delimiter=delimiter))
    except csv.Error:
        return 0


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    if len(odd) > 1 and (even.count(0) > len(even) * 3 // 4) != (odd.count(0) > len(odd) * 3 // 4):
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    # By the majority, so that one stray byte does not garble every č in a UTF-8 file.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, len(head) < HEAD_BYTES)
    broken, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return LEGACY_ENCODING if broken and 2 * broken >= beyond_ascii else "utf-8"


def _is_another_script(head: bytes) -> bool:
    """Č, ć, đ, š and ž stand among ASCII letters; Cyrillic makes whole words beyond ASCII."""
    runs = list(map(len, re.findall(rb"[\x80-\xff]+", head)))
    return 2 * sum(length for length in runs if length >= 4) > sum(runs)


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """A long Windows-1250 file may pass for UTF-8 until its first č."""
    failure = cast("UnicodeDecodeError", error)
    if not failure.encoding.startswith("utf-8"):
        return "\ufffd", failure.end
    return failure.object[failure.start : failure.end].decode(
        LEGACY_ENCODING, "replace"
    ), failure.end


_LEGACY_BYTES = "toptim-legacy-bytes"
codecs.register_error(_LEGACY_BYTES, _as_legacy)


def _text_rows(text: io.TextIOWrapper, delimiter: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for row in reader:
            if reader.line_num > number + 1 and _has_swallowed_a_row(row, delimiter):
                raise csv.Error
            yield number + 1, row
            number = reader.line_num
    except csv.Error:
        raise Problem(
            _("Row %(row)s cannot be read: it is too long, or a quotation mark is not closed."),
            row=number + 1,
        ) from None
    except (OSError, EOFError, zlib.error, UnicodeError):
        raise Problem(_("The file is damaged or cut short.")) from None


def _has_swallowed_a_row(row: Row, delimiter: str) -> bool:
    """A cell may hold several lines, but one with a whole row's delimiters has a stray quote."""
    return any(
        len(cell.strip().splitlines()) > 1 and cell.count(delimiter) >= len(row) - 1 for cell in row
    )


def sheet_names(file: IO[bytes]) -> list[str]:
    """Empty if the file is no workbook."""
    if not _peek(file).startswith(_SPREADSHEET_MARKS):
        return []
    with _workbook(file) as workbook:
        return list(workbook.sheet_names)


@contextmanager
def _workbook(file: IO[bytes]) -> Iterator[CalamineWorkbook]:
    if _peek(file).startswith(b"PK"):
        limits.check_workbook(file)
    try:
        yield CalamineWorkbook.from_filelike(file)
    except BaseException as error:
        # The reader is Rust, and a panic in it is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise Problem(_("The file is not a spreadsheet that can be read.")) from None


def _open_workbook(file: IO[bytes], score: HeaderScore, name: str) -> Sheet:
    with _workbook(file) as workbook:
        names = [name] if name else workbook.sheet_names
        sheets = [workbook.get_sheet_by_name(name) for name in names]

    def rows(index: int) -> Iterator[Row]:
        return ([_cell_text(cell) for cell in row] for row in sheets[index].iter_rows())

    filled = [index for index, sheet in enumerate(sheets) if sheet.start is not None]
    if not filled:
        raise Problem(_("The file is empty."))
    scores = {index: max(map(score, islice(rows(index), MOST_TITLE_ROWS))) for index in filled}
    best = [index for index in filled if scores[index] == max(scores.values())]
    if len(best) > 1 and scores[best[0]] > 1:
        raise Problem(
            _("More than one sheet holds such a table (%(names)s). Save each as its own file."),
            names=", ".join(sheets[index].name for index in best),
        )
    return Sheet(enumerate(rows(best[0]), 1), ".")


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        # Excel keeps 15 digits. Longer numbers have lost some, and must be seen to have.
        return f"{cell:.5E}" if abs(cell) >= 10**15 else format(Decimal(f"{cell:.15g}"), "f")
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, date):
        return f"{cell.isoformat()}T00:00:00"
    return str(cell)
