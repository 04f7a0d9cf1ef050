import json
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from portal.benchmark import takeover
from portal.benchmark.lived import busy_pages, month
from portal.benchmark.measuring import measure
from portal.management import base

FEWEST_RECORDS = 50_000
PARTS = ("billing", "month", "pages", "takeover", "quarter-hour")
MEANINGS = {
    "records": "records",
    "groups": "groups",
    "import_vs_copy": "import's speed / a bare COPY's",
    "bill_vs_read": "billing's speed / merely reading the rows",
    "bill_vs_orm": "billing's speed / a plain Django loop's",
    "two_workers": "a whole run's speed with two workers / with one (needs redis-server)",
    "peak_mb": "MB in the largest Python process",
    "import_per_s": "records imported a second",
    "bill_per_s": "records billed a second, by one worker, without PDFs",
    "pdf_per_s": "PDFs a second, by one worker",
    "daily_groups_per_s": "groups a second through the daily job, on the first of a month",
    "copy_per_s": "rows a second by a bare COPY",
    "read_per_s": "rows read a second",
    "orm_per_s": "records a second by the Django loop",
    "overview_large_vs_small": "the overview's time for 1,000 members / for 10",
    "members_large_vs_small": "the same for the list of members",
    "invoice_large_vs_small": "the same for an invoice",
    "slowest_admin_list_ms": "ms for the slowest of five lists in the back office",
    "pages_p95_idle_ms": "ms for a page, at the 95th percentile of twenty users",
    "pages_p95_busy_ms": "the same while the largest group's records are imported and rated",
    "pages_busy_vs_idle": "the second / the first",
    "month_records": "records in the month that is lived through, with a file a day",
    "month_groups": "its groups",
    "month_vs_copy": "its time without PDFs / a bare COPY's of its rows",
    "late_vs_early_file": "a late day's file, imported and rated / an early day's",
    "close_vs_copy": "its close / that COPY",
    "pdf_vs_bare": "an invoice's PDF / WeasyPrint on two plain pages",
    "month_imports_s": "seconds for its imports",
    "month_balances_s": "seconds for its balances",
    "month_daily_s": "seconds for its daily jobs",
    "month_close_s": "seconds for its close",
    "month_copy_s": "seconds for that COPY",
    "month_mb": "MB in its process",
    "quarter_hour_records": "records in a quarter of an hour, over the contracts taken over",
    "quarter_hour_s": "seconds from their file to current balances, with two workers",
    "takeover_contracts": "contracts taken over",
    "takeover_lines": "their members",
    "takeover_s": "seconds for the takeover",
    "takeover_mb": "MB in its process",
}


class Command(base.Command):
    help = "Measure import, rating, billing and PDFs on invented data, in a throwaway database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--records", type=int, default=1_000_000, metavar="N")
        parser.add_argument("--json", action="store_true", dest="as_json")
        parser.add_argument("--only", choices=PARTS, help="one of its parts")

    def handle(
        self, *, records: int, as_json: bool, only: str | None = None, **_options: Any
    ) -> None:
        if records < FEWEST_RECORDS:
            raise CommandError(f"--records must be at least {FEWEST_RECORDS}.")
        figures: dict[str, float | None] = {}
        if only in (None, "billing"):
            figures |= measure(records, self.stderr.write)
        if only in (None, "month"):
            figures |= month.measure(records, self.stderr.write)
        if only in (None, "pages"):
            self.stderr.write("Opening pages beside an import")
            figures |= busy_pages.measure(records)
        if only in (None, "takeover", "quarter-hour"):
            self.stderr.write("Taking customers over")
            figures |= takeover.measure(records, with_usage=only != "takeover")
        if as_json:
            self.stdout.write(json.dumps(figures))
            return
        for key, value in figures.items():
            self.stdout.write(f"{'–' if value is None else f'{value:,}':>12}  {MEANINGS[key]}")
