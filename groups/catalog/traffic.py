"""R8: the sorts of use that a row of the general price list may price, to compare lists by."""

from collections.abc import Iterator
from itertools import product
from string import digits
from typing import NamedTuple

from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.numbering import SPECIAL_PARTIES, Numbering
from groups.catalog.vocabulary import POSTPAID, Service
from groups.common import numbers
from groups.common.numbers import LineType


class Traffic(NamedTuple):
    service: str
    zone: str
    prefix: str
    country: str | None
    """None for a `special` number; empty for a country that no row names."""
    line_type: str
    caller: str

    def row_in(self, prices: GeneralPrices) -> PriceRow | None:
        if self.country is None:
            return prices.special_row(self.service, self.zone, self.prefix)
        return prices.row(
            self.service,
            self.zone,
            number=self.prefix,
            country=self.country,
            line_type=self.line_type,
            caller=self.caller,
        )


def reached_by(row: PriceRow, numbering: Numbering) -> Iterator[Traffic]:
    for country, line_type, caller in product(
        _countries(row, numbering),
        [row.line_type] if row.line_type else LineType,
        [row.caller] if row.caller else POSTPAID,
    ):
        yield Traffic(row.service, row.zone, row.prefix, country, line_type, caller)


def _countries(row: PriceRow, numbering: Numbering) -> list[str | None]:
    if not row.prefix:
        return [row.country]
    if row.service == Service.SERVICE or not row.prefix.startswith("+"):
        return [None]
    if not numbers.is_home(row.prefix):
        return [*numbers.countries_of_prefix(row.prefix)] or [""]
    is_special = {numbering.by_prefix(row.prefix + digit) for digit in digits} <= SPECIAL_PARTIES
    return [None if is_special else numbers.HOME_COUNTRY]
