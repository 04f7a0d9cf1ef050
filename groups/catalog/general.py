"""R8: the general price list, by service, roaming zone, country and line type."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import chain
from typing import Literal, NamedTuple

from pydantic import Field

from groups.catalog.documents import Country, Price, StrictModel
from groups.catalog.vocabulary import Service
from groups.common.numbers import HOME_COUNTRY

HOME = "home"
ZONE_1 = "1"
REST_OF_WORLD = "rest"


class GeneralFee(StrEnum):
    NAJ_CHANGE = "naj-change"
    RECONNECTION = "reconnection"


class PriceRow(NamedTuple):
    """An empty country, prefix, line type or caller stands for any."""

    service: str
    zone: str
    country: str
    prefix: str
    line_type: str
    caller: str
    price: Decimal


class GeneralPrices:
    def __init__(self, rows: Iterable[PriceRow] = (), zones: Mapping[str, str] | None = None):
        self._zones = dict(zones or {})
        self._rows: dict[tuple[str, str, str], list[PriceRow]] = defaultdict(list)
        for row in sorted(rows, key=_how_specific, reverse=True):
            self._rows[row.service, row.zone, row.prefix or row.country].append(row)

    @property
    def content(self) -> object:
        """Equal for two lists with the same rows and zones."""
        return sorted(map(repr, chain(*self._rows.values()))), sorted(self._zones.items())

    def zone_of(self, country: str, zone_1: Collection[str]) -> str:
        if country == HOME_COUNTRY:
            return HOME
        return ZONE_1 if country in zone_1 else self._zones.get(country, REST_OF_WORLD)

    def price(
        self,
        service: str,
        zone: str = HOME,
        *,
        number: str = "",
        country: str = "",
        line_type: str = "",
        caller: str = "",
    ) -> Decimal | None:
        row = self.row(
            service, zone, number=number, country=country, line_type=line_type, caller=caller
        )
        return row.price if row else None

    def row(
        self, service: str, zone: str, *, number: str, country: str, line_type: str, caller: str
    ) -> PriceRow | None:
        """The most specific that fits: by prefix, then country, line type and caller."""
        # At home "any country" means abroad, so that no call in BiH gets an international price.
        countries = (country,) if (zone, country) == (HOME, HOME_COUNTRY) else (country, "")
        for reach in (*_prefixes(number), *countries):
            for row in self._rows.get((service, zone, reach), ()):
                if row.line_type in (line_type, "") and row.caller in (caller, ""):
                    return row
        return None

    def special_price(self, service: str, zone: str, number: str) -> Decimal | None:
        row = self.special_row(service, zone, number)
        return row.price if row else None

    def special_row(self, service: str, zone: str, number: str) -> PriceRow | None:
        """A `special` number is priced only by a row that names its prefix."""
        for prefix in _prefixes(number):
            if rows := self._rows.get((service, zone, prefix)):
                return rows[0]
        return None


def _prefixes(number: str) -> list[str]:
    """The longest first."""
    return [number[:length] for length in range(len(number), 0, -1)]


def _how_specific(row: PriceRow) -> tuple[int, bool, bool, bool]:
    return len(row.prefix), bool(row.country), bool(row.line_type), bool(row.caller)


class ListedPrice(StrictModel):
    service: Service | GeneralFee
    price: Price
    zone: str = HOME
    countries: tuple[Country, ...] = ()
    prefix: str = ""
    line_type: Literal["", "fixed", "mobile"] = ""
    caller: Literal["", "fixed", "mobile"] = ""


class GeneralPriceFile(StrictModel):
    """The form of data/general.yaml."""

    starts: date
    roaming_zones: dict[str, tuple[Country, ...]] = Field(default_factory=dict)
    prices: tuple[ListedPrice, ...]
