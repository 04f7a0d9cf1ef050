import csv
from argparse import ArgumentParser
from pathlib import Path
from typing import IO, Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.completeness import control, findings
from billing.completeness.finding import Kind
from billing.models import Source, UsageImport
from billing.models.usage import DEFAULT_SOURCE
from billing.runs import readiness
from billing.usage import importing, layouts
from billing.usage.parsing import COLUMNS
from billing.usage.screening import limits
from billing.usage.switches import plan
from groups.common.formatting import figure
from groups.common.tables.columns import BadRow, no_rows
from portal.management import base
from portal.runtime.schema import is_ready, prepare_database

MOST_BAD_ROWS_SHOWN = 20


class Command(base.Command):
    help = "Import usage records from CSV, gzipped CSV or XLSX files. It is safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", type=Path)
        parser.add_argument(
            "--source",
            default=DEFAULT_SOURCE,
            metavar="NAME",
            help="the system that made the files",
        )
        parser.add_argument(
            "--check", action="store_true", help="print the records as understood; store nothing"
        )

    def handle(self, *, files: list[Path], source: str, check: bool, **_options: Any) -> None:
        if check and source == DEFAULT_SOURCE:  # whose files can be checked with no database
            stored = Source.objects.filter(name=source).first() if is_ready() else None
            self._source = stored or Source(name=source)
        else:
            prepare_database()
            self._source = importing.source_named(source)
        self._header_printed = False
        try:
            self.take_each(files, self._check if check else self._import)
        except SystemExit as ended:
            if ended.code == 1 and not check:
                self._name_gaps()
            raise
        if not check:
            self._name_gaps()

    def _name_gaps(self) -> None:
        """After all the files, since they may be given in any order."""
        expected = control.expectation_of(self._source)
        for finding in findings.of_sources([expected], timezone.now()):
            if finding.kind == Kind.GAP and not finding.acceptance:
                self.stderr.write(str(finding))

    def _check(self, path: Path, file: IO[bytes]) -> bool:
        output = csv.writer(self.stdout, lineterminator="\n")
        expected = control.expectation_of(self._source)
        control_rows, has_totals = control.ControlRows(expected), control.wants_totals(expected)
        seen, bad = UsageImport(file_name=path.name, source=self._source, is_file=True), 0
        rows = layouts.read(control_rows.taken_from(file), self._source)
        for row in limits.applied(rows, self._source):
            if not self._header_printed:
                output.writerow(column.name for column in COLUMNS)
                self._header_printed = True
            seen.read += 1
            if has_totals:
                importing.add_up(seen, [row])
            if isinstance(row, layouts.Skipped):
                continue
            if isinstance(row, BadRow):
                self.stderr.write(f"{path}: {row}")
                bad += 1
            else:
                output.writerow(row[2])
        importing.take_off_surplus(seen, rows)
        seen.control_rows = control_rows.found
        if not (seen.read or control.may_be_empty(seen, expected)):
            raise no_rows()
        self.report(path, [*plan.cautions(self._source)])
        return self._agrees(path, seen) and not bad

    def _agrees(self, path: Path, result: UsageImport) -> bool:
        mismatch = importing.mismatch(result)
        return self.report(path, [mismatch] if mismatch else [])

    def _import(self, path: Path, file: IO[bytes]) -> bool:
        with self.progress() as progress:
            bar = progress.add_task(path.name, total=path.stat().st_size)

            def show(so_far: UsageImport, bad: list[BadRow]) -> None:
                progress.update(bar, completed=file.tell())
                self.report(path, bad[: max(MOST_BAD_ROWS_SHOWN - (so_far.bad - len(bad)), 0)])

            result = importing.import_file(
                file, name=path.name, source=self._source, actor=self.actor, on_batch=show
            )
        counts = {name: getattr(result, name) for name in ("read", "stored", "duplicates", "bad")}
        counts["skipped"] = result.unanswered
        summary = _(
            "%(read)s read: %(stored)s stored, %(duplicates)s duplicates, %(bad)s bad, "
            "%(skipped)s unanswered."
        ) % {name: figure(count) for name, count in counts.items()}
        if result.passed_over:
            summary += f" {_('Internal, incoming or further legs')}: {figure(result.passed_over)}."
        self.stdout.write(f"{path}: {summary}")
        self.report(path, [*importing.remarks(result, timezone.localdate())])
        self.report(path, [*readiness.about_import(result)])
        if result.bad:
            self.stderr.write(_("The bad rows are kept in the admin, under Usage imports."))
        return self._agrees(path, result) and not result.bad
