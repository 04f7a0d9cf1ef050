import json
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from portal.benchmark import takeover
from portal.benchmark.measuring import measure
from portal.management import base

FEWEST_RECORDS = 50_000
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
    "takeover_contracts": "contracts taken over",
    "takeover_lines": "their members",
    "takeover_s": "seconds for the takeover",
    "takeover_mb": "MB in its process",
}


class Command(base.Command):
    help = "Measure import, billing, PDFs and a takeover on invented data, in a throwaway database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--records", type=int, default=1_000_000, metavar="N")
        parser.add_argument("--json", action="store_true", dest="as_json")
        parser.add_argument("--only", choices=("billing", "takeover"), help="one of its two parts")

    def handle(
        self, *, records: int, as_json: bool, only: str | None = None, **_options: Any
    ) -> None:
        if records < FEWEST_RECORDS:
            raise CommandError(f"--records must be at least {FEWEST_RECORDS}.")
        figures = {} if only == "takeover" else measure(records, self.stderr.write)
        if only != "billing":
            self.stderr.write("Taking customers over")
            figures |= takeover.measure(records)
        if as_json:
            self.stdout.write(json.dumps(figures))
            return
        for key, value in figures.items():
            self.stdout.write(f"{'–' if value is None else f'{value:,}':>12}  {MEANINGS[key]}")
