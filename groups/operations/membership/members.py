"""Changes to one member (G3, G8, P2, P3, K2, S3, E1)."""

from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog import eligibility
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.money import ZERO
from groups.common.periods import add_months
from groups.common.problems import Refusal, read_home_number
from groups.models import (
    Group,
    Handset,
    HeldAddon,
    Line,
    Member,
    NajNumber,
    PoolSeat,
    Profile,
    ShortNumber,
    Suspension,
    TariffPack,
)
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.contract import group_size
from groups.operations.inputs import Phone
from groups.operations.locking import changing
from groups.operations.membership import joining


def rename_member(*, group: Group, number: Phone, name: str, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        before, line.member.name = line.member.name, checks.clean_text(name, 120)
        line.member.save(update_fields=["name"])
        change.audit(
            "rename-member", line, before={"name": before}, after={"name": line.member.name}
        )


def set_short_number(
    *, group: Group, number: Phone, short_number: str, actor: Actor, on: date
) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        held = ShortNumber.objects.filter(group=group).on(on)
        others = held.exclude(member=line.member).values_list("number", flat=True)
        checks.check_short_number(short_number, others)
        before = {"short_number": held.get(member=line.member).number}
        after = {"short_number": short_number}
        ShortNumber.objects.filter(member=line.member).close(on)
        ShortNumber.objects.create(**change.opening(line.member), number=short_number)
        change.audit("set-short-number", line, before=before, after=after)
        change.provision("short-number", line.number, **after)


def set_profile(*, group: Group, number: Phone, profile: int, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        eligibility.check_profile(
            change.terms()[0], eligibility.Seat(line.kind, third_party=False, profile=profile)
        )
        checks.check_profile_exists(change.catalog, profile)
        checks.check_changes_left(change, "P3", line.member_id, line.number)
        profiles = Profile.objects.filter(member=line.member)
        before = profiles.on(on).get().level
        if before == profile:
            return
        profiles.close(on)
        Profile.objects.create(**change.opening(line.member), level=profile)
        change.count_change("P3", line.member_id)
        change.audit("set-profile", line, before={"profile": before}, after={"profile": profile})
        change.provision("profile", line.number, profile=profile)


def set_pack(*, group: Group, number: Phone, pack: int | None, actor: Actor, on: date) -> None:
    """K2: from the next period. None drops the pack."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        checks.check_pack(change.terms()[1], line.kind, pack)
        checks.check_changes_left(change, "K2", line.member_id, line.number)
        starts = change.month.until
        before = queries.pack_on(line.member, starts)
        if before == pack:
            return
        TariffPack.objects.filter(member=line.member).close(starts)
        if pack is not None:
            TariffPack.objects.create(group=group, member=line.member, since=starts, size=pack)
        change.count_change("K2", line.member_id)
        change.audit(
            "set-pack", line, before={"pack": before}, after={"pack": pack, "takes_effect": starts}
        )


def withdraw_pack_change(*, group: Group, number: Phone, actor: Actor, on: date) -> None:
    """The line keeps today's pack, and has this month's change to make again."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        packs = TariffPack.objects.filter(member=line.member)
        packs.filter(since__gt=on).close(on)
        packs.on(on).update(until=None)
        change.forget_changes("K2", line.member_id)
        change.audit("withdraw-pack-change", line)


def pack_change_has_lapsed(change: Change, members: QuerySet[Member]) -> bool:
    """K2: whether its members have left by its day, or the group's package has no packs."""
    return bool(change.group.until) or not (
        members.filter(until=None) and change.terms()[1].pack_fees
    )


def replace_number(
    *,
    group: Group,
    number: Phone,
    new_number: Phone,
    kind: LineKind | None = None,
    actor: Actor,
    on: date,
) -> None:
    """G8: another number, another line type or both. The membership goes on."""
    with changing(group, actor, on) as change:
        old = change.line(number)
        new = Line(
            **change.opening(old.member), number=read_home_number(new_number), kind=kind or old.kind
        )
        if (new.number, new.kind) == (old.number, old.kind):
            raise Refusal("G8", _("Give another number or another line type."))
        checks.check_changes_left(change, "G8", old.member_id, old.number)
        checks.check_line_kind(change.catalog, new.number, new.kind)
        if old.member.third_party and new.kind != LineKind.MOBILE:
            raise Refusal(
                "G6", _("A third party can bring only its existing postpaid mobile line.")
            )
        Line.objects.filter(pk=old.pk).close(on)
        checks.check_in_no_group(change, [new.number])
        joining.stop_being_virtual(change, [new.number])
        new.save()
        if new.kind != old.kind:
            _become_another_kind(change, new)
        eligibility.check_room(*change.terms(), queries.seats_on(group, on))

        change.count_change("G8", old.member_id)
        change.audit(
            "replace-number",
            new,
            before={"number": old.number, "kind": old.kind},
            after={"number": new.number, "kind": new.kind},
        )
        profile = Profile.objects.filter(member=old.member).on(on).first()
        change.provision(
            "replaced",
            old.number,
            new_number=new.number,
            kind=new.kind,
            profile=profile.level if profile else None,
            switch_off=joining.lost_on_joining(new.kind),
        )
        group_size.review(change)


def _become_another_kind(change: Change, line: Line) -> None:
    # Each of these is for one kind of line only.
    for model in (TariffPack, HeldAddon, NajNumber, PoolSeat):
        model.objects.filter(member=line.member).close(change.on)
    profiles = Profile.objects.filter(member=line.member)
    if line.kind == LineKind.PREPAID:
        profiles.close(change.on)
    elif not profiles.on(change.on).exists():
        Profile.objects.create(**change.opening(line.member), level=change.catalog.default_profile)


def suspend_member(*, group: Group, number: Phone, actor: Actor, on: date) -> None:
    """S3: bar one member at the subscriber's request."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        suspended = Suspension.objects.filter(group=group).on(on)
        if suspended.filter(member=line.member).exists():
            raise Refusal(
                "S3", _("%(number)s is already suspended."), number=numbers.display(line.number)
            )
        Suspension.objects.create(**change.opening(line.member))
        checks.check_not_all_suspended(change)
        change.audit("suspend-member", line, before={"suspended": False}, after={"suspended": True})
        change.provision("barred", line.number, rule="S3")


def resume_member(*, group: Group, number: Phone, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        line = change.line(number)
        if not Suspension.objects.filter(member=line.member).close(on):
            raise Refusal(
                "S3", _("%(number)s is not suspended."), number=numbers.display(line.number)
            )
        change.audit("resume-member", line, before={"suspended": True}, after={"suspended": False})
        change.provision("unbarred", line.number, rule="S3")


def buy_equipment(
    *,
    group: Group,
    number: Phone,
    instalment: Decimal,
    months: int,
    discount: Decimal = ZERO,
    actor: Actor,
    on: date,
) -> None:
    """E1. It also ends the trial (C2)."""
    with changing(group, actor, on) as change:
        line = change.line(number)
        checks.check_handset(change.catalog, line.kind, months, instalment, discount)
        if held := Handset.objects.filter(member=line.member).on(on).first():
            raise Refusal(
                "E1",
                _("%(number)s already has a handset contract."),
                number=numbers.display(line.number),
                possible_from=held.until,
            )
        terms = {"months": months, "instalment": instalment, "discount": discount}
        Handset.objects.create(
            **change.opening(line.member),
            **terms,
            until=add_months(on, months),
            bought_with_pack=queries.pack_on(line.member, on),
        )
        change.audit("buy-equipment", line, after=terms)
        if change.group.in_trial(on):
            change.group.trial_until = on
            change.group.save(update_fields=["trial_until"])
            change.audit("trial-ended")
            change.tell("trial-ended", "C2", _("Buying a handset has ended the trial."))
