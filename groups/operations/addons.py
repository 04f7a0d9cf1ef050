"""Add-ons and the Shared pool (A1-A7)."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from groups import formatting, numbers
from groups.catalog.addons import Addon, is_for_own_data
from groups.catalog.documents import Translated
from groups.models import Group, HeldAddon, Line, OneOff, PoolSeat
from groups.models.dated import DatedQuerySet
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.door import changing
from groups.problems import Problem, Refusal

_WRONG_HOLDER = {
    "mobile": _("%(addon)s is only for a postpaid mobile."),
    "fixed": _("%(addon)s is only for a fixed line."),
    "group": _("%(addon)s is for the whole group, not for one member."),
}


class _InReadersLanguage:
    def __init__(self, name: Translated) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.name.in_language(formatting.language())


def add_addon(*, group: Group, addon: str, number: str = "", actor: Actor, on: date) -> None:
    """For the member with that number, or without one for the group."""
    with changing(group, actor, on) as change:
        line = change.line(number) if number else None
        check_addon(change, addon, line)
        HeldAddon.objects.create(**change.opening(line.member if line else None), code=addon)
        change.audit("add-addon", line, after={"addon": addon})
        change.provision("addon-added", line.number if line else "", addon=addon)


def remove_addon(*, group: Group, addon: str, number: str = "", actor: Actor, on: date) -> None:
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
    if addon.holder != (line.kind if line else "group"):
        raise Refusal(addon.rule, _WRONG_HOLDER[addon.holder], addon=name)
    if not addon.on_sale:
        raise Refusal(addon.rule, _("%(addon)s is no longer on sale."), addon=name)
    if change.plan().model not in addon.models:
        raise Refusal(
            addon.rule,
            _("%(addon)s is not offered in %(model)s."),
            addon=name,
            model=change.terms()[0].name,
        )
    if line and is_for_own_data(addon):
        _check_outside_pool(change, line, addon.rule, name)

    for held in _held_by(change, line).during(change.month):
        other = change.catalog.addons.get(held.code)
        active = held.holds_on(change.on)
        if held.code == code:
            if active:
                raise Refusal(addon.rule, _("%(addon)s is already active."), addon=name)
        elif other and addon.family and other.family == addon.family:
            _check_family(change, addon, other, active=active)


def _check_outside_pool(change: Change, line: Line, rule: str, name: object) -> None:
    if PoolSeat.objects.filter(member=line.member).on(change.on).exists():
        raise Refusal(
            rule, _("%(addon)s is only for a mobile outside the Shared pool."), addon=name
        )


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
    *, group: Group, number: str, in_pool: bool, may_top_up: bool = False, actor: Actor, on: date
) -> None:
    """A7: whether a mobile draws on the pool, and whether it may order a top-up by SMS."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        checks.check_pool_seat(change.terms()[1], line.kind)
        if may_top_up and not in_pool:
            raise Refusal("A7", _("Only a member of the Shared pool may order its top-ups."))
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


def buy_data(*, group: Group, number: str, top_up: str, actor: Actor, on: date) -> None:
    """N3: a one-off top-up of one mobile's data, for this month."""
    with changing(group, actor, on) as change:
        line, terms = change.line(number), change.catalog.top_ups.get(top_up)
        if terms is None or not terms.on_sale:
            raise Refusal("N3", _("No top-up “%(code)s” is on sale."), code=top_up)
        if line.kind != "mobile":
            raise Refusal("N3", _WRONG_HOLDER["mobile"], addon=terms.name)
        _check_outside_pool(change, line, "N3", terms.name)
        data = {"data_gb": terms.data_gb, "zone1_gb": terms.zone1_gb}
        change.charge_once(OneOff.Item.DATA_TOP_UP, "N3", terms.fee, line.member, **data)
        change.audit("buy-data", line, after={"data_gb": terms.data_gb})
        change.provision("top-up", line.number, **data)
