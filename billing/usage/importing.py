"""Importing usage: whole or not at all, and safe to repeat."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count, islice
from typing import IO

from django.db import connection, transaction
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from billing.completeness import control, files, patterns, volume
from billing.models import (
    DeletedMonth,
    Duplicates,
    HybridLine,
    Invoice,
    RejectedRow,
    Source,
    UsageImport,
)
from billing.models.usage import BUILT_IN_SOURCES
from billing.usage import held, layouts, owners, partitions, revisions, storing
from billing.usage.parsing import COLUMNS, Parsed
from billing.usage.screening import limits, lookalikes
from billing.usage.switches import plan
from groups.common.locks import lock_table
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from groups.common.tables.columns import BadRow, no_rows
from groups.operations import Actor

logger = logging.getLogger(__name__)

BATCH_ROWS = 20_000
_FIRST_BATCH_ROWS = 3000
WORTH_ANALYSING = 10_000
_BETWEEN_ZONES = range(3600, 14 * 3600 + 1, 900)
"""The seconds by which one time zone can differ from ours, or from UTC."""

records_stored = Signal()

_Lines = dict[Month, dict[str, str]]
"""By month and number: when its first record began."""
OnBatch = Callable[[UsageImport, list[BadRow]], None]


def all_sources() -> list[Source]:
    built_in = (Source(name=name, layout=layout) for name, layout in BUILT_IN_SOURCES.items())
    known = set(Source.objects.values_list("name", flat=True))
    Source.objects.bulk_create([s for s in built_in if s.name not in known], ignore_conflicts=True)
    return list(Source.objects.order_by("name"))


def source_named(name: str) -> Source:
    sources = {source.name: source for source in all_sources()}
    if name in sources:
        return sources[name]
    raise Problem(
        _("There is no source “%(name)s”. The sources are: %(options)s."),
        name=name,
        options=", ".join(sources),
    )


def import_file(
    file: IO[bytes], *, name: str, source: Source, actor: Actor, on_batch: OnBatch | None = None
) -> UsageImport:
    expected = control.expectation_of(source)
    control_rows = control.ControlRows(expected)
    # A switch with no calls still writes its numbered file, and with no header it is empty.
    is_blank = source.layout != Source.Layout.HEADER and not file.read(1)
    file.seek(0)
    is_announced = patterns.in_name(expected.name_pattern, name) is not None
    rows = (
        iter(())
        if is_blank and is_announced
        else layouts.read(control_rows.taken_from(file), source)
    )
    return import_rows(
        rows, name=name, source=source, actor=actor, on_batch=on_batch, control_rows=control_rows
    )


def import_mended(file: IO[bytes], *, name: str, mends: UsageImport, actor: Actor) -> UsageImport:
    """An import's bad rows, which are downloaded in our own columns whatever the source's are."""
    settings = {key: getattr(mends.source, key) for key in ("time_zone", "kind", "has_fractions")}
    rows = layouts.read(file, Source(**settings))
    return import_rows(rows, name=name, source=mends.source, actor=actor, mends=mends)


def import_rows(
    rows: Iterator[Parsed | BadRow],
    *,
    name: str,
    source: Source,
    actor: Actor,
    on_batch: OnBatch | None = None,
    mends: UsageImport | None = None,
    control_rows: control.ControlRows | None = None,
) -> UsageImport:
    """`control_rows` come with a source's own file."""
    lines: _Lines = defaultdict(dict)
    expected = control.expectation_of(source)
    with transaction.atomic():
        # Two overlapping files would otherwise wait for each other's rows.
        lock_table(Source, source.pk)
        if mends and UsageImport.objects.get(pk=mends.pk).withdrawn_at:
            raise Problem(_("This import is withdrawn, so its rows cannot be mended."))
        result = UsageImport.objects.create(
            file_name=name[-255:].encode(errors="replace").decode(),
            source=source,
            actor=actor.name,
            mends=mends,
            is_file=bool(control_rows or mends),
        )
        if isinstance(as_read := rows, layouts.SwitchFile):
            as_read.join_earlier(result)
        rows, search = limits.applied(rows, source), lookalikes.Search(result)
        if has_totals := control.wants_totals(expected):
            add_up(result, [])
        if (first_kept := DeletedMonth.first_kept_day()) > date.min:
            rows = _refusing_before(first_kept, rows)
        for batch in _read_ahead(rows, source.pk, result.pk):
            for month in batch.lines.keys() - lines.keys():
                partitions.ensure(month)
            search.add(batch.records)
            bad, changed = _store(batch, result)
            if has_totals:
                add_up(result, [*batch.records, *batch.bad])
            for month in batch.lines:
                known, firsts = lines[month], changed.get(month, {})
                known.update({n: min(first, known.get(n, first)) for n, first in firsts.items()})
            if on_batch:
                on_batch(result, bad)
        take_off_surplus(result, as_read)
        result.control_rows = control_rows.found if control_rows else None
        if not (result.read or control.may_be_empty(result, expected)):
            raise no_rows()
        result.months = [month.first for month in sorted(lines) if lines[month]]
        result.save()
        search.finish(lines)
        for month, numbers in sorted(lines.items()):
            held.hold_records_of_no_member(month, numbers)
            revisions.raise_for_lines(month, numbers)
        if result.stored:
            transaction.on_commit(lambda: records_stored.send(UsageImport))
    counts = {name: getattr(result, name) for name in ("read", "stored", "duplicates", "bad")}
    logger.info("Usage imported", extra={"facts": {"import": result.pk, **counts}})
    for month in lines if result.stored >= WORTH_ANALYSING else ():
        # Autovacuum keeps up with slower growth. By rows, not pages: during an import it counts
        # the new pages and sees none of their rows.
        if result.stored >= partitions.known_rows(month) / 4:
            partitions.analyse(month)
    return result


def _refusing_before(first: date, rows: Iterator[Parsed | BadRow]) -> Iterator[Parsed | BadRow]:
    why = Problem(
        _("Usage before %(day)s has been deleted, so its months cannot be rated again."), day=first
    )
    kept_from = first.isoformat()
    for row in rows:
        is_too_old = not isinstance(row, BadRow) and row[1] < kept_from
        yield BadRow(row[0], "start", why, row[2]) if is_too_old else row  # type: ignore[index]


def add_up(result: UsageImport, rows: Sequence[Parsed | BadRow]) -> None:
    """Their quantities and amounts, for a control total."""
    good = [(row[2][5], row[2][8]) for row in rows if not isinstance(row, BadRow)]
    others = [(row.cells[5], row.cells[8]) for row in rows if isinstance(row, BadRow)]
    control.add_up(result.totals, good, others)


def take_off_surplus(result: UsageImport, rows: Iterator[Parsed | BadRow]) -> None:
    """A switch's control total is of its rows as written, not of the calls that they make up."""
    if result.totals and isinstance(rows, layouts.SwitchFile):
        control.add_up(result.totals, [], [(str(-rows.surplus), "")])


def mismatch(result: UsageImport) -> Problem | None:
    """Between what the file says that it holds, and what it does."""
    is_own_file = result.is_file and not result.mends_id
    found = is_own_file and control.mismatch(result, control.expectation_of(result.source))
    return files.of_mismatch(result, found) if found else None


def remarks(result: UsageImport, today: date) -> Iterator[str]:
    """What the person who imported may not expect."""
    pattern = control.expectation_of(result.source).name_pattern
    if pattern and not (result.mends_id or patterns.in_name(pattern, result.file_name)):
        yield fill(_("Its name is not like %(pattern)s, so it cannot be checked."), pattern=pattern)
    if not result.mends_id:
        yield from plan.cautions(result.source)
    for month in map(Month.of, result.months):
        if month.first > today:
            yield fill(_("Some records are dated in the future, in %(month)s."), month=month)
        elif Invoice.objects.filter(month=month.first).exists():
            yield from _about_late_records(result, month)


def _about_late_records(result: UsageImport, month: Month) -> Iterator[str]:
    whose = owners.of_new_records(result, month)
    if owners.corrected(whose, month):
        why = _(
            "Invoices for %(month)s are issued, so its new records go on the next invoice as "
            "a correction."
        )
        yield fill(why, month=month)
    if HybridLine.objects.filter(pk__in=whose, left_on=None).exists():
        why = _(
            "A line that is still on combined payment pays for its late records of %(month)s from "
            "its credit. Its invoices do not change."
        )
        yield fill(why, month=month)


@dataclass(frozen=True)
class _Batch:
    records: list[Parsed]
    bad: list[BadRow]
    text: bytes
    lines: _Lines
    days: Counter[date]


def _read_ahead(rows: Iterator[Parsed | BadRow], source: int, import_id: int) -> Iterator[_Batch]:
    """Parse the next batch while the database takes this one. The first ones are small, so that
    the two overlap in a small file too."""
    sizes = count(_FIRST_BATCH_ROWS, _FIRST_BATCH_ROWS // 3)

    def read() -> _Batch | None:
        taken = list(islice(rows, min(next(sizes), BATCH_ROWS)))
        records = [row for row in taken if not isinstance(row, BadRow)]
        bad = [row for row in taken if isinstance(row, BadRow)] if len(records) < len(taken) else []
        text = storing.copy_text(records, source, import_id)
        days = volume.by_day([fields[2] for _row, _month, fields in records])
        return _Batch(records, bad, text, _lines_in(records), days) if taken else None

    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(read)
        while batch := coming.result():
            coming = reader.submit(read)
            yield batch


def _lines_in(records: Iterable[Parsed]) -> _Lines:
    lines: dict[str, dict[str, str]] = defaultdict(dict)
    for _row, month, fields in records:
        firsts, second = lines[month], fields[2][:19]  # in UTC, so that they sort as texts
        if second < firsts.get(fields[1], "~"):
            firsts[fields[1]] = second
    return {
        Month.of(date.fromisoformat(month)): {line: f"{first}Z" for line, first in firsts.items()}
        for month, firsts in lines.items()
    }


def _store(batch: _Batch, result: UsageImport) -> tuple[list[BadRow], _Lines]:
    """Returns its bad rows, and the lines that got new records."""
    stored = storing.store(batch.text, len(batch.records))
    result.skipped += sum(isinstance(row, layouts.Skipped) for row in batch.bad)
    result.passed_over += sum(isinstance(row, layouts.PassedOver) for row in batch.bad)
    bad = [row for row in batch.bad if not isinstance(row, layouts.Skipped)]
    bad += _conflicts(batch, stored)
    bad.sort(key=lambda row: row.row)
    RejectedRow.objects.bulk_create((_rejected(result, row) for row in bad), batch_size=1000)
    result.read += len(batch.records) + len(batch.bad)
    result.stored += stored.new
    result.duplicates += len(batch.records) - stored.new - len(stored.conflicts)
    result.bad += len(bad)
    if days := [*batch.days, *filter(None, (result.first_day, result.last_day))]:
        result.first_day, result.last_day = min(days), max(days)
    if stored.new == len(batch.records):
        volume.add(result.source_id, batch.days)
        return bad, batch.lines
    new = _sort_out(batch, stored, result)
    volume.add(result.source_id, volume.by_day([fields[2] for _row, _month, fields in new]))
    return bad, _lines_in(new)


def _sort_out(batch: _Batch, stored: storing.Stored, result: UsageImport) -> list[Parsed]:
    """Notes the duplicates. Returns the new records."""
    added, conflicts = set(stored.added), set(stored.conflicts)
    new, duplicates = [], defaultdict(list)
    for place, (_row, month, fields) in enumerate(batch.records):
        if (month, fields[0]) in added:
            added.remove((month, fields[0]))
            new.append(batch.records[place])
        elif place not in conflicts:
            duplicates[month].append(fields[0])
    with connection.cursor() as cursor:
        for month, ids in duplicates.items():
            cursor.execute(  # no id holds a line break, and one text is sent much faster than many
                f"INSERT INTO {Duplicates._meta.db_table} (usage_import_id, month, ids) "
                "VALUES (%s, %s, string_to_array(%s, chr(10)))",
                [result.pk, month, "\n".join(ids)],
            )
    return new


def _conflicts(batch: _Batch, stored: storing.Stored) -> Iterator[BadRow]:
    kept = _("The record “%(id)s” is already stored with other content, which was kept.")
    advice = _(
        "%(why)s Only its start differs, by %(hours)s h, so check the source's time zone. If "
        "%(file)s was imported in the wrong one, withdraw that import and import this file again."
    )
    shifts = {place: (seconds, file) for place, seconds, file in stored.shifted}
    for place in stored.conflicts:
        row, _month, fields = batch.records[place]
        problem = Problem(kept, id=fields[0])
        seconds, file = shifts.get(place, (0, ""))
        if seconds in _BETWEEN_ZONES:
            hours = files.figure(Decimal(seconds) / 3600, 0, 2)
            problem = Problem(advice, why=problem, hours=hours, file=file)
        yield BadRow(row, "id", problem, fields)


def _rejected(result: UsageImport, bad: BadRow) -> RejectedRow:
    def storable(text: str) -> str:
        return text.replace("\0", "\ufffd")

    return RejectedRow(
        usage_import=result,
        row=bad.row,
        column=bad.column,
        cause={language: storable(text) for language, text in bad.problem.texts().items()},
        cells={c.name: storable(text) for c, text in zip(COLUMNS, bad.cells, strict=True)},
    )
