from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from rich.progress import Progress

from billing.invoices import numbering
from billing.models import CustomerImport
from billing.takeover import importing, tables
from billing.takeover.review import OnProgress, Outcome, Review, check_cutover
from billing.takeover.tables import Finding, Source, Sources
from groups.common import formatting
from groups.common.periods import Month
from groups.common.problems import Problem, fill
from portal.management import base
from portal.runtime.schema import prepare_database

MOST_WARNINGS_SHOWN = 20


class Command(base.Command):
    help = "Take over customers from an earlier system. It is safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path",
            metavar="PATH",
            type=Path,
            help="a folder with contracts.csv, members.csv and optionally open_invoices.csv, "
            "or a workbook with those sheets",
        )
        parser.add_argument(
            "--from",
            dest="month",
            required=True,
            metavar="YYYY-MM",
            help="the first month that is billed here",
        )
        parser.add_argument(
            "--check", action="store_true", help="list each contract and problem; store nothing"
        )
        parser.add_argument(
            "--last-invoice",
            default="",
            metavar="NUMBER",
            help="the earlier system's last, such as 2026-004711; the series goes on from it",
        )

    def handle(
        self, *, path: Path, month: str, check: bool, last_invoice: str, **_options: Any
    ) -> None:
        cutover, today = base.month_of(month), timezone.localdate()
        with base.about(path):
            sources = _sources(path)
        prepare_database()
        check_cutover(cutover)
        if last_invoice:
            numbering.check_last_invoice(last_invoice)
        self._warnings, self._shows_all = 0, check
        with self.progress() as progress:
            with base.about(path):
                review = Review(
                    sources,
                    cutover,
                    last_invoice=last_invoice,
                    report=self._report,
                    on_progress=_bar(progress, _("Checking")),
                )
            if not check:
                record = CustomerImport(
                    name=path.resolve().name.encode(errors="replace").decode(),
                    cutover=cutover.first,
                    last_invoice=last_invoice,
                    actor=self.actor.name,
                    state=CustomerImport.State.IMPORTED,
                )
                bar = _bar(progress, _("Importing"))
                importing.import_contracts(
                    review, record, actor=self.actor, on=today, on_progress=bar
                )
        if check:
            self._list(review)
        self._sum_up(review, cutover, check=check)
        if review.totals.to_store:
            for caution in importing.cautions(cutover, today):
                self.stderr.write(caution)
        if review.totals.problems:
            raise SystemExit(1)

    def _report(self, finding: Finding) -> None:
        self._warnings += finding.is_warning
        if not finding.is_warning:
            self.stderr.write(str(finding))
        elif self._shows_all or not finding.row or self._warnings <= MOST_WARNINGS_SHOWN:
            self.stderr.write(f"{_('Warning')}: {finding}")
        elif self._warnings == MOST_WARNINGS_SHOWN + 1:
            self.stderr.write(_("There are more warnings; --check lists them all."))

    def _list(self, review: Review) -> None:
        words = {
            Outcome.NEW: _("new"),
            Outcome.REPLACED: _("replaces the one here"),
            Outcome.UNCHANGED: _("unchanged"),
        }
        line = _(
            "%(contract)s (%(outcome)s): %(name)s, %(package)s, lines %(lines)s, discounts "
            "%(discounts)s, carried %(carried)s, open %(open)s."
        )
        for contract, found in review.contracts.items():
            if found.outcome == Outcome.REFUSED:
                self.stdout.write(fill(_("%(contract)s is refused."), contract=contract))
                continue
            names = {"name": found.name, "package": found.package, "outcome": words[found.outcome]}
            sums = {"discounts": found.discounts, "carried": found.carried_money}
            self.stdout.write(
                fill(
                    line, contract=contract, lines=found.lines, open=found.open_sum, **names, **sums
                )
            )

    def _sum_up(self, review: Review, cutover: Month, *, check: bool) -> None:
        totals = review.totals
        counts = {
            name: formatting.figure(getattr(totals, name))
            for name in ("contracts", "accepted", *Outcome, "lines", "open_invoices")
        }
        read = _(
            "Contracts: %(contracts)s read = %(new)s new + %(replaced)s replaced + %(unchanged)s "
            "unchanged + %(refused)s refused."
        )
        sums = _(
            "From %(month)s: contracts %(accepted)s, lines %(lines)s, open invoices "
            "%(open_invoices)s, open sum %(open)s."
        )
        self.stdout.write(read % counts)
        self.stdout.write(fill(sums, month=cutover, open=totals.open_sum, **counts))
        if review.last_invoice:
            said = _("The invoice series goes on from %(number)s.")
            self.stdout.write(said % {"number": review.last_invoice})
        if check:
            self.stdout.write(_("This was a check. Nothing is stored."))


def _bar(progress: Progress, title: str) -> OnProgress:
    bar = progress.add_task(title, total=None)
    return lambda done, of: progress.update(bar, completed=done, total=of)


def _sources(path: Path) -> Sources:
    if not path.exists():
        raise Problem(_("There is no such folder or workbook."))
    if not path.is_dir():
        return tables.in_workbook(partial(base.opened, path))
    try:
        files = sorted(file for file in path.iterdir() if tables.is_a_table(file.name))
    except OSError as error:
        raise Problem(_("The file cannot be read (%(why)s)."), why=error.strerror) from None
    return tables.by_name({file.name: Source(partial(base.opened, file)) for file in files})
