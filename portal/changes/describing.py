"""What can be chosen, each with its price."""

from collections.abc import Iterable, Sequence

from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from groups import history
from groups.catalog import addons
from groups.catalog.schema import Catalog, Package
from groups.common import formatting, numbers
from groups.common.problems import fill
from groups.common.tables.columns import plain
from groups.models import HeldAddon, Line, Plan
from groups.queries.holdings import Holdings

_PROFILES = {
    1: gettext_lazy("only the group, support and emergency services"),
    2: gettext_lazy("also BH Mobile, fixed networks and short codes"),
    3: gettext_lazy("also other mobile networks in BiH"),
    4: gettext_lazy("also abroad"),
    5: gettext_lazy("also premium-rate and humanitarian numbers"),
}


def profiles(catalog: Catalog) -> list[tuple[int, str]]:
    return [(level, f"{level}: {_PROFILES.get(level, '')}") for level in catalog.profiles]


def packs(catalog: Catalog, package: Package) -> list[tuple[object, str]]:
    described = _("%(pack)s: %(fee)s a month, with %(money)s for usage and %(data)s GB")
    offered: list[tuple[object, str]] = [("", _("No tariff pack"))]
    for size, fee in package.pack_fees.items():
        pack = catalog.packs[size]
        money = catalog.with_vat(pack.money_net)
        offered.append(
            (size, fill(described, pack=pack.name, fee=fee, money=money, data=int(pack.data_gb)))
        )
    return offered


def _explained(choice: str, explanation: str) -> str:
    return format_html('<span>{}<br><span class="hint">{}</span></span>', choice, explanation)


def _with_its_fee(addon: addons.Addon) -> str:
    name = addon.name.in_language(formatting.language())
    return fill(_("%(addon)s: %(fee)s a month"), addon=name, fee=addon.fee)


def _what_it_gives(addon: addons.Addon) -> str:
    def named(countries: Iterable[str]) -> str:
        return ", ".join(sorted(map(formatting.country, countries), key=plain))

    match addon:
        case addons.InternationalAddon():
            text = _("Calls at %(price)s KM a minute to: %(countries)s.")
            if addon.fixed_networks_only:
                text = _("Calls to fixed networks at %(price)s KM a minute in: %(countries)s.")
            said = [
                fill(text, price=formatting.price(rate.price), countries=named(rate.countries))
                for rate in addon.rates
            ]
            return " ".join(said + [_("The fee pays for these calls.")] * addon.fee_is_money)
        case addons.SharedMinutesAddon():
            text = _("%(minutes)s minutes a month for the whole group to call: %(countries)s.")
            return fill(text, minutes=addon.minutes, countries=named(addon.countries))
        case addons.SmsAddon():
            return fill(
                _("%(count)s SMS a month within BiH."), count=formatting.figure(addon.messages)
            )
        case addons.SinglePriceAddon():
            return fill(
                _("Calls to all networks in BiH at %(price)s KM a minute."),
                price=formatting.price(addon.price),
            )
        case addons.DataAddon():
            data, zone1 = (
                formatting.figure(size, 0, 2) for size in (addon.data_gb, addon.zone1_gb)
            )
            text = _("%(data)s GB more a month, of which up to %(zone1)s GB in Zone 1.")
            return fill(text, data=data, zone1=zone1)
        case addons.FullSpeedAddon():
            return _(
                "When the data runs out, it is charged by the MB instead of being slowed down."
            )


def addons_on_offer(held: Holdings, many: Sequence[Line] = ()) -> list[tuple[str, str]]:
    holders = {line.kind for line in many} or {held.line.kind if held.line else "group"}
    return [
        (code, _explained(_with_its_fee(addon), _what_it_gives(addon)))
        for code, addon in held.catalog.addons.items()
        if addon.on_sale
        and addon.holder in holders
        and held.standing.plan.model in addon.models
        and (
            many or not (code in held.addons or (addons.is_for_own_data(addon) and held.pool_seat))
        )
    ]


def addons_held(held: Holdings, many: Sequence[Line]) -> list[tuple[str, str]]:
    rows = HeldAddon.objects.filter(member__in=[line.member_id for line in many]).on(held.day)
    codes = sorted(set(rows.values_list("code", flat=True)))
    return [(code, history.written("addon", code, held.catalog)) for code in codes]


def top_ups(catalog: Catalog) -> list[tuple[str, str]]:
    return [
        (code, f"{top_up.name}: {formatting.money(top_up.fee)}")
        for code, top_up in catalog.top_ups.items()
        if top_up.on_sale
    ]


def phones(listed: Iterable[str]) -> list[tuple[str, str]]:
    return [(number, numbers.display(number)) for number in listed]


def in_months(terms: Iterable[int]) -> list[tuple[int, str]]:
    return [(term, formatting.months(term)) for term in terms]


def plans(catalog: Catalog, now: Plan) -> list[tuple[str, str]]:
    """All but the present one: a model, or a model and its package's number (`comfort-group:3`)."""
    choices = []
    for model, offered in catalog.models.items():
        chosen = [(code, package) for code, package in offered.packages.items() if package.fee]
        if not chosen and model != now.model:
            choices.append(
                (f"{model}:", fill(_("%(model)s: a fee for each member"), model=offered.name))
            )
        for code, package in chosen:
            text = _("%(package)s: %(fee)s a month, mobiles up to %(most)s")
            label = fill(text, package=package.name, fee=package.fee, most=package.most_mobiles)
            if code != now.package:
                choices.append((f"{model}:{code.rpartition('-')[2]}", label))
    return choices
