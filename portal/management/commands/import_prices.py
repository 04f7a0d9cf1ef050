from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from groups.spreadsheets.price_sheets import import_prices
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Import general prices from a CSV or XLSX file: all of them or none. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument(
            "--from",
            dest="month",
            required=True,
            metavar="YYYY-MM",
            help="the first month that they apply to",
        )
        parser.add_argument("--check", action="store_true", help="count them; store nothing")

    def handle(self, *, file: Path, month: str, check: bool, **_options: Any) -> None:
        first = base.month_of(month)
        with base.about(file), base.opened(file) as content:
            prepare_database()
            with transaction.atomic():
                result = import_prices(
                    content, month=first, actor=self.actor, on=timezone.localdate()
                )
                transaction.set_rollback(check)
        if not self.report(file, result.bad):
            self.stderr.write(_("No price is stored. Mend these rows and import the file again."))
            raise SystemExit(1)
        self.stdout.write(f"{file}: {result}")
        if check:
            self.stdout.write(_("This was a check. Nothing is stored."))
