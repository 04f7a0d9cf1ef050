"""R8: general prices from a spreadsheet, all or none. See docs/formats.md."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import IO

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from groups.catalog import general, labels
from groups.catalog.general import GeneralFee, PriceRow
from groups.common.periods import Month
from groups.common.problems import Problem, read_prefix
from groups.common.tables import cells
from groups.common.tables.columns import BadRow, Column, Table, no_rows, plain, read_cell
from groups.models import GeneralPrice, RoamingCountry
from groups.operations import Actor, prices

MOST_ROWS = 5000
COLUMNS = (
    Column("service", ("usluga",)),
    Column("zone", ("zona",), required=False),
    Column("country", ("zemlja", "država"), required=False),
    Column("prefix", ("prefiks",), required=False),
    Column("line_type", ("pozvani priključak",), required=False),
    Column("caller", ("pozivalac",), required=False),
    Column("price", ("cijena",)),
)
_NOTES = ("note", "notes", "remarks", "description", "napomena", "opis")
_LINE_TYPES = {"mobile": "mobile", "fixed": "fixed", "mobilni": "mobile", "fiksni": "fixed"}


@dataclass
class PriceImport:
    changed: int = 0
    unchanged: int = 0
    bad: list[BadRow] = field(default_factory=list)
    """If there is any, nothing was stored."""

    def __str__(self) -> str:
        return _("Prices: %(changed)s new or changed, %(unchanged)s known.") % vars(self)


@transaction.atomic
def import_prices(file: IO[bytes], *, month: Month, actor: Actor, on: date) -> PriceImport:
    table, result = Table(file, COLUMNS), PriceImport()
    if unknown := [h for h in table.ignored if plain(h) not in _NOTES]:
        # It may be the destination, and the price would then hold for all.
        why = _("The column “%(text)s” is not known. Rename or remove it.")
        raise Problem(why, text=cells.shown(unknown[0]))
    rows, readers = list(islice(table, MOST_ROWS + 1)), _readers(table.decimal_mark)
    if not rows:
        raise no_rows()
    if len(rows) > MOST_ROWS:
        raise Problem(_("A file can hold at most %(most)s prices."), most=MOST_ROWS)
    confirmed = GeneralPrice.objects.filter(basis=GeneralPrice.Basis.CONFIRMED).on(month.first)
    in_force = set(confirmed.values_list(*PriceRow._fields))
    first_rows: dict[tuple[object, ...], int] = {}
    for found in rows:
        if isinstance(found, BadRow):
            result.bad.append(found)
            continue
        place, texts = found
        try:
            row = _price_row(texts, readers)
            if (first := first_rows.setdefault(row[:-1], place)) != place:
                raise Problem(_("Row %(row)s already prices the same thing."), row=first)
            if row in in_force:
                result.unchanged += 1
            else:
                prices.set_general_price(row=row, month=month, actor=actor, on=on)
                result.changed += 1
        except Problem as problem:
            result.bad.append(BadRow(place, getattr(problem, "column", ""), problem, texts))
    transaction.set_rollback(bool(result.bad))
    return result


def _price_row(texts: Sequence[str], readers: Mapping[str, Callable[[str], object]]) -> PriceRow:
    return PriceRow._make(
        read_cell(column.name, readers[column.name], text)
        if text.strip() or column.required
        else {"zone": general.HOME}.get(column.name, "")
        for column, text in zip(COLUMNS, texts, strict=True)
    )


def _readers(decimal_mark: str) -> dict[str, Callable[[str], object]]:
    def price(text: str) -> Decimal:
        value = cells.read_decimal(text, decimal_mark)
        if not 0 <= value < 10**8 or value != round(value, 6):
            raise Problem(_("A price is zero or more, with at most six decimals."))
        return value

    zones = {zone: zone for zone in RoamingCountry.zones()}
    return {
        "service": cells.one_of(
            labels.SERVICE_WORDS | {fee.value: fee.value for fee in GeneralFee}
        ),
        "zone": cells.one_of(zones | {"BiH": general.HOME, "ostalo": general.REST_OF_WORLD}),
        "country": cells.read_country,
        "prefix": _read_prefix,
        "line_type": cells.one_of(_LINE_TYPES),
        "caller": cells.one_of(_LINE_TYPES),
        "price": price,
    }


def _read_prefix(text: str) -> str:
    """Only a short code begins with a digit other than 0, and that digit is 1."""
    bare = text.strip().lstrip("'")
    if bare == "1" or bare[:1] in "23456789":
        why = _("“%(text)s” has lost its leading zeros. Format the column as text.")
        raise Problem(why, text=cells.shown(text))
    return read_prefix(bare)
