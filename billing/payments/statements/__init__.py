"""Bank statements: camt.053, camt.054, MT940, CSV and XLSX, also in a ZIP. See docs/formats.md."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import IO

from django.utils.translation import gettext_lazy as _

from billing.models import BankLayout
from billing.payments.statements import camt, layouts, swift, table
from billing.payments.statements.entry import StatementEntry, Warn, one_line, unheard
from groups.common.problems import Problem
from groups.common.tables import reading
from groups.common.tables.columns import BadRow, no_rows

__all__ = ["StatementEntry", "read_statement"]

LARGEST_MB = 50
Rows = list[StatementEntry | BadRow]


def read_statement(
    file: IO[bytes],
    warn: Warn = unheard,
    *,
    layout: BankLayout | None = None,
    known: Sequence[BankLayout] = (),
) -> tuple[list[StatementEntry], list[BadRow]]:
    """The form is told by the content, never by the file's name.

    A table is read by `layout`, or else by that of the `known` ones whose headings it has.
    """
    content, read = reading.whole(file, LARGEST_MB), partial(_read, layout=layout, known=known)
    rows = _unpacked(content, warn, read) if _is_an_archive(content) else read(content, warn)
    entries = [row for row in rows if isinstance(row, StatementEntry)]
    return entries, [row for row in rows if isinstance(row, BadRow)]


def _read(
    content: bytes, warn: Warn, layout: BankLayout | None, known: Sequence[BankLayout]
) -> Rows:
    text = reading.decoded(content[:5000]).lstrip("\ufeff \t\r\n")
    if text.startswith("<"):
        return list(camt.entries(content, warn))
    if swift.is_swift(text):
        return list(swift.entries(reading.decoded(content)))
    if layout is None and (layout := layouts.fitting(io.BytesIO(content), known)):
        warn(Problem(_("It is read by the layout %(name)s."), name=layout.name))
    if rows := list(table.entries(io.BytesIO(content), warn, layout)):
        return rows
    raise no_rows()


def _is_an_archive(content: bytes) -> bool:
    """A workbook is a ZIP too."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return not {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & {
                *archive.namelist()
            }
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return False


def _unpacked(content: bytes, warn: Warn, read: Callable[[bytes, Warn], Rows]) -> Rows:
    """A statement that cannot be read refuses them all, so that none is overlooked."""
    rows: Rows = []
    has_a_statement = False
    for name, packed in _files_in(content):
        named = partial(_in_file, name)
        if packed.startswith(b"%PDF"):
            warn(named(Problem(_("A PDF is not read."))))
            continue
        warnings: list[Problem] = []
        try:
            found = read(packed, warnings.append)
        except Problem as problem:
            raise named(problem) from None
        has_a_statement = True
        for warning in warnings:
            warn(named(warning))
        for row in found:
            rows.append(
                replace(row, problem=named(row.problem))
                if isinstance(row, BadRow)
                else replace(row, file=name)
            )
    if not has_a_statement:
        raise Problem(_("The ZIP holds no statement."))
    return rows


def _in_file(name: str, problem: Problem) -> Problem:
    return Problem("%(name)s: %(why)s", name=name, why=problem)


def _files_in(content: bytes) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.infolist() if not part.is_dir()]
            if sum(part.file_size for part in parts) > LARGEST_MB * 1024**2:
                raise Problem(_("The file is larger than %(size)s MB."), size=LARGEST_MB)
            for part in sorted(parts, key=lambda part: part.filename):
                if not part.filename.rpartition("/")[2].startswith("."):
                    with archive.open(part) as file:
                        yield one_line(part.filename), file.read(part.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise Problem(_("The ZIP is damaged, or has a password.")) from None
