import csv
from argparse import ArgumentParser
from pathlib import Path
from typing import IO, Any

from django.utils import timezone

from billing.usage import ported
from groups.catalog.versions import catalog_on
from groups.common.tables.columns import BadRow
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Import ported numbers from a CSV or XLSX file. It is safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument(
            "--check", action="store_true", help="print the rows as understood; store nothing"
        )

    def handle(self, *, file: Path, check: bool, **_options: Any) -> None:
        prepare_database()
        with base.about(file), base.opened(file) as content:
            bad = self._check(content) if check else self._import(content)
        if not self.report(file, bad):
            raise SystemExit(1)

    def _check(self, content: IO[bytes]) -> list[BadRow]:
        rows = list(ported.read_portings(content, catalog_on(timezone.localdate())))
        output = csv.writer(self.stdout, lineterminator="\n")
        output.writerow(column.name for column in ported.COLUMNS)
        output.writerows(row[1:] for row in rows if not isinstance(row, BadRow))
        return [row for row in rows if isinstance(row, BadRow)]

    def _import(self, content: IO[bytes]) -> list[BadRow]:
        result = ported.import_ported(content, actor=self.actor, on=timezone.localdate())
        self.stdout.write(str(result))
        return result.bad
