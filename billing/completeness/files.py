"""Findings about a source's files: gaps, mismatches, failures, and names that do not fit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from django.db.models import Q
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.completeness import control, patterns, sequence
from billing.completeness.finding import Finding, Kind
from billing.models import Expectation, UsageImport
from groups.common import formatting
from groups.common.periods import ONE_DAY, Month, local_day
from groups.common.problems import Problem

MISNAMED_IN_A_ROW = 3
"""One odd name is a person's upload. Several mean that the sequence is no longer checked."""

figure = lazy(formatting.figure, str)


def days_of(result: UsageImport) -> tuple[date, date]:
    """Of its records. A file with none is taken to be of the day that it came, or the last."""
    came = local_day(result.imported_at)
    return min(result.first_day or came - ONE_DAY, came), min(result.last_day or came, came)


def findings(expected: Expectation) -> Iterator[Finding]:
    imports = UsageImport.objects.filter(source=expected.pk, is_file=True).order_by("pk")
    if not (expected.name_pattern or expected.control_rows):
        failed = imports.filter(has_failed=True, withdrawn_at=None).values("file_name")
        imports = imports.filter(Q(file_name__in=failed) | Q(mends__isnull=False))
    files = _Files(expected, list(imports))
    failures = {finding.usage_import: finding for finding in files.failures()}
    for gap, finding in files.gaps():
        came = [failures[file.usage_import] for file in gap.came if file.usage_import in failures]
        if len(came) <= gap.last - gap.first:
            yield finding
            continue
        # Its failed files say it all. They take on its months, as their own may be a guess.
        for one in came:
            first = min(one.first_month, finding.first_month)
            last = max(one.last_month, finding.last_month)
            failures[one.usage_import] = replace(one, first_month=first, last_month=last)
    yield from files.mismatches()
    yield from failures.values()
    yield from files.misnamed()


class _Files:
    def __init__(self, expected: Expectation, imports: Sequence[UsageImport]) -> None:
        self._expected = expected
        self._all = [result for result in imports if not result.mends_id]
        self._live = [result for result in self._all if not result.withdrawn_at]
        self._marks = {
            r.pk: patterns.in_name(expected.name_pattern, r.file_name) for r in self._all
        }
        self._retries: dict[int, list[UsageImport]] = defaultdict(list)
        origins: dict[int, int] = {}
        for result in imports:
            if result.mends_id and not result.withdrawn_at:
                origins[result.pk] = origins.get(result.mends_id, result.mends_id)
                self._retries[origins[result.pk]].append(result)

    def _is_readable(self, result: UsageImport) -> bool:
        return not all(r.is_all_bad for r in (result, *self._retries.get(result.pk, ())))

    def _identity(self, result: UsageImport) -> object:
        marks = self._marks[result.pk] or {}
        return (marks.get("series"), int(marks["n"])) if "n" in marks else result.file_name

    def _about(self, result: UsageImport, kind: Kind, text: Problem) -> Finding:
        first, last = map(Month.of, days_of(result))
        subject = str(result.pk)
        return Finding(self._expected, kind, subject, (0, 0), first, last, text, result.pk)

    def gaps(self) -> Iterator[tuple[sequence.Gap, Finding]]:
        numbered = [
            sequence.Numbered(
                result.file_name,
                marks.get("series", "").lower(),
                marks["n"],
                *days_of(result),
                is_new=result.stored > 0 or not result.duplicates,
                counts=not result.withdrawn_at and self._is_readable(result),
                usage_import=result.pk,
            )
            for result in self._all
            if "n" in (marks := self._marks[result.pk] or {})
        ]
        for gap in sequence.gaps(numbered, self._expected.last_number):
            months = sorted(Month.of(file.last_day) for file in (gap.before, gap.after))
            subject, span = f"{gap.before.series}:{gap.lap}", (gap.first, gap.last)
            text = _of_gap(gap)
            yield gap, Finding(self._expected, Kind.GAP, subject, span, months[0], months[1], text)

    def mismatches(self) -> Iterator[Finding]:
        wrong, right = [], []
        for result in self._live:
            found = control.mismatch(result, self._expected, self._retries.get(result.pk, ()))
            if found and self._is_readable(result):
                wrong.append((result, found))
            elif not found and self._is_readable(result):
                right.append(result)
        alike = defaultdict(list)
        for result in right if wrong else ():
            alike[self._identity(result)].append(result)
            alike[*control.said_by(result, self._expected)].append(result)
        for result, found in wrong:
            same_name = alike[self._identity(result)]
            said = control.said_by(result, self._expected)
            same_figures = alike[*said] if said else []
            if not any(
                _is_sent_again(other, result) or (other in same_name and other in same_figures)
                for other in (*same_name, *same_figures)
            ):
                yield self._about(result, Kind.MISMATCH, of_mismatch(result, found))

    def failures(self) -> Iterator[Finding]:
        latest = {self._identity(r): r.pk for r in self._live if self._is_readable(r)}
        for result in self._live:
            is_replaced = latest.get(self._identity(result), 0) > result.pk
            if result.has_failed and not (is_replaced or self._is_readable(result)):
                text = Problem(_("All rows of %(file)s are bad."), file=result.file_name)
                yield self._about(result, Kind.FAILED, text)

    def misnamed(self) -> Iterator[Finding]:
        odd: list[UsageImport] = []
        since = self._expected.since
        for result in reversed(self._live) if self._expected.name_pattern else ():
            if self._marks[result.pk] is not None or not since or result.imported_at < since:
                break
            odd.append(result)
        if len(odd) >= MISNAMED_IN_A_ROW:
            why = _(
                "The latest files, from %(file)s on, are not named like %(pattern)s, so their "
                "names cannot be checked."
            )
            text = Problem(why, file=odd[-1].file_name, pattern=self._expected.name_pattern)
            months = sorted(Month.of(days_of(result)[1]) for result in odd)
            span = month_span(months[0], months[-1])
            yield Finding(
                self._expected, Kind.MISNAMED, str(odd[-1].pk), span, months[0], months[-1], text
            )


def month_span(first: Month, last: Month) -> tuple[int, int]:
    return first.first.toordinal(), last.first.toordinal()


def _is_sent_again(other: UsageImport, result: UsageImport) -> bool:
    """Some sources use one name for every file, so the name alone does not show it."""
    return other.pk > result.pk and other.duplicates >= result.stored + result.duplicates


def _of_gap(gap: sequence.Gap) -> Problem:
    width = len(gap.before.digits) if gap.before.digits.startswith("0") else 1
    first, last = (f"{number:0{width}}" for number in (gap.first, gap.last))
    if gap.before is gap.after:
        why = _("File number %(first)s is missing: %(file)s was withdrawn, or could not be read.")
        return Problem(why, first=first, file=gap.before.name)
    around = {"before": gap.before.name, "after": gap.after.name}
    if first == last:
        why = _("File number %(first)s is missing, between %(before)s and %(after)s.")
        return Problem(why, first=first, **around)
    why = _("Files number %(first)s to %(last)s are missing, between %(before)s and %(after)s.")
    return Problem(why, first=first, last=last, **around)


def of_mismatch(result: UsageImport, found: control.Mismatch) -> Problem:
    why = {
        "": _("%(file)s lacks its control row, so it may be cut short."),
        "count": _("The control count of %(file)s is %(said)s, but its rows number %(found)s."),
        "total": _("The control total of %(file)s is %(said)s, but its rows add up to %(found)s."),
    }[found.mark]
    return Problem(why, file=result.file_name, said=found.said, found=figure(found.found, 0, 6))
