"""Storing what ratings have added, and dropping what is no longer needed."""

import gzip
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

from django.db import connection
from django.db.models import Q

from billing.invoices import itemisation
from billing.models import RatedPart, RunningItemisation
from billing.months.progress import sums
from billing.months.progress.rating import Part, PartHead, Rating
from groups.common.bulk_copy import copy_rows
from groups.common.periods import Month

_LOCK = "SELECT pk, {}('billing_ratedpart'::regclass::oid::int, pk) FROM unnest(%s::int[]) pk"
_DELETE = """
    DELETE FROM billing_ratedpart p
    USING unnest(%s::bigint[], %s::bigint[], %s::bigint[]) given (total, first, last)
    WHERE p.running_total_id = given.total AND last_start BETWEEN given.first AND given.last
    RETURNING p.running_total_id, last_start, {}
"""
_END = 2**62


def lock(groups: Collection[int]) -> None:
    """Not the group's own lock, so that a change never waits for a rating."""
    with connection.cursor() as cursor:
        cursor.execute(_LOCK.format("pg_advisory_xact_lock"), [sorted(groups)])


def try_to_lock(groups: Collection[int]) -> set[int]:
    """Those that nobody else is rating."""
    with connection.cursor() as cursor:
        cursor.execute(_LOCK.format("pg_try_advisory_xact_lock"), [sorted(groups)])
        return {group for group, is_ours in cursor.fetchall() if is_ours}


def store(ratings: Sequence[Rating]) -> None:
    """Each has its `now.running_total` by now."""
    stale = [r for r in ratings if r.now.parts != r.was.parts or not r.now.parts]
    _take_out([(rating.now.running_total, rating.first, _END) for rating in stale], "NULL")
    _join_ended_days(ratings)
    copy_rows(
        RatedPart,
        ("running_total_id", "last_start", "content", "checkpoint", "choices"),
        ((r.now.running_total, p.head.last_start, *p[1:]) for r in ratings for p in r.new_parts),
    )
    heads: dict[bool, list[RunningItemisation]] = {True: [], False: []}
    for rating in ratings:
        now = rating.now
        now.parts += [part.head for part in rating.new_parts]
        now.tariffs = [*map(itemisation.tariff_as_data, rating.rater.usage.tariffs)]
        is_new = now.tariffs != rating.was.tariffs
        head = RunningItemisation(
            pk=now.running_total, tariffs=now.tariffs * is_new, content=b"", state=now.state()
        )
        heads[is_new].append(head)
    for has_tariffs, rows in heads.items():
        fields = ["state", "content", *["tariffs"] * has_tariffs]
        RunningItemisation.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["running_total"], update_fields=fields
        )
    sums.store([rating.sums for rating in ratings])


def _take_out(ranges: Sequence[tuple[int | None, int, int]], columns: str) -> list[Any]:
    if not ranges:
        return []
    with connection.cursor() as cursor:
        cursor.execute(_DELETE.format(columns), [list(c) for c in zip(*ranges, strict=True)])
        return sorted(cursor.fetchall())


def _join_ended_days(ratings: Sequence[Rating]) -> None:
    """Each refresh adds a part. When a later day begins, the last one's become one."""
    pieces: dict[int | None, tuple[Rating, list[PartHead]]] = {}
    for rating in ratings:
        kept, new = rating.now.parts, rating.new_parts
        if kept and new and new[-1].head.day > kept[-1].day:
            of_day = [part for part in kept if part.day == kept[-1].day]
            if len(of_day) > 1 or new[0].head.day == kept[-1].day:
                pieces[rating.now.running_total] = rating, of_day
    ranges = [(total, own[0].last_start, own[-1].last_start) for total, (_r, own) in pieces.items()]
    taken = _take_out(ranges, "content, checkpoint, choices")
    for total, rows in groupby(taken, key=lambda row: row[0]):
        rating, heads = pieces[total]
        by_start = {row[1]: row[2:] for row in rows}
        parts = [Part(head, *by_start[head.last_start]) for head in heads]
        if rating.new_parts[0].head.day == heads[0].day:
            parts.append(rating.new_parts.pop(0))
        del rating.now.parts[-len(heads) :]
        rating.new_parts.insert(0, _joined(parts))


def _joined(parts: Sequence[Part]) -> Part:
    head = parts[-1].head._replace(records=sum(part.head.records for part in parts))
    lines = gzip.decompress(b"".join(part.content for part in parts))
    choices = {line for part in parts for line in part.choices.splitlines(keepends=True)}
    content = gzip.compress(lines, compresslevel=1, mtime=0)
    return Part.of(head, content, parts[-1].checkpoint, b"".join(sorted(choices)))


def forget(groups: Collection[int], before: Month) -> None:
    """A month is kept until the next one's invoice, on which its late records are corrected."""
    older = Q(running_total__group__in=groups, running_total__month__lt=before.first)
    if totals := list(RunningItemisation.objects.filter(older).values_list("pk", flat=True)):
        _take_out([(total, 0, _END) for total in totals], "NULL")
        RunningItemisation.objects.filter(pk__in=totals).delete()
