from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.management import base
from portal.runtime import backups


class Command(base.Command):
    help = "Restore a backup into a new home, or into a database with no tables."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **_options: Any) -> None:
        self.stdout.write(f"The database and {backups.restore(file)} documents are restored.")
