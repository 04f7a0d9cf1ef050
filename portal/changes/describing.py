"""What can be chosen, each with its price."""

from collections.abc import Iterable, Sequence

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from groups import formatting, history
from groups.catalog.addons import is_for_own_data
from groups.catalog.schema import Catalog, Package
from groups.holdings import Holdings
from groups.models import HeldAddon, Line
from groups.problems import fill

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


def addons_on_offer(held: Holdings, many: Sequence[Line] = ()) -> list[tuple[str, str]]:
    holders = {line.kind for line in many} or {held.line.kind if held.line else "group"}
    return [
        (
            code,
            fill(
                _("%(addon)s: %(fee)s a month"),
                addon=addon.name.in_language(formatting.language()),
                fee=addon.fee,
            ),
        )
        for code, addon in held.catalog.addons.items()
        if addon.on_sale
        and addon.holder in holders
        and held.standing.plan.model in addon.models
        and (many or not (code in held.addons or (is_for_own_data(addon) and held.pool_seat)))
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


def in_months(terms: Iterable[int]) -> list[tuple[int, str]]:
    return [(term, formatting.months(term)) for term in terms]


def plans(catalog: Catalog) -> list[tuple[str, str]]:
    """A model, or a model and its package's number, as `comfort-group:3`."""
    choices = []
    for model, offered in catalog.models.items():
        chosen = [(code, package) for code, package in offered.packages.items() if package.fee]
        if not chosen:
            choices.append((f"{model}:", offered.name))
        for code, package in chosen:
            text = _("%(package)s: %(fee)s a month, mobiles up to %(most)s")
            label = fill(text, package=package.name, fee=package.fee, most=package.most_mobiles)
            choices.append((f"{model}:{code.rpartition('-')[2]}", label))
    return choices
