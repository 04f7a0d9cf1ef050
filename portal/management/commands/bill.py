import time
from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _
from rich import box
from rich.table import Table

from billing import tasks
from billing.invoices import batches, documents, runs
from billing.invoices.models import BillingRun, Invoice
from billing.invoices.parties import configured_seller
from billing.invoices.reconciling import Reconciliation
from groups import formatting
from groups.periods import Month
from groups.problems import fill, in_current_language
from portal.management import base
from portal.runtime.schema import prepare_database


class Command(base.Command):
    help = "Issue a month's invoices. Running it again takes up only what is still missing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", metavar="YYYY-MM")
        parser.add_argument("--dry-run", action="store_true", help="show the totals; issue nothing")

    def handle(self, *, month: str, dry_run: bool, **_options: Any) -> None:
        try:
            period = Month.parse(month)
        except ValueError as error:
            raise CommandError(f"{error}.") from None
        prepare_database()
        earlier = Invoice.objects.filter(month=period.first).count()
        run = runs.start_run(
            month=period,
            dry_run=dry_run,
            seller=configured_seller(),
            actor=self.actor,
            on=timezone.localdate(),
        )
        runs.prepare(run.pk)
        self._work_along(run)
        done = runs.progress(run)
        self._report(run, done, earlier)
        if not dry_run:
            self._render(run)
        if done.parked:
            raise SystemExit(1)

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

    def _report(self, run: BillingRun, done: runs.Progress, earlier: int) -> None:
        if done.groups:
            self.console().print(_table_of(run))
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
        else:
            more = _("%(count)s waiting") % {"count": formatting.figure(records.waiting)}
            self.stdout.write(f"{(sums % counts).removesuffix('.')} + {more}.")
            rest = _(
                "Records of parked groups, or that came after their invoice and wait for a "
                "correction: %(count)s."
            )
            self.stdout.write(rest % {"count": formatting.figure(records.waiting)})


def _table_of(run: BillingRun) -> Table:
    table = Table(_("Group"), _("Invoice"), box=box.SIMPLE_HEAD)
    for heading in (_("Records"), _("Held"), _("Total, KM")):
        table.add_column(heading, justify="right")
    for item in run.items.select_related("group", "invoice").defer("invoice__carry").order_by("pk"):
        if item.total is None:
            table.add_row(item.group.name, f"{_('Parked')}: {in_current_language(item.cause)}")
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
