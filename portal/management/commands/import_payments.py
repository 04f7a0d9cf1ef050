import csv
from functools import partial
from pathlib import Path
from typing import IO, Any

from django.core.management import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import BankLayout
from billing.payments import ledger, matching
from billing.payments.statements import read_statement
from groups.common.problems import Problem
from groups.common.tables.columns import BadRow
from portal.management import base
from portal.runtime.schema import prepare_database

MOST_INVOICES_NAMED = 10


def _layout_named(name: str) -> BankLayout:
    known = {layout.name: layout for layout in BankLayout.objects.order_by("name")}
    if name not in known:
        why = _("There is no layout %(name)s. The back office has these: %(names)s.")
        raise Problem(why, name=name, names=", ".join(known) or "–")
    return known[name]


class Command(base.Command):
    help = "Import bank statements: camt.053/054, MT940, CSV, XLSX or a ZIP. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--check", action="store_true", help="store nothing; print the entries as understood"
        )
        parser.add_argument("--layout", help="a bank's layout from the back office, by its name")

    def handle(
        self, *, files: list[Path], check: bool, layout: str | None = None, **_options: Any
    ) -> None:
        if layout or not check:
            prepare_database()
        self._layout = _layout_named(layout) if layout else None
        self._has_header, take = False, self._check if check else self._import
        self.take_each(files, lambda file, content: self.report(file, take(content, file)))

    def _warn(self, file: Path, warning: Problem) -> None:
        self.stderr.write(f"{file}: {_('Warning')}: {warning}")

    def _check(self, content: IO[bytes], file: Path) -> list[BadRow]:
        entries, bad = read_statement(content, partial(self._warn, file), layout=self._layout)
        output = csv.writer(self.stdout, lineterminator="\n")
        if not self._has_header:
            output.writerow(("date", "amount", "currency", "reference", "payer"))
            self._has_header = True
        output.writerows(
            (e.day, f"{e.amount:.2f}", e.currency, e.reference, e.payer) for e in entries
        )
        return bad

    def _import(self, content: IO[bytes], file: Path) -> list[BadRow]:
        before = ledger.last_entry()
        result = matching.import_statement(
            content, name=file.name, layout=self._layout, actor=self.actor, on=timezone.localdate()
        )
        self.stdout.write(f"{file}: {result}")
        for warning in result.warnings:
            self._warn(file, warning)
        if paid := ledger.paid_since(before):
            numbers = ", ".join(paid[:MOST_INVOICES_NAMED])
            more = ", …" * (len(paid) > MOST_INVOICES_NAMED)
            said = _("Invoices now paid in full: %(count)s") % {"count": len(paid)}
            self.stdout.write(f"{file}: {said} ({numbers}{more}).")
        return result.bad
