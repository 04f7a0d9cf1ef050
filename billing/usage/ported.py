"""R5: importing the table of ported numbers. See docs/formats.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, Source
from billing.usage import partitions, revisions
from groups.catalog.numbering import PORTED_PARTIES
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Network, Party
from groups.common.locks import lock_table
from groups.common.periods import Month, midnight
from groups.common.problems import Problem, read_home_number
from groups.common.tables import cells
from groups.common.tables.columns import (
    BadRow,
    CellProblem,
    Column,
    Table,
    no_rows,
    read_cell,
    read_rows,
)
from groups.models import PortedNumber
from groups.operations import Actor
from groups.operations.change import audit

COLUMNS = (
    Column("number", ("broj",)),
    Column("network", ("mreža",)),
    Column("since", ("od", "datum", "date"), required=False, holds_dates=True),
)
_read_network = cells.one_of(
    {network.value: network for network in Network}
    | {
        "BH Line": Network.BH_FIXED,
        "druga mobilna mreža": Network.OTHER_MOBILE,
        "druga fiksna mreža": Network.OTHER_FIXED,
    }
)
_AT_ONCE = 2000


class Porting(NamedTuple):
    row: int
    number: str
    network: str
    since: date | None


@dataclass
class PortedImport:
    changed: int = 0
    unchanged: int = 0
    bad: list[BadRow] = field(default_factory=list)

    def __str__(self) -> str:
        counts = {"changed": self.changed, "unchanged": self.unchanged, "bad": len(self.bad)}
        return (
            _("Ported numbers: %(changed)s new or changed, %(unchanged)s known, %(bad)s bad.")
            % counts
        )


def read_portings(file: IO[bytes], catalog: Catalog) -> Iterator[Porting | BadRow]:
    is_empty = True
    for row in read_rows(Table(file, COLUMNS), partial(_porting, catalog=catalog)):
        is_empty = False
        yield row
    if is_empty:
        raise no_rows()


def _porting(row: int, texts: Sequence[str], catalog: Catalog) -> Porting:
    number = read_cell("number", read_home_number, texts[0])
    network = read_cell("network", _read_network, texts[1])
    party = catalog.numbers.party(number)
    is_fixed = PORTED_PARTIES[network] == Party.FIXED
    if party not in PORTED_PARTIES.values() or is_fixed != (party == Party.FIXED):
        why = _("A mobile number moves to a mobile network, and a fixed to a fixed.")
        raise CellProblem("network", Problem(why))
    since = read_cell("since", cells.read_day, texts[2]) if texts[2].strip() else None
    return Porting(row, number, network, since)


@transaction.atomic
def import_ported(file: IO[bytes], *, actor: Actor, on: date) -> PortedImport:
    """A row holds from its date, or from today; but never within a month that has invoices."""
    lock_table(PortedNumber)
    last_invoiced = Invoice.objects.aggregate(month=Max("month"))["month"]
    earliest = Month.of(last_invoiced).until if last_invoiced else date.min
    result, rows = PortedImport(), read_portings(file, catalog_on(on))
    changed: dict[str, date] = {}
    while batch := list(islice(rows, _AT_ONCE)):
        result.bad += [row for row in batch if isinstance(row, BadRow)]
        portings = [row for row in batch if isinstance(row, Porting)]
        for row in _store([(p, max(p.since or on, earliest)) for p in portings], result):
            changed[row.number] = min(row.since, changed.get(row.number, row.since))
    if result.changed:
        _rate_again(changed)
        audit("import-ported", actor, on, after={"count": result.changed})
    return result


def _store(portings: list[tuple[Porting, date]], result: PortedImport) -> list[PortedNumber]:
    stored = PortedNumber.objects.filter(number__in={p.number for p, _since in portings})
    history: dict[str, list[PortedNumber]] = {}
    for row in stored.order_by("since", "pk"):
        history.setdefault(row.number, []).append(row)
    closed, opened = [], []
    for porting, since in sorted(portings, key=lambda entry: entry[1]):
        rows = history.setdefault(porting.number, [])
        if any(
            r.network == porting.network and (r.holds_on(since) or r.since == since) for r in rows
        ):
            result.unchanged += 1
        elif rows and rows[-1].since > since:
            why = Problem(_("A later porting, of %(day)s, is already stored."), day=rows[-1].since)
            result.bad.append(BadRow(porting.row, "since", why, ()))
        else:
            if rows:
                rows[-1].until = since
                closed += [rows[-1]] if rows[-1].pk else []
            rows.append(PortedNumber(number=porting.number, network=porting.network, since=since))
            opened.append(rows[-1])
    PortedNumber.objects.bulk_update(closed, ["until"])
    PortedNumber.objects.bulk_create(opened)
    result.changed += len(opened)
    return opened


def _rate_again(changed: dict[str, date]) -> None:
    """The lines that have called these numbers since their days, and the numbers' own."""
    for source in Source.objects.order_by("pk").values_list("pk", flat=True):
        lock_table(Source, source)  # a file that is on its way might be rated by the old table
    since = min(changed.values())
    for month in (month for month in partitions.months() if month.until > since):
        with connection.cursor() as cursor:
            cursor.execute(
                """
                SELECT line, min(start) FROM billing_usagerecord
                WHERE month = %s AND start >= %s
                  AND other IN (SELECT string_to_table(%s, ' ')) GROUP BY line
                """,
                [month.first, midnight(since), " ".join(changed)],
            )
            callers = dict(cursor.fetchall())
        for number, day in changed.items():
            if day < month.until:
                own = midnight(max(day, month.first))
                callers[number] = min(own, callers.get(number, own))
        firsts = {number: first.isoformat() for number, first in callers.items()}
        revisions.raise_for_lines(month, firsts, revisions.Why.REPAIR)
