from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.accounting import books, ekif, journal
from groups.common.money import ZERO
from groups.common.problems import fill
from groups.common.tables.writing import write_table
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Write a month's journal for the general ledger."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", metavar="YYYY-MM")
        parser.add_argument("file", type=Path, metavar="FILE", help="a new .csv or .xlsx")
        parser.add_argument(
            "--account",
            action="append",
            default=[],
            dest="accounts",
            metavar="NAME=NUMBER",
            help=f"for this file only, in place of the one set: {', '.join(books.ACCOUNTS)}",
        )

    def handle(self, *, month: str, file: Path, accounts: Sequence[str], **_options: Any) -> None:
        period, given = base.month_of(month), dict(map(_account, accounts))
        base.new_table_file(file)
        prepare_database()
        try:
            lines = journal.lines(period, books.with_settings(given))
        except journal.AccountsMissing as missing:
            how = _("Set them in the back office, under “e-KIF and journal”, or give %(flags)s.")
            flags = " ".join(f"--account {name}=NUMBER" for name in missing.names)
            raise CommandError(f"{missing} {fill(how, flags=flags)}") from None
        with base.written(file) as target:
            title = f"{_('Journal')} {period}"
            write_table(target, file.suffix.lower()[1:], title, *journal.table_of(lines))
        self.stdout.write(str(file))
        for caution in ekif.cautions(period, timezone.localdate()):
            self.stderr.write(f"{_('Warning')}: {caution}")
        debit = sum((line.debit for line in lines), ZERO)
        credit = sum((line.credit for line in lines), ZERO)
        said = _("Lines: %(count)s. Debit %(debit)s, credit %(credit)s.")
        self.stderr.write(fill(said, count=len(lines), debit=debit, credit=credit))


def _account(text: str) -> tuple[str, str]:
    name, sign, number = text.partition("=")
    if not sign or name not in books.ACCOUNTS:
        why = _("“%(text)s”: give an account as NAME=NUMBER, where NAME is one of %(names)s.")
        raise CommandError(fill(why, text=text, names=", ".join(books.ACCOUNTS)))
    return name, number
