from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from rich import box
from rich.table import Table

from billing.simulation.comparing import differences
from billing.simulation.playing import play
from billing.simulation.scenario import Result, Scenario
from groups.catalog import labels
from groups.catalog.documents import DocumentError, read_document
from groups.common import formatting
from groups.common.problems import Problem
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Play scenario files through the real operations and billing run. Nothing is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", type=Path)
        parser.add_argument("--json", action="store_true", help="one line of JSON for each file")

    def handle(self, *, files: list[Path], json: bool, **_options: Any) -> None:
        prepare_database()
        failed = False
        for path in files:
            try:
                scenario = read_document(base.read_text(path), Scenario)
                result = play(scenario)
            except (Problem, DocumentError) as error:
                self.stderr.write(f"{path}: {error}")
                failed = True
                continue
            found = differences(scenario.expect, result) if scenario.expect else []
            if json:
                self.stdout.write(result.model_dump_json())
            else:
                self._show(path, scenario, result, as_expected=bool(scenario.expect and not found))
            for difference in found:
                self.stderr.write(f"{path}: {difference}")
            failed |= bool(found)
        if failed:
            raise SystemExit(1)

    def _show(self, path: Path, scenario: Scenario, result: Result, *, as_expected: bool) -> None:
        console = self.console()
        console.print(f"{path.name}: {scenario.title}", style="bold")
        table = Table(_("Invoice"), _("Package"), _("Charge"), box=box.SIMPLE_HEAD)
        table.add_column("KM", justify="right")
        for name, invoice in result.invoices.items():
            heading = [name, invoice.package]
            for kind, label in labels.CHARGE_KINDS.items():
                if kind in invoice.charges:
                    table.add_row(*heading, str(label), formatting.amount(invoice.charges[kind]))
                    heading = ["", ""]
            table.add_row(*heading, _("Total"), formatting.amount(invoice.total), style="bold")
            table.add_row(
                "", "", _("of which VAT"), formatting.amount(invoice.vat), end_section=True
            )
        console.print(table)
        for position, rule in result.refused.items():
            values = {"position": position, "do": scenario.events[position - 1].do, "rule": rule}
            console.print(_("Event %(position)s (%(do)s) was refused under %(rule)s.") % values)
        if result.held:
            console.print(_("Held: %(ids)s") % {"ids": ", ".join(result.held)})
        if as_expected:
            console.print(_("It matches what the file expects."), style="green")
        console.print()
