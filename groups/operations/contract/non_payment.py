"""Suspending a group for non-payment, and reconnecting it (S2). Its monthly fees go on."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from groups.catalog.general import GeneralFee
from groups.catalog.versions import general_prices_on
from groups.common.money import round_charge
from groups.common.problems import Refusal
from groups.models import Group, GroupSuspension, Line, OneOff
from groups.operations.change import Actor, Change
from groups.operations.locking import changing


def suspend_for_non_payment(*, group: Group, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        if GroupSuspension.objects.filter(group=group).on(on).exists():
            raise Refusal("S2", _("The group is already suspended."))
        bar(change)


def reconnect(*, group: Group, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        if not GroupSuspension.objects.filter(group=group).on(on).exists():
            raise Refusal("S2", _("The group is not suspended."))
        fee = general_prices_on(on).price(GeneralFee.RECONNECTION)
        if fee is None:
            raise Refusal(
                "S2", _("Enter the fee for reconnection in the general price list first.")
            )
        lift(change, fee)


def bar(change: Change) -> None:
    GroupSuspension.objects.create(**change.opening())
    change.audit("suspend-group", before={"suspended": False}, after={"suspended": True})
    change.provision("group-barred", rule="S2")
    change.tell(
        "suspended",
        "S2",
        _("Outgoing traffic and roaming are barred for all members until the debt is paid."),
    )


def lift(change: Change, fee: Decimal) -> None:
    """`fee` is for each line."""
    GroupSuspension.objects.filter(group=change.group).close(change.on)
    lines = Line.objects.filter(group=change.group).on(change.on).select_related("member")
    for line in lines if fee else ():
        change.charge_once(OneOff.Item.RECONNECTION, "S2", round_charge(fee), line.member)
    change.audit(
        "reconnect-group", before={"suspended": True}, after={"suspended": False, "price": fee}
    )
    change.provision("group-unbarred", rule="S2")
    change.tell("reconnected", "S2", _("All members are connected again."))
