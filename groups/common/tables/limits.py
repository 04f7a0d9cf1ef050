"""How large a table may be. Past a limit it is refused early, in bounded memory."""

import io
import re
import zipfile
import zlib
from typing import IO, Any

from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem

MB = 1024**2
LONGEST_ROW = 100_000
"""In bytes."""
MOST_TIMES_PACKED = 200
"""Usage packs about tenfold; only a file made to burst packs like this."""
ALWAYS_UNPACKED = 20 * MB
LARGEST_WORKBOOK = 500 * MB
"""Unpacked."""
MOST_CELLS = 5_000_000
"""From A1 to the last cell with a value, as a sheet is held in memory whole."""

_CHUNK = 65_536
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^>]*(?<!/)>"""
)


class Guarded(io.RawIOBase):
    """A text's bytes, with the length of its rows and its unpacked size watched."""

    def __init__(self, file: IO[bytes], packed_size: int | None) -> None:
        self._file, self._read, self._in_row = file, 0, 0
        self._most = packed_size and max(packed_size * MOST_TIMES_PACKED, ALWAYS_UNPACKED)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._file.read(min(len(buffer), _CHUNK))
        self._read += len(chunk)
        if self._most and self._read > self._most:
            raise Problem(
                _("The file unpacks to more than %(times)s times its size."),
                times=MOST_TIMES_PACKED,
            )
        ends = [at for at in (chunk.find(b"\n"), chunk.find(b"\r")) if at >= 0]
        if self._in_row + min(ends, default=len(chunk)) > LONGEST_ROW:
            raise Problem(_("A row is longer than %(most)s bytes."), most=LONGEST_ROW)
        after_last = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        self._in_row = after_last if ends else self._in_row + len(chunk)
        buffer[: len(chunk)] = chunk
        return len(chunk)


def check_workbook(file: IO[bytes]) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
            if "xl/workbook.xml" not in archive.namelist():
                raise Problem(_("The file is neither CSV nor XLSX."))
            if sum(part.file_size for part in parts) > LARGEST_WORKBOOK:
                raise Problem(
                    _("The workbook unpacks to more than %(size)s MB. Save it as CSV."),
                    size=LARGEST_WORKBOOK // MB,
                )
            cells = sum(_cells_in(archive, part) for part in parts)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        if isinstance(error, Problem):
            raise
        raise Problem(_("The file is not a spreadsheet that can be read.")) from None
    if cells > MOST_CELLS:
        raise Problem(
            _("The workbook spans more than %(most)s cells. Save it as CSV."), most=MOST_CELLS
        )
    file.seek(0)


def _cells_in(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Reading a part to its end also proves that it is no larger than it says."""
    columns: set[bytes] = set()
    rows, tail = 0, b""
    with archive.open(part) as content:
        while chunk := content.read(MB):
            if found := _FILLED_CELL.findall(tail + chunk):
                columns.update(letters for letters, _row in found)
                rows = max(rows, *(int(row) for _letters, row in found))
            tail = chunk[-300:]
    return rows * max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
