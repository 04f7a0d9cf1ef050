"""M6: the prices and quantities of one price list that concern a contract, each with its words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto
from itertools import product

from django.utils.translation import gettext as _

from billing.prices.holdings import Held
from groups.catalog import addons, labels
from groups.catalog.hybrid import HybridPrices
from groups.catalog.schema import CallPrices, Catalog, DataAmount, ModelTerms, Package
from groups.catalog.vocabulary import ChargeKind, LineKind, Party
from groups.common import formatting
from groups.common.problems import Message

_NETWORKS = (Party.BH_MOBILE, Party.FIXED, Party.OTHER_MOBILE)


class Unit(Enum):
    KM = auto()
    PERCENT = auto()
    GB = auto()
    MB = auto()
    SECONDS = auto()
    COUNT = auto()
    YES_OR_NO = auto()


@dataclass(frozen=True)
class Figure:
    what: Message
    value: Decimal | int | None
    """None if there is no such price, or no limit."""
    unit: Unit = Unit.KM
    is_benefit: bool = False
    """More of it is better."""
    country: str = ""
    decides: bool = True
    """False if it is named in the notice, but is of no model, package, pack or add-on."""


Part = tuple[str, Message, Iterator[Figure]]
"""A code that is the same in every version, the name of what has the figures, and the figures."""


def _benefit(what: Message, value: Decimal | int | None, unit: Unit = Unit.COUNT) -> Figure:
    return Figure(what, value, unit, is_benefit=True)


def parts_of(catalog: Catalog, held: Held) -> Iterator[Part]:
    for model_code, code in held.packages:
        model = catalog.model(model_code)
        yield code, catalog.package(code).name, _package(catalog, catalog.package(code), held)
        yield f"model {model_code}", model.name, _model(model, held)
    for size in held.packs:
        yield f"pack {size}", catalog.packs[size].name, _pack(catalog, size)
    for code in held.addons:
        name = catalog.addons[code].name.in_language(formatting.language())
        yield f"addon {code}", name, _addon(catalog.addons[code], held)
    for code in held.hybrid_packages:
        yield code, catalog.hybrid.packages[code].name, _hybrid_package(catalog, code, held)
    if held.packages:
        yield "", "", _of_every_group(catalog, held)
        yield "one-off", labels.CHARGE_KINDS[ChargeKind.ONE_OFF], _named(_one_offs(catalog))
    if any(catalog.package(code).pool for _model_code, code in held.packages):
        top_up = catalog.pool_top_up
        figures = iter([Figure(_("price"), top_up.fee), *_data(top_up)])
        yield "pool-top-up", _("Shared pool top-up"), _named(figures)
    for code, option in catalog.hybrid.options.items() if held.hybrid_packages else ():
        figures = iter(
            [
                Figure(_("price"), option.fee),
                _benefit(_("data"), option.data_mb, Unit.MB),
                _benefit(_("data in Zone 1"), option.in_zone_1, Unit.MB),
            ]
        )
        yield f"option {code}", option.name, _named(figures)
    yield "surcharges", _("Fair-use surcharge"), _named(_surcharges(catalog))


def _named(figures: Iterator[Figure]) -> Iterator[Figure]:
    return (replace(figure, decides=False) for figure in figures)


def _package(catalog: Catalog, package: Package, held: Held) -> Iterator[Figure]:
    yield Figure(_("monthly fee"), package.fee or 0)
    for kind, what in (
        (LineKind.MOBILE, _("monthly fee for a mobile")),
        (LineKind.FIXED, _("monthly fee for a fixed line")),
        (LineKind.PREPAID, _("monthly fee for a prepaid member")),
    ):
        yield Figure(what, package.member_fees.get(kind, 0))
    for size in held.packs:
        what = _("monthly fee for %(pack)s") % {"pack": f"TopTim {size}"}
        yield Figure(what, package.pack_fees.get(size))
    yield _benefit(_("included money"), catalog.with_vat(package.money_net), Unit.KM)
    yield _benefit(_("most mobiles"), package.most_mobiles)
    discount = package.invoice_discount_percent.get(held.term, 0)
    yield _benefit(_("invoice discount"), discount, Unit.PERCENT)
    yield from _data(package.pool or DataAmount(data_gb=Decimal(0), zone1_gb=Decimal(0)))


def _model(model: ModelTerms, held: Held) -> Iterator[Figure]:
    for kind, whose in ((LineKind.MOBILE, _("mobile")), (LineKind.FIXED, _("fixed line"))):
        for figure in _calls(model.calls[kind]):
            yield replace(figure, what=f"{whose}, {figure.what}")
    yield Figure("SMS", held.general_sms if model.sms is None else model.sms)
    yield from _data(model)
    yield _benefit(_("most prepaid members"), model.most_prepaid)
    yield _benefit(_("data for a prepaid member"), model.prepaid_data_mb, Unit.MB)
    for what, by_term in (
        (_("commitment discount on members' fees"), model.member_discount_percent),
        (_("commitment discount"), model.package_discount_percent),
    ):
        yield _benefit(what, by_term.get(held.term, 0), Unit.PERCENT)
    if held.term:
        yield Figure(_("early termination fee"), model.termination_percent, Unit.PERCENT)


def _pack(catalog: Catalog, size: int) -> Iterator[Figure]:
    pack = catalog.packs[size]
    yield _benefit(_("included money"), catalog.with_vat(pack.money_net), Unit.KM)
    yield from _data(pack)
    yield from _calls(pack.calls)


def _data(amount: DataAmount | addons.DataAddon) -> Iterator[Figure]:
    yield _benefit(_("data"), amount.data_gb, Unit.GB)
    yield _benefit(_("data in Zone 1"), amount.zone1_gb, Unit.GB)


def _minute(party: Party) -> str:
    return _("a minute (%(network)s)") % {"network": labels.PARTIES[party]}


def _calls(prices: CallPrices | HybridPrices) -> Iterator[Figure]:
    for party in _NETWORKS:
        yield Figure(_minute(party), getattr(prices, party))
    if isinstance(prices, CallPrices) and prices.naj is not None:
        yield Figure(_minute(Party.NAJ), prices.naj)
    yield Figure(_("billing unit"), prices.step_seconds, Unit.SECONDS)


def _addon(addon: addons.Addon, held: Held) -> Iterator[Figure]:
    yield Figure(_("monthly fee"), addon.fee)
    yield Figure(_("whole fee for a part of a month"), addon.whole_fee, Unit.YES_OR_NO)
    match addon:
        case addons.InternationalAddon():
            for country in dict.fromkeys(c for rate in addon.rates for c in rate.countries):
                yield Figure(_("a minute"), addon.price_for(country), country=country)
            for what, holds in (
                (_("calls to mobile networks"), not addon.fixed_networks_only),
                (_("calls received in roaming"), addon.received_in_roaming),
                (_("the fee pays for calls"), addon.fee_is_money),
            ):
                yield _benefit(what, holds, Unit.YES_OR_NO)
        case addons.SharedMinutesAddon():
            yield _benefit(_("included minutes"), addon.minutes)
            yield Figure(_("billing unit"), addon.step_seconds, Unit.SECONDS)
            yield Figure(_("a further minute to a fixed network"), addon.beyond.fixed)
            yield Figure(_("a further minute to a mobile network"), addon.beyond.mobile)
            for country in addon.countries:
                yield replace(_benefit(_("covered"), 1, Unit.YES_OR_NO), country=country)
        case addons.SmsAddon():
            yield _benefit("SMS", addon.messages)
        case addons.SinglePriceAddon():
            yield Figure(_("a minute"), addon.price)
            for model, pack in product(dict(held.packages), [None, *held.packs]):
                whose = f"TopTim {pack}" if pack else labels.MODELS[model]
                percent = addon.discount_percent(model, pack, held.term)
                yield _benefit(f"{_('commitment discount')} ({whose})", percent, Unit.PERCENT)
        case addons.DataAddon():
            yield from _data(addon)


def _of_every_group(catalog: Catalog, held: Held) -> Iterator[Figure]:
    titles = labels.CHARGE_KINDS
    network_fee = catalog.network_fee * (100 - catalog.network_fee_discount_percent) / 100
    yield Figure(titles[ChargeKind.NETWORK_FEE], network_fee)
    yield _benefit(_("Free minutes"), catalog.free_minutes)
    if held.has_prepaid:
        yield _benefit(_("A prepaid member's free minutes"), catalog.prepaid_free_minutes)
        yield Figure(
            _("A prepaid member's billing unit"), catalog.prepaid_step_seconds, Unit.SECONDS
        )
    if held.is_special:
        percent = catalog.special_discount_percent
        yield _benefit(titles[ChargeKind.SPECIAL_DISCOUNT], percent, Unit.PERCENT)
    if held.has_virtual:
        yield Figure(titles[ChargeKind.VIRTUAL_FEE], catalog.virtual.fee)
    if held.partners:
        yield Figure(titles[ChargeKind.PARTNER_FEE], catalog.partners.fee(held.partners))
        yield Figure(_("Setting up a call to a Partner group"), catalog.partners.call_setup)
    if held.extensions:
        yield Figure(titles[ChargeKind.DDI_FEE], catalog.ddi.fee(held.extensions))


def _one_offs(catalog: Catalog) -> Iterator[Figure]:
    yield Figure(_("a new number"), catalog.one_off.new_number)
    yield Figure(_("a member's leaving"), catalog.one_off.exit)
    yield Figure(_("a move to a smaller package"), catalog.one_off.smaller_package)


def _surcharges(catalog: Catalog) -> Iterator[Figure]:
    for service, terms in catalog.zone1.surcharges.items():
        yield Figure(labels.SERVICES[service], catalog.with_vat(terms.add_net))


def _hybrid_package(catalog: Catalog, code: str, held: Held) -> Iterator[Figure]:
    package = catalog.hybrid.packages[code]
    data_mb, zone1_mb = package.data_for(held.term, has_handset=held.has_handset)
    yield Figure(_("monthly fee"), package.fee)
    yield _benefit(_("included money"), package.money or 0, Unit.KM)
    yield _benefit(_("data"), data_mb, Unit.MB)
    yield _benefit(_("data in Zone 1"), zone1_mb, Unit.MB)
    yield _benefit(_("minutes or SMS to Naj numbers"), package.naj_minutes_or_sms or 0)
    yield Figure(_("setting up a call to a Naj number"), package.naj_call_setup)
    if prices := package.prices:
        yield from _calls(prices)
        yield Figure(_("setting up a call"), prices.call_setup)
        yield Figure("SMS", prices.sms)
    if held.term:
        yield Figure(_("early termination fee"), catalog.hybrid.termination_percent, Unit.PERCENT)
