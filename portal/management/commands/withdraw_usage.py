from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _
from rich import box
from rich.table import Table

from billing.models import UsageImport
from billing.withdrawal import withdrawing
from billing.withdrawal.effects import Effects, GroupEffect
from groups.common import formatting
from groups.common.problems import fill
from portal.management import base
from portal.runtime.schema import prepare_database

MOST_IMPORTS_LISTED = 20


class Command(base.Command):
    help = "Withdraw a whole import of usage. Without --reason it only shows what would change."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("which", metavar="IMPORT", help="its file's name, or its number")
        parser.add_argument("--reason", metavar="TEXT", help="withdraw it, and record why")
        parser.add_argument("--check", action="store_true", help="only show what would change")

    def handle(self, *, which: str, reason: str | None, check: bool, **_options: Any) -> None:
        prepare_database()
        result, today = _import_called(which), timezone.localdate()
        self.stdout.write(_described(result))
        self._show(Effects(result, today))
        if check or reason is None:
            self.stdout.write(
                _("Nothing is changed. To withdraw it, give --reason and no --check.")
            )
            return
        gone = withdrawing.withdraw(result, reason=reason, actor=self.actor, on=today)
        done = _("The import is withdrawn. Records removed: %(count)s.")
        self.stdout.write(fill(done, count=formatting.figure(gone)))

    def _show(self, effects: Effects) -> None:
        line = _(
            "%(month)s: records that go %(records)s, groups %(groups)s, of them already invoiced "
            "%(invoiced)s."
        )
        for month, *counts in effects.months():
            records, groups, invoiced = map(formatting.figure, counts)
            self.stdout.write(
                fill(line, month=month, records=records, groups=groups, invoiced=invoiced)
            )
        if shown := effects.groups[: effects.groups_at_once()]:
            self.console().print(_table_of(effects.of_groups(shown)))
        if more := len(effects.groups) - len(shown):
            rest = _("Further groups, which the import's page in the back office shows: %(count)s.")
            self.stdout.write(fill(rest, count=formatting.figure(more)))
        for caution in effects.cautions():
            self.stderr.write(caution)


def _import_called(which: str) -> UsageImport:
    imports = UsageImport.objects.select_related("source").order_by("-pk")
    named = imports.filter(file_name=Path(which).name.encode(errors="replace").decode())
    if which.isascii() and which.isdecimal() and len(which) < 18:
        named |= imports.filter(pk=which)
    found = list(named.filter(withdrawn_at=None)[:MOST_IMPORTS_LISTED]) or list(named[:1])
    if not found:
        why = _("No import has the name or number “%(name)s”. The latest are:")
        latest = map(_described, imports[:MOST_IMPORTS_LISTED])
        raise CommandError("\n".join([fill(why, name=which), *latest]))
    if found[1:]:
        why = _("Several imports have this name. Give the number of one:")
        raise CommandError("\n".join([why, *map(_described, found)]))
    return found[0]


def _described(result: UsageImport) -> str:
    return fill(
        _("Import %(number)s: %(file)s, source %(source)s, %(moment)s, stored %(count)s."),
        number=result.pk,
        file=result.file_name,
        source=result.source,
        moment=formatting.moment(result.imported_at),
        count=formatting.figure(result.stored),
    )


def _table_of(effects: list[GroupEffect]) -> Table:
    table = Table(_("Group"), _("Month"), box=box.SIMPLE_HEAD)
    for heading in (_("Records"), _("Now, KM"), _("Afterwards, KM"), _("Change, KM")):
        table.add_column(heading, justify="right")
    table.add_column("")
    for effect in effects:
        for month in effect.months:
            sums = (month.before, month.after, month.change)
            table.add_row(
                effect.group.name,
                formatting.month(month.month),
                formatting.figure(month.records),
                *("–" if sum_ is None else formatting.amount(sum_) for sum_ in sums),
                _("Correction") if month.is_invoiced and month.change else effect.note,
            )
    return table
