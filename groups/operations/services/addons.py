"""Add-ons and the Shared pool (A1-A7)."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from groups.catalog.addons import Addon, is_for_own_data
from groups.catalog.documents import Translated
from groups.catalog.schema import Catalog
from groups.common import formatting, numbers
from groups.common.problems import Problem, Refusal
from groups.models import Group, HeldAddon, Line, OneOff, PoolSeat
from groups.models.dated import DatedQuerySet
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.inputs import Phone
from groups.operations.locking import changing

_WRONG_HOLDER = {
    "mobile": _("%(addon)s is only for a postpaid mobile."),
    "fixed": _("%(addon)s is only for a fixed line."),
    "group": _("%(addon)s is for the whole group, not for one member."),
}
_ONLY_OUTSIDE_POOL = _("%(addon)s is only for a mobile outside the Shared pool.")


class _InReadersLanguage:
    def __init__(self, name: Translated) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.name.in_language(formatting.language())


def add_addon(*, group: Group, addon: str, number: Phone = "", actor: Actor, on: date) -> None:
    """For the member with that number, or without one for the group."""
    with changing(group, actor, on) as change:
        line = change.line(number) if number else None
        check_addon(change, addon, line)
        HeldAddon.objects.create(**change.opening(line.member if line else None), code=addon)
        change.audit("add-addon", line, after={"addon": addon})
        change.provision("addon-added", line.number if line else "", addon=addon)


def remove_addon(*, group: Group, addon: str, number: Phone = "", actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        terms = _terms(change, addon)
        line = change.line(number) if number else None
        if not _held_by(change, line).filter(code=addon).close(on):
            raise Refusal(
                terms.rule, _("%(addon)s is not active."), addon=_InReadersLanguage(terms.name)
            )
        change.audit("remove-addon", line, before={"addon": addon})
        change.provision("addon-removed", line.number if line else "", addon=addon)


def check_addon(change: Change, code: str, line: Line | None) -> None:
    addon = _terms(change, code)
    name = _InReadersLanguage(addon.name)
    check_holder(
        change.catalog,
        addon,
        model=change.plan().model,
        holder=line.kind if line else "group",
        in_pool=line is not None and is_for_own_data(addon) and _is_in_pool(change, line),
    )
    if not addon.on_sale:
        raise Refusal(addon.rule, _("%(addon)s is no longer on sale."), addon=name)

    for held in _held_by(change, line).during(change.month):
        other = change.catalog.addons.get(held.code)
        active = held.holds_on(change.on)
        if held.code == code:
            if active:
                raise Refusal(addon.rule, _("%(addon)s is already active."), addon=name)
        elif other and are_alternatives(addon, other):
            _check_family(change, addon, other, active=active)


def check_holder(catalog: Catalog, addon: Addon, *, model: str, holder: str, in_pool: bool) -> None:
    """Whether such a line, or the group, may have the add-on at all."""
    name = _InReadersLanguage(addon.name)
    if addon.holder != holder:
        raise Refusal(addon.rule, _WRONG_HOLDER[addon.holder], addon=name)
    if model not in addon.models:
        why = _("%(addon)s is not offered in %(model)s.")
        raise Refusal(addon.rule, why, addon=name, model=catalog.model(model).name)
    if in_pool and is_for_own_data(addon):
        raise Refusal(addon.rule, _ONLY_OUTSIDE_POOL, addon=name)


def are_alternatives(addon: Addon, other: Addon) -> bool:
    """A1, A4: a line has one add-on of a family at a time."""
    return bool(addon.family) and addon.family == other.family


def _is_in_pool(change: Change, line: Line) -> bool:
    return bool(PoolSeat.objects.filter(member=line.member).on(change.on).exists())


def _check_family(change: Change, addon: Addon, other: Addon, *, active: bool) -> None:
    names = {"addon": _InReadersLanguage(addon.name), "other": _InReadersLanguage(other.name)}
    if addon.whole_fee:  # A4: one in a period, even if it has been switched off since
        raise Refusal(
            addon.rule,
            _("%(addon)s cannot be used in the same month as %(other)s."),
            possible_from=change.month.until,
            **names,
        )
    if active:
        raise Refusal(
            addon.rule,
            _("Switch %(other)s off before adding %(addon)s."),
            possible_from=None,
            **names,
        )


def _terms(change: Change, code: str) -> Addon:
    if code not in change.catalog.addons:
        raise Problem(_("The price list has no add-on “%(code)s”."), code=code)
    return change.catalog.addons[code]


def _held_by(change: Change, line: Line | None) -> DatedQuerySet[HeldAddon]:
    return HeldAddon.objects.filter(group=change.group, member=line.member if line else None)


def set_shared_pool(
    *, group: Group, number: Phone, in_pool: bool, may_top_up: bool = False, actor: Actor, on: date
) -> None:
    """A7: whether a mobile draws on the pool, and whether it may order a top-up by SMS."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        checks.check_pool_seat(change.terms()[1], line.kind)
        checks.check_may_top_up(in_pool=in_pool, may_top_up=may_top_up)
        if in_pool:
            _check_no_own_data(change, line)
        seats = PoolSeat.objects.filter(member=line.member)
        seat = seats.on(on).first()
        seats.close(on)
        if in_pool:
            PoolSeat.objects.create(**change.opening(line.member), may_top_up=may_top_up)
        before = {"shared_pool": seat is not None, "may_top_up": bool(seat and seat.may_top_up)}
        after = {"shared_pool": in_pool, "may_top_up": may_top_up}
        change.audit("set-shared-pool", line, before=before, after=after)
        change.provision("shared-pool", line.number, **after)


def _check_no_own_data(change: Change, line: Line) -> None:
    for held in HeldAddon.objects.filter(member=line.member).on(change.on):
        addon = change.catalog.addons.get(held.code)
        if addon and is_for_own_data(addon):
            raise Refusal(
                addon.rule,
                _("Switch %(addon)s off before the line enters the Shared pool."),
                addon=_InReadersLanguage(addon.name),
            )


def buy_pool_data(*, group: Group, ordered_from: str = "", actor: Actor, on: date) -> None:
    """A7: a top-up for this month. `ordered_from` is the number that ordered it by SMS."""
    with changing(group, actor, on) as change:
        if change.terms()[1].pool is None:
            raise Refusal("A7", _("Only Comfort Group has a Shared pool."))
        line = change.line(ordered_from) if ordered_from else None
        if (
            line
            and not PoolSeat.objects.filter(member=line.member, may_top_up=True).on(on).exists()
        ):
            raise Refusal(
                "A7",
                _("%(number)s is not allowed to order top-ups."),
                number=numbers.display(line.number),
            )
        top_up = change.catalog.pool_top_up
        data = {"data_gb": top_up.data_gb, "zone1_gb": top_up.zone1_gb}
        change.charge_once(OneOff.Item.POOL_TOP_UP, "A7", top_up.fee, None, **data)
        change.audit("buy-pool-data", line, after={"data_gb": top_up.data_gb})
        change.provision("top-up", "", **data)


def buy_data(*, group: Group, number: Phone, top_up: str, actor: Actor, on: date) -> None:
    """N3: a one-off top-up of one mobile's data, for this month."""
    with changing(group, actor, on) as change:
        line, terms = change.line(number), change.catalog.top_ups.get(top_up)
        if terms is None or not terms.on_sale:
            raise Refusal("N3", _("No top-up “%(code)s” is on sale."), code=top_up)
        if line.kind != "mobile":
            raise Refusal("N3", _WRONG_HOLDER["mobile"], addon=terms.name)
        if _is_in_pool(change, line):
            raise Refusal("N3", _ONLY_OUTSIDE_POOL, addon=terms.name)
        data = {"data_gb": terms.data_gb, "zone1_gb": terms.zone1_gb}
        change.charge_once(OneOff.Item.DATA_TOP_UP, "N3", terms.fee, line.member, **data)
        change.audit("buy-data", line, after={"data_gb": terms.data_gb})
        change.provision("top-up", line.number, **data)
