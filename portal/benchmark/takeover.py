"""An invented operator's customers, taken over by the command that an operator would run."""

import csv
import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from django.core.management import call_command

from billing.takeover.columns import LAYOUTS
from groups.common.identifiers import jib_check_digit
from groups.models import Line
from portal.benchmark.database import throwaway_database
from portal.benchmark.lived import quarter_hour
from portal.benchmark.population import MONTH
from portal.benchmark.stages import apart, own_peak_mb
from portal.benchmark.timing import seconds_for
from portal.demo.building import load_invented_prices
from portal.runtime.home import SetupError

RECORDS_A_CONTRACT = 100
MOST_CONTRACTS = 10_000
_SIZES = (8, 12, 20, 10, 50)
_ADDONS = ("sms-200", "surf-6|calls-bih", "mobile-super")

Row = tuple[str, dict[str, object]]
"""A table's name, and the cells of one of its rows."""


def measure(records: int, *, with_usage: bool = False) -> dict[str, float | None]:
    """`with_usage`, the customers that were taken over then get a quarter of an hour's records."""
    contracts = min(records // RECORDS_A_CONTRACT, MOST_CONTRACTS)
    with throwaway_database(), tempfile.TemporaryDirectory() as folder:
        if with_usage:
            apart(load_invented_prices)
        lines = write_tables(Path(folder), contracts)
        seconds, peak = apart(_take_over, folder)
        if Line.objects.count() != lines:
            raise SetupError("The takeover did not store every line.")
        of_usage = quarter_hour.measure(Path(folder)) if with_usage else {}
    return {
        "takeover_contracts": contracts,
        "takeover_lines": lines,
        "takeover_s": round(seconds),
        "takeover_mb": peak,
        **of_usage,
    }


def _take_over(folder: str) -> tuple[float, int]:
    said = io.StringIO()
    command = partial(call_command, "import_customers", folder, "--from", str(MONTH))
    try:
        return seconds_for(lambda: command(stdout=said, stderr=said)), own_peak_mb()
    except SystemExit:
        raise SetupError(said.getvalue()[:500]) from None


def write_tables(folder: Path, contracts: int) -> int:
    """Returns the count of members."""
    for name, layout in LAYOUTS.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, [column.name for column in layout.columns])
            writer.writeheader()
            writer.writerows(cells for table, cells in _rows(contracts) if table == name)
    return sum(_SIZES[place % len(_SIZES)] for place in range(contracts))


def _rows(contracts: int) -> Iterator[Row]:
    serial = 0
    for place in range(contracts):
        size, own = _SIZES[place % len(_SIZES)], {"contract": f"U-{place + 1:06}"}
        is_tim = size != 10
        yield "contracts", {**own, **_contract(place, is_tim=is_tim)}
        for nth in range(size):
            yield "members", {**own, **_member(serial + nth, nth, is_tim=is_tim)}
        serial += size
        invoice = {"number": f"R-{place + 1}/25", "reference": f"77{place:08}", "open": "214.35"}
        yield "open_invoices", {**own, **invoice, "due": MONTH.first.replace(day=25)}


def _contract(place: int, *, is_tim: bool) -> dict[str, object]:
    jib = f"4{place:011}"
    return {
        "name": f"Firma {place + 1} d.o.o.",
        "jib": jib + jib_check_digit(jib),
        "street": "Probna 1",
        "postcode": "71000",
        "city": "Sarajevo",
        "email": f"racuni@firma{place + 1}.example",
        "since": "2019-04-15",
        **({"model": "tim"} if is_tim else {"model": "comfort-group", "package": 3}),
        "term": (12, 24, 36)[place % 3],
        "commitment_since": "2024-09-10",
        "free_disconnections_used": place % 4,
        "discounts_received": "61.40",
        "virtual": f"062{place:06}" if place % 4 == 0 else "",
        "partners": f"U-{place:06}" if place % 10 == 9 else "",
    }


def _member(serial: int, nth: int, *, is_tim: bool) -> dict[str, object]:
    cells: dict[str, object] = {"name": f"Linija {nth + 1}", "since": "2021-06-01", "profile": 4}
    cells["discounts_received"] = "39.62" if is_tim else ""
    if nth % 6 == 4:
        return {**cells, "number": f"033{serial:06}", "kind": "fixed"}
    cells |= {"number": f"0603{serial:06}", "kind": "mobile"}
    if nth % 4 == 0 and is_tim:
        cells |= {"pack": (15, 30, 50)[nth % 3], "carried_money": "4.251613"}
    if nth % 3 == 0:
        cells |= {"addons": _ADDONS[serial % len(_ADDONS)], "naj": f"061{200_000 + serial}"}
    elif not is_tim:
        cells["shared_pool"] = "yes"
    if nth % 5 == 1:
        cells |= {"handset_bought_on": "2024-10-05", "handset_months": 24, "handset_instalment": 35}
    return cells
