import time
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _
from rich import box
from rich.table import Table

from billing import tasks
from billing.invoices import documents
from billing.invoices.parties import configured_seller
from billing.models import BillingRun, Invoice
from billing.runs import batches, parallel_run, readiness, run_tables, runs
from billing.runs.reconciling import Reconciliation
from billing.runs.run_tables import Sums
from groups.common import formatting
from groups.common.problems import fill
from groups.common.tables.writing import write_table
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Issue a month's invoices. Running it again takes up only what is still missing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", metavar="YYYY-MM")
        parser.add_argument("--dry-run", action="store_true", help="show the totals; issue nothing")
        parser.add_argument(
            "--compare",
            type=Path,
            metavar="FILE",
            help="with --dry-run: list what differs from these bills of an earlier system",
        )
        parser.add_argument(
            "--export",
            type=Path,
            metavar="FILE",
            help="write each group's sums by kind of charge, as CSV or XLSX",
        )
        parser.add_argument(
            "--export-charges",
            type=Path,
            metavar="FILE",
            help="the same, with a row for each charge",
        )

    def handle(
        self,
        *,
        month: str,
        dry_run: bool,
        compare: Path | None = None,
        export: Path | None = None,
        export_charges: Path | None = None,
        **_options: Any,
    ) -> None:
        period = base.month_of(month)
        if compare and not dry_run:
            raise CommandError(_("--compare needs --dry-run, so that nothing is issued unchecked."))
        bills = self._read_bills(compare) if compare else None
        wanted = (("groups", export), ("charges", export_charges))
        # Checked before the run, which may take long.
        exports = {name: base.new_table_file(path) for name, path in wanted if path}
        prepare_database()
        earlier = Invoice.objects.filter(month=period.first).count()
        run = runs.start_run(
            month=period,
            dry_run=dry_run,
            seller=configured_seller(),
            actor=self.actor,
            on=timezone.localdate(),
        )
        for finding in readiness.about_usage(period, timezone.now()):
            self.stderr.write(finding)
        runs.prepare(run.pk)
        self._work_along(run)
        done = runs.progress(run)
        if done.groups and not compare:
            self.console().print(_table_of(run))
        self._report(run, done, earlier)
        differs = compare and bills and self._compare(run, bills, compare.name)
        if not dry_run:
            self._render(run)
        for name, path in exports.items():
            _export(run, name, path)
        for hint in readiness.about_run(run):
            self.stderr.write(hint)
        if done.parked or differs:
            raise SystemExit(1)

    def _read_bills(self, path: Path) -> dict[str, Sums]:
        with base.about(path), base.opened(path) as file:
            bills, ignored = parallel_run.read_bills(file)
        for heading in ignored:
            self.stderr.write(
                f"{path}: {fill(_('The column “%(text)s” is not read.'), text=heading)}"
            )
        return bills

    def _compare(self, run: BillingRun, bills: dict[str, Sums], name: str) -> bool:
        """Returns whether anything differs."""
        comparison = parallel_run.attach(run, bills, name)
        line = _("%(contract)s: earlier %(earlier)s, here %(here)s, difference %(difference)s.")
        for found in comparison.differences:
            name = f" ({found.item.group.name})" if found.item else ""
            sums = {"earlier": found.earlier_total, "here": found.total}
            self.stdout.write(
                fill(
                    line,
                    contract=found.contract + name,
                    difference=f"{'+' * (found.amount > 0)}{formatting.money(found.amount)}",
                    **{side: "–" if sum_ is None else sum_ for side, sum_ in sums.items()},
                )
            )
            for reason in found.reasons:
                self.stdout.write(f"    {reason}")
        self.stdout.write(str(comparison))
        return bool(comparison.differences)

    def _work_along(self, run: BillingRun) -> None:
        """Any workers share the run with this process, which also does it all if there are none."""
        pending = batches.pending(run.pk)
        if not tasks.try_to_queue(tasks.bill_groups, pending):
            self.stderr.write(_("The task queue is out of reach, so all the work is done here."))
        with self.progress() as progress:
            bar = progress.add_task(_("Rating"), total=(groups := sum(map(len, pending))))
            while pending:
                for batch in pending:
                    progress.advance(bar, len(runs.bill_items(batch)))
                time.sleep(0.05)
                pending = batches.pending(run.pk)
                progress.update(bar, completed=groups - sum(map(len, pending)))
            runs.finish_if_done(run.pk)

    def _render(self, run: BillingRun) -> None:
        waiting = Invoice.objects.filter(month=run.month, document=None).order_by("-pk")
        with self.progress() as progress:
            for pk in progress.track(waiting.values_list("pk", flat=True), description="PDF"):
                try:
                    documents.ensure_pdf(Invoice.objects.get(pk=pk))
                except OSError as error:
                    why = _(
                        "The invoices are issued, but their PDFs cannot be stored (%(why)s). "
                        "Mend that, and run this again."
                    )
                    raise CommandError(why % {"why": error}) from None
        if Invoice.objects.filter(month=run.month).exists():
            self.stdout.write(
                _("The PDFs are in %(folder)s") % {"folder": documents.folder_of(run.period)}
            )

    def _report(self, run: BillingRun, done: runs.Progress, earlier: int) -> None:
        if run.dry_run:
            summary = _("Dry run for %(month)s: groups %(done)s, parked %(parked)s, total %(sum)s.")
        else:
            summary = _(
                "Run for %(month)s: invoices %(done)s (new %(new)s), parked %(parked)s, total "
                "%(sum)s."
            )
        counts = {
            "done": done.done if run.dry_run else done.invoices,
            "new": done.invoices - earlier,
            "parked": done.parked,
        }
        self.stdout.write(fill(summary, month=run.period, sum=done.amount, **counts))
        run.refresh_from_db()
        if run.reconciliation:
            self._reconcile(Reconciliation(**run.reconciliation))

    def _reconcile(self, records: Reconciliation) -> None:
        counts = {name: formatting.figure(count) for name, count in asdict(records).items()}
        sums = _(
            "Records: %(records)s in = %(billed)s billed + %(free)s free + %(prepaid)s prepaid + "
            "%(held)s held + %(written_off)s written off."
        )
        if not records.waiting:
            self.stdout.write(sums % counts)
        elif records.withdrawn:
            gone = formatting.figure(records.withdrawn)
            less = _("%(count)s withdrawn after their invoice") % {"count": gone}
            self.stdout.write(f"{(sums % counts).removesuffix('.')} {formatting.MINUS} {less}.")
        else:
            more = _("%(count)s waiting") % {"count": formatting.figure(records.waiting)}
            self.stdout.write(f"{(sums % counts).removesuffix('.')} + {more}.")
            rest = _(
                "Records of parked groups, or that came after their invoice and wait for a "
                "correction: %(count)s."
            )
            self.stdout.write(rest % {"count": formatting.figure(records.waiting)})


def _export(run: BillingRun, name: str, path: Path) -> None:
    with path.open("wb") as file:
        write_table(file, path.suffix.lower()[1:], str(run), *run_tables.TABLES[name](run))


def _table_of(run: BillingRun) -> Table:
    table = Table(_("Group"), _("Invoice"), box=box.SIMPLE_HEAD)
    for heading in (_("Records"), _("Held"), _("Total, KM")):
        table.add_column(heading, justify="right")
    for item in run.items.select_related("group", "invoice").defer("invoice__carry").order_by("pk"):
        if item.total is None:
            table.add_row(item.group.name, f"{_('Parked')}: {item.shown_cause}")
        else:
            records = item.billed + item.free + item.prepaid + item.held
            table.add_row(
                item.group.name,
                item.invoice.number if item.invoice else "–",
                formatting.figure(records),
                formatting.figure(item.held),
                formatting.amount(item.total),
            )
    return table
