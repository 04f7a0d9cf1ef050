"""A folder that the scheduler empties. A file in a subfolder belongs to the source of that name."""

import fcntl
import logging
import os
import signal
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import IO
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.models import UsageImport
from billing.models.usage import DEFAULT_SOURCE
from billing.usage import importing
from groups.common.locks import try_to_lock
from groups.common.periods import local_day
from groups.common.problems import Problem, in_all_languages, in_current_language
from groups.common.tables.cells import read_moment
from groups.operations import SCHEDULER

logger = logging.getLogger(__name__)

DONE, FAILED = "done", "failed"
_UNFINISHED = (".part", ".tmp", ".filepart", ".partial", ".crdownload")
_ROWS_DATED = 1000


class _StillWrittenError(Exception):
    pass


def empty(inbox: Path, now: datetime, quiet_seconds: int) -> None:
    for path in sorted(_files(inbox)):
        with suppress(FileNotFoundError, _StillWrittenError):
            _take(inbox, path, now, quiet_seconds)


def _files(inbox: Path) -> Iterator[Path]:
    for path in (*inbox.glob("*"), *inbox.glob("*/*")):
        parts = path.relative_to(inbox).parts
        is_hidden = any(part.startswith((".", "~")) for part in parts)
        is_ours = parts[0] in (DONE, FAILED)
        is_plain = path.is_file() and not path.is_symlink()
        if is_plain and not (is_hidden or is_ours or path.suffix.lower() in _UNFINISHED):
            yield path


def _take(inbox: Path, path: Path, now: datetime, quiet_seconds: int) -> None:
    before = path.stat()
    if now.timestamp() - max(before.st_mtime, before.st_ctime) < quiet_seconds:
        return
    source = DEFAULT_SOURCE if path.parent == inbox else path.parent.name
    try:
        with path.open("rb") as file, transaction.atomic():
            if _is_open_for_writing(file) or not try_to_lock(UsageImport):
                return
            try:
                result = importing.import_file(
                    file, name=path.name, source=importing.source_named(source), actor=SCHEDULER
                )
            finally:
                after = path.stat()
                if (after.st_size, after.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
                    raise _StillWrittenError
            if result.is_all_bad:
                _mark_failed(result)
        if result.has_failed:  # only now, so that its bad rows stay stored
            raise _all_bad(result)
    except (Problem, PermissionError) as problem:
        logger.error("A file in the inbox cannot be imported: %s", problem)
        kept = _move(path, inbox / FAILED / source, now)
        kept.with_name(f"{kept.name}.cause.txt").write_text(
            "".join(f"{text}\n" for text in in_all_languages(problem.__str__).values()),
            encoding="utf-8",
        )
    else:
        _move(path, inbox / DONE / source, now)


def _mark_failed(result: UsageImport) -> None:
    """Its rows may still tell which months lack it."""
    zone, days = ZoneInfo(result.source.time_zone), []
    for row in result.rejected.order_by("row")[:_ROWS_DATED]:
        with suppress(Problem):
            days.append(local_day(read_moment(row.cells["start"], zone)))
    result.has_failed = True
    result.first_day, result.last_day = min(days, default=None), max(days, default=None)
    result.save(update_fields=["has_failed", "first_day", "last_day"])


def _all_bad(result: UsageImport) -> Problem:
    first = result.rejected.earliest("row")
    why = _(
        "All its rows are bad (%(count)s). The first is row %(row)s: %(why)s They are kept in the "
        "back office, under Usage imports."
    )
    cause = lazy(in_current_language, str)(first.cause)
    return Problem(why, count=result.bad, row=first.row, why=cause)


def _is_open_for_writing(file: IO[bytes]) -> bool:
    """Linux refuses a read lease then. It tells only the file's owner, and only of this machine."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default signal would end the process
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _move(path: Path, folder: Path, now: datetime) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return path.rename(folder / f"{now:%Y%m%d-%H%M%S}-{os.urandom(2).hex()}-{path.name[-150:]}")


def delete_done(inbox: Path, before: datetime) -> None:
    for path in (inbox / DONE).glob("*/*"):
        if path.stat().st_mtime < before.timestamp():
            path.unlink()
