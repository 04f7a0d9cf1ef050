from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db import connection

from portal.management import base
from portal.runtime import backups
from portal.runtime.schema import new_backup_path, prepare_database


class Command(base.Command):
    help = "Write the database and all documents to one file. It may run while TopTim is in use."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", nargs="?", type=Path, metavar="FILE", help="by default, in backups/ in the home"
        )

    def handle(self, *, file: Path | None, **_options: Any) -> None:
        if not connection.introspection.table_names():
            prepare_database()
        target = file or new_backup_path("backup")
        backup = backups.back_up(target.absolute())
        self.stderr.write(f"The database and {backup.documents} documents are in:")
        self.stdout.write(str(target))
        if backup.missing:
            raise CommandError(backup.warning)
