"""Which price applies to a record: rules R, N2, A1-A5 and Z, with no arithmetic on records."""

from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from billing.rating.routes import SERVICE_NUMBERS, Route, route_of
from billing.rating.tariffs import (
    GENERAL,
    KB,
    MB,
    MINUTE,
    Allowance,
    OwnAmount,
    Setup,
    Tariff,
    TariffKey,
)
from billing.rating.terms import Terms
from groups.catalog import addons
from groups.catalog.vocabulary import ChargeKind, LineKind, Party, Service
from groups.common.money import to_micro
from groups.common.numbers import HOME_COUNTRY, LineType

AddonT = TypeVar("AddonT")

_OWN_PARTIES = (Party.MEMBER, Party.VIRTUAL)


def choose(terms: Terms, setup: Setup, sort: TariffKey) -> Tariff:
    return _Choice(terms, setup, sort).tariff()


def choose_as_billed(terms: Terms, setup: Setup, sort: TariffKey, rate: int | None) -> Tariff:
    """R8: a billed record keeps its general rate, whatever the list says now."""
    return _BilledChoice(terms, setup, sort, rate).tariff()


class _Choice:
    def __init__(self, terms: Terms, setup: Setup, sort: TariffKey) -> None:
        self.terms, self.catalog, self.setup, self.sort = terms, terms.catalog, setup, sort
        self.route = route_of(
            terms.catalog, terms.general_prices, sort.service, sort.country, sort.party, sort.number
        )

    def tariff(self) -> Tariff:
        if self.setup.kind == LineKind.PREPAID:
            return self._prepaid()
        match self.sort.service:
            case Service.CALL:
                return replace(self._call(), outside_profile=self._is_outside_profile())
            case Service.CALL_IN:
                return self._received_call()
            case Service.SMS | Service.MMS:
                return self._message()
            case Service.DATA:
                return self._data()
        return self._general()

    def _prepaid(self) -> Tariff:
        """G5: never charged here; only its free minutes and data are counted."""
        tariff = Tariff("G5", prepaid=True)
        if not self.route.at_home:
            return tariff
        if self.sort.service == Service.CALL_IN:
            return replace(tariff, rule="R2")
        if self.sort.service == Service.CALL and self.sort.relation in _OWN_PARTIES:
            step = self.catalog.prepaid_step_seconds
            return replace(tariff, party=Party.MEMBER, allowance=Allowance.FREE_MINUTES, step=step)
        if self.sort.service == Service.DATA and self.terms.model.prepaid_data_mb:
            return replace(tariff, allowance=Allowance.DATA, step=KB)
        return tariff

    def _is_outside_profile(self) -> bool:
        """P1: whether the member's profile should not have let this through."""
        needed = self.catalog.profile_needed(self.sort.party, self.sort.relation)
        return needed > (self.setup.profile or 0)

    def _call(self) -> Tariff:
        party = self.sort.party
        if self.route.is_special:
            return self._general()
        if party == Party.EMERGENCY:
            if not self.route.at_home:
                return Tariff("Z1", party=party)
            return Tariff("R3", party=party, allowance=Allowance.FREE_MINUTES, step=self._step())
        if not self.route.at_home:
            return self._zone_1_call() if self.route.is_priced_as_at_home else self._general()
        if party == Party.FREEPHONE:
            return Tariff("R2", party=party)
        if party == Party.INTERNATIONAL:
            return self._shared_minutes() or self._international_addon() or self._general()
        return self._call_in_bih()

    def _call_in_bih(self) -> Tariff:
        """R1, R3, R4: the tariff of a call from home within BiH, free minutes first."""
        relation, party = self.sort.relation, self.sort.party
        network = SERVICE_NUMBERS.get(party, party)
        is_naj = self.sort.is_naj and party == Party.BH_MOBILE
        tariff = self._home_price(Party.NAJ if is_naj else network)
        if relation == Party.PARTNER:
            setup = to_micro(self.catalog.partners.call_setup)
            return replace(
                tariff, rule="R4", party=relation, allowance=Allowance.FREE_MINUTES, setup=setup
            )
        if relation or party in SERVICE_NUMBERS:
            return replace(
                tariff, rule="R3", party=relation or party, allowance=Allowance.FREE_MINUTES
            )
        return tariff

    def _home_price(self, party: Party) -> Tariff:
        """R1, A5: the price a minute to that network, by model, pack or add-on."""
        rule, offer, prices = "R1", "model", self.terms.model.calls[LineKind(self.setup.kind)]
        if self.setup.pack is not None:
            offer, prices = f"pack:{self.setup.pack}", self.catalog.packs[self.setup.pack].calls
        price = getattr(prices, party)
        if price is None:
            return self._home_price(Party.BH_MOBILE)
        if party != Party.NAJ:
            for code, addon in self._addons(addons.SinglePriceAddon):
                rule, offer, price = addon.rule, f"addon:{code}", addon.price
        return Tariff(
            rule,
            ChargeKind.DOMESTIC,
            offer,
            to_micro(price),
            per=MINUTE,
            step=self._step(),
            party=party,
            priced_as=party,
            money_pays=True,
        )

    def _shared_minutes(self) -> Tariff | None:
        """A3: the tariff of the group's shared minutes, if they cover this country."""
        for code, addon in self._addons(addons.SharedMinutesAddon):
            if (
                self.route.to_country in addon.countries
                and self.route.to_line_type != LineType.OTHER
            ):
                tariff = self._addon_call(
                    code, addon.rule, getattr(addon.beyond, self.route.to_line_type)
                )
                return replace(tariff, allowance=code, step=addon.step_seconds)
        return None

    def _international_addon(self) -> Tariff | None:
        """A1, A2: the tariff of a member's add-on, if one covers this call."""
        for code, addon in self._addons(addons.InternationalAddon):
            price = addon.price_for(self.route.to_country)
            reaches = self.route.to_line_type == LineType.FIXED or (
                self.route.to_line_type == LineType.MOBILE and not addon.fixed_networks_only
            )
            if price is not None and reaches:
                tariff = self._addon_call(code, addon.rule, price)
                return replace(tariff, addon_money=code if addon.fee_is_money else "")
        return None

    def _addon_call(self, code: str, rule: str, price: Decimal) -> Tariff:
        return Tariff(
            rule,
            ChargeKind.INTERNATIONAL if self.route.at_home else ChargeKind.ROAMING,
            f"addon:{code}",
            to_micro(price),
            per=MINUTE,
            party=Party.INTERNATIONAL if self.route.at_home else "",
            country=self.route.to_country,
            money_pays=True,
        )

    def _zone_1_call(self) -> Tariff:
        """Z1: a call from Zone 1 costs what one to another BiH mobile costs at home."""
        home = self._home_price(Party.OTHER_MOBILE)
        tariff = replace(home, rule="Z1", charge=ChargeKind.ROAMING, party="", money_pays=False)
        return self._with_surcharge(tariff)

    def _with_surcharge(self, tariff: Tariff) -> Tariff:
        surcharge = self.route.surcharge(self.catalog, self.setup.surcharged, tariff.rate or 0)
        if surcharge is None or tariff.rate is None:
            return tariff
        return replace(tariff, rule="Z4", rate=tariff.rate + surcharge, surcharge=surcharge)

    def _received_call(self) -> Tariff:
        if self.route.at_home:
            return Tariff("R2")
        if self.route.in_zone_1:
            return self._with_surcharge(Tariff("Z1", ChargeKind.ROAMING, per=MINUTE))
        for code, addon in self._addons(addons.InternationalAddon):
            price = addon.price_for(self.sort.country)
            if addon.received_in_roaming and price is not None:
                tariff = self._addon_call(code, addon.rule, price)
                return replace(tariff, addon_money=code if addon.fee_is_money else "")
        return self._general()

    def _message(self) -> Tariff:
        if self.route.is_special or self.sort.service == Service.MMS:
            return self._general()
        if self.route.is_priced_as_at_home:
            tariff = replace(
                self._home_sms(),
                rule="Z1",
                charge=ChargeKind.ROAMING,
                own_amount=OwnAmount.NEVER,
                money_pays=False,
            )
            return self._with_surcharge(tariff)
        if not self.route.at_home or self.route.to_country != HOME_COUNTRY:
            return self._general()
        has_pack = bool(self._addons(addons.SmsAddon))  # A4
        return replace(self._home_sms(), allowance=Allowance.SMS if has_pack else "")

    def _home_sms(self) -> Tariff:
        """R6: the tariff of an SMS within BiH."""
        tariff = Tariff("R6", ChargeKind.DOMESTIC, "model", money_pays=True)
        if self.terms.model.sms is not None and self.setup.kind == LineKind.MOBILE:
            return replace(tariff, rate=to_micro(self.terms.model.sms))
        rate = self._general_rate(self.route.within_bih())
        return replace(tariff, rule="R8", offer=GENERAL, rate=rate, own_amount=OwnAmount.FIRST)

    def _data(self) -> Tariff:
        if not (self.route.at_home or self.route.in_zone_1):
            return self._general()
        pooled = self.setup.in_pool
        tariff = Tariff(
            "N1", per=MB, step=KB, allowance=Allowance.POOL if pooled else Allowance.DATA
        )
        if self.route.in_zone_1:
            limit = Allowance.ZONE_1_POOL if pooled else Allowance.ZONE_1_DATA
            # R7 leaves out only calls, SMS and MMS in Zone 1, so money pays this surcharge.
            tariff = replace(
                tariff, rule="Z2", charge=ChargeKind.ROAMING, limit=limit, money_pays=True
            )
            return self._with_surcharge(tariff)
        if not self._addons(addons.FullSpeedAddon):
            return tariff
        return replace(
            tariff,
            rule="N2",
            charge=ChargeKind.DOMESTIC,
            offer=GENERAL,
            rate=self._general_rate(self.route),
            own_amount=OwnAmount.IF_NO_OTHER,
        )

    def _general(self) -> Tariff:
        """R5, R8: the tariff from the general price list, or from the record's own amount."""
        route = self.route
        if route.is_special:
            charge = ChargeKind.SPECIAL
        elif not route.at_home:
            charge = ChargeKind.ROAMING
        elif route.party == Party.INTERNATIONAL:
            charge = ChargeKind.INTERNATIONAL
        else:
            charge = ChargeKind.DOMESTIC
        per, step = route.units(self._step())
        is_abroad = route.is_outgoing and route.party == Party.INTERNATIONAL
        return Tariff(
            "R8",
            charge,
            GENERAL,
            self._general_rate(route),
            per=per,
            step=step,
            party=route.party if route.is_outgoing else "",
            country=route.to_country if is_abroad else "",
            own_amount=OwnAmount.FIRST,
            money_pays=not (route.is_special or route.in_zone_1),  # R7
        )

    def _general_rate(self, route: Route) -> int | None:
        return route.general_rate(self.terms.general_prices, self.setup.kind)

    def _step(self) -> int:
        """R2: the seconds that the member's calls are rounded up to."""
        return self.terms.model.calls[LineKind(self.setup.kind)].step_seconds

    def _addons(self, shape: type[AddonT]) -> list[tuple[str, AddonT]]:
        held = ((code, self.catalog.addons[code]) for code in self.setup.addons)
        return [(code, addon) for code, addon in held if isinstance(addon, shape)]


class _BilledChoice(_Choice):
    def __init__(self, terms: Terms, setup: Setup, sort: TariffKey, rate: int | None) -> None:
        super().__init__(terms, setup, sort)
        self.rate = rate

    def _general_rate(self, route: Route) -> int | None:
        return self.rate
