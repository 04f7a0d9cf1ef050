import json
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from portal.benchmark.measuring import measure
from portal.management import base

FEWEST_RECORDS = 50_000
MEANINGS = {
    "records": "records",
    "groups": "groups",
    "import_per_s": "records imported a second",
    "bill_per_s": "records billed a second, by one worker, without PDFs",
    "pdf_per_s": "PDFs a second, by one worker",
    "peak_mb": "MB in the largest Python process",
}


class Command(base.Command):
    help = "Measure import, billing and PDFs on invented data, in a throwaway database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--records", type=int, default=1_000_000, metavar="N")
        parser.add_argument("--json", action="store_true", dest="as_json")

    def handle(self, *, records: int, as_json: bool, **_options: Any) -> None:
        if records < FEWEST_RECORDS:
            raise CommandError(f"--records must be at least {FEWEST_RECORDS}.")
        figures = measure(records, self.stderr.write)
        if as_json:
            self.stdout.write(json.dumps(figures))
            return
        for key, value in figures.items():
            self.stdout.write(f"{value:>12,}  {MEANINGS[key]}")
