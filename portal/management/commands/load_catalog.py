from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from groups.common.problems import Problem, fill
from groups.operations import prices
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Load a later version of the TopTim price list from a YAML file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *, file: Path, **_options: Any) -> None:
        prepare_database()
        try:
            version = prices.publish_catalog(
                document=base.read_text(file), actor=self.actor, on=timezone.localdate()
            )
        except Problem as problem:
            raise CommandError(f"{file}: {problem.with_rule()}") from None
        self.stdout.write(fill(_("The new prices apply from %(day)s."), day=version.starts))
