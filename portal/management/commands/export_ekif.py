from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.accounting import ekif
from billing.invoices.parties import configured_seller
from groups.common.problems import fill
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Write a month's electronic sales book (e-KIF), and print the files' paths."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", metavar="YYYY-MM", help="the tax period")
        parser.add_argument(
            "--folder",
            type=Path,
            default=Path(),
            metavar="FOLDER",
            help="by default, here",
        )
        parser.add_argument(
            "--first-serial", type=int, default=1, metavar="N", help="of the first document"
        )
        parser.add_argument(
            "--first-file", type=int, default=1, metavar="NN", help="the number in the file's name"
        )

    def handle(
        self, *, month: str, folder: Path, first_serial: int, first_file: int, **_options: Any
    ) -> None:
        period = base.month_of(month)
        prepare_database()
        try:
            files = ekif.files(
                period,
                vat_number=configured_seller().vat_number,
                now=timezone.now(),
                first_serial=first_serial,
                first_file=first_file,
            )
        except ekif.EntitiesMissing as missing:
            for buyer in missing.buyers:
                facts = (buyer.name, buyer.jib, buyer.street, f"{buyer.postcode} {buyer.city}")
                self.stderr.write(", ".join(fact.strip() for fact in facts if fact))
            raise
        if there := [path for file in files if (path := folder / file.name).exists()]:
            why = _("It exists already. Move it away, or give another folder.")
            raise CommandError(f"{there[0]}: {why}")
        paths = [base.new_file(folder / file.name) for file in files]
        for path, file in zip(paths, files, strict=True):
            with base.written(path) as target:
                target.write(file.content)
            self.stdout.write(str(path))
        for caution in ekif.cautions(period, timezone.localdate()):
            self.stderr.write(f"{_('Warning')}: {caution}")
        following = files[-1].serials.stop
        said = _("Documents: %(count)s. The next serial number is %(next)s.")
        self.stderr.write(fill(said, count=following - first_serial, next=following))
