"""Where a record was made and where it went, as the general price list sees it (R5, R8)."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from billing.rating.tariffs import KB, MB, MINUTE
from groups.catalog import general
from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.numbering import SPECIAL_PARTIES
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import Party, Service
from groups.common import numbers
from groups.common.money import to_micro
from groups.common.numbers import HOME_COUNTRY, LineType

SERVICE_NUMBERS = {Party.SUPPORT: Party.FIXED, Party.VOICEMAIL: Party.BH_MOBILE}
"""R3: the network that each is priced as, where it is not free."""


class Route(NamedTuple):
    service: str
    zone: str
    party: Party
    number: str
    to_country: str
    to_line_type: str
    stays_in_zone_1: bool

    @property
    def at_home(self) -> bool:
        return self.zone == general.HOME

    @property
    def in_zone_1(self) -> bool:
        return self.zone == general.ZONE_1

    @property
    def is_outgoing(self) -> bool:
        return self.service in (Service.CALL, Service.SMS, Service.MMS)

    @property
    def is_special(self) -> bool:
        return self.service == Service.SERVICE or (
            self.is_outgoing and self.party in SPECIAL_PARTIES
        )

    @property
    def is_priced_as_at_home(self) -> bool:
        """Z1, H6: a call or SMS from Zone 1 to BiH or Zone 1."""
        is_covered = self.service in (Service.CALL, Service.SMS)
        return is_covered and self.stays_in_zone_1 and not self.is_special

    def surcharge(self, catalog: Catalog, surcharged: Collection[str], rate: int) -> int | None:
        """Z4, if it applies. Received calls have it whenever outgoing ones do."""
        watched = Service.CALL if self.service == Service.CALL_IN else self.service
        return catalog.surcharge(Service(self.service), rate) if watched in surcharged else None

    def within_bih(self) -> "Route":
        """R6, Z1: the route that an SMS at the home price is looked up by."""
        return self._replace(zone=general.HOME, number="", to_country=HOME_COUNTRY)

    def general_row(self, prices: GeneralPrices, caller: str) -> PriceRow | None:
        if self.is_special:
            return prices.special_row(self.service, self.zone, self.number)
        return prices.row(
            self.service,
            self.zone,
            number=self.number if self.to_country else "",
            country=self.to_country,
            line_type=self.to_line_type,
            caller=caller,
        )

    def general_rate(self, prices: GeneralPrices, caller: str) -> int | None:
        row = self.general_row(prices, caller)
        return rate_of(row.price if row else None)

    def units(self, step_seconds: int) -> tuple[int, int]:
        """What a general price is for, and what a quantity is rounded up to."""
        if self.service in (Service.CALL, Service.CALL_IN):
            return MINUTE, step_seconds
        return (MB, KB) if self.service == Service.DATA else (1, 1)


def rate_of(price: Decimal | None) -> int | None:
    return None if price is None else to_micro(price)


def route_of(
    catalog: Catalog, prices: GeneralPrices, service: str, country: str, party: Party, number: str
) -> Route:
    zone_1 = catalog.zone1.countries
    to_country, to_line_type = _destination(service, party, number)
    stays = country in zone_1 and to_country in (HOME_COUNTRY, *zone_1)
    zone = prices.zone_of(country, zone_1)
    return Route(service, zone, party, number, to_country, to_line_type, stays)


def _destination(service: str, party: Party, number: str) -> tuple[str, str]:
    if party == Party.INTERNATIONAL:
        return numbers.abroad(number)
    if service in (Service.DATA, Service.CALL_IN):
        return "", ""
    is_mobile = party in (Party.BH_MOBILE, Party.OTHER_MOBILE, Party.VOICEMAIL)
    return HOME_COUNTRY, LineType.MOBILE if is_mobile else LineType.FIXED
