"""Lines joining a group (G3-G6, G9)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import count

from django.db.models import Exists, Model, OuterRef
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog import eligibility
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.periods import add_months
from groups.common.problems import Problem, Refusal, read_home_number
from groups.models import (
    Group,
    Handset,
    Line,
    Member,
    OneOff,
    PoolSeat,
    Profile,
    ShortNumber,
    TariffPack,
    VirtualNumber,
)
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.contract import group_size
from groups.operations.inputs import EarlierHandset, NewMember
from groups.operations.locking import changing
from groups.operations.membership import repayments

FIRST_SHORT_NUMBER = 2001
LOST_BY_A_FIXED_LINE = ("call-cost-notice", "closed-user-group", "follow-me", "own-outgoing-bars")


def lost_on_joining(kind: str) -> tuple[str, ...]:
    """G9: the services that the network switches off when such a line joins."""
    return LOST_BY_A_FIXED_LINE if kind == LineKind.FIXED else ()


def add_member(*, group: Group, member: NewMember, actor: Actor, on: date) -> Member:
    return add_members(group=group, members=[member], actor=actor, on=on)[0]


def add_members(
    *, group: Group, members: Sequence[NewMember], actor: Actor, on: date
) -> list[Member]:
    """All of them join, or none does."""
    with changing(group, actor, on) as change:
        joined = admit(change, understood(change.catalog, members))
        group_size.review(change)
        return joined


def understood(catalog: Catalog, members: Sequence[NewMember]) -> list[NewMember]:
    """The lines with their defaults filled in, checked as far as no group is needed for it."""
    if not members:
        raise Problem(_("There is no line to add."))
    cleaned = [understand(catalog, member) for member in members]
    number, times = Counter(member.number for member in cleaned).most_common(1)[0]
    if times > 1:
        raise Refusal("G3", _("%(number)s is listed twice."), number=numbers.display(number))
    return cleaned


def understand(catalog: Catalog, member: NewMember) -> NewMember:
    number = read_home_number(member.number)
    checks.check_line_kind(catalog, number, member.kind)
    if member.kind == LineKind.PREPAID and (member.third_party or member.new):
        raise Refusal(
            "G5", _("A prepaid line must already exist and be registered to the subscriber.")
        )
    if member.third_party and (member.kind != LineKind.MOBILE or member.new):
        raise Refusal("G6", _("A third party can bring only its existing postpaid mobile line."))
    profile = member.profile
    if profile is not None:
        checks.check_profile_exists(catalog, profile)
    elif member.kind != LineKind.PREPAID:
        profile = catalog.default_profile
    if handset := member.handset:
        checks.check_handset(
            catalog, member.kind, handset.months, handset.instalment, handset.discount
        )
    return replace(
        member,
        number=number,
        profile=profile,
        name=checks.clean_text(member.name, 120),
        short_number=member.short_number.strip(),
        earlier_package=checks.clean_text(member.earlier_package, 60),
    )


def seat_of(member: NewMember) -> eligibility.Seat:
    return eligibility.Seat(member.kind, member.third_party, member.profile)


def admit(change: Change, newcomers: list[NewMember]) -> list[Member]:
    model, package = change.terms()
    joining = [newcomer.number for newcomer in newcomers]
    checks.check_in_no_group(change, joining)
    seats = queries.seats_on(change.group, change.on) + [seat_of(n) for n in newcomers]
    eligibility.check_room(model, package, seats)
    for newcomer in newcomers:
        if newcomer.pack is not None:
            checks.check_pack(package, newcomer.kind, newcomer.pack)
        if newcomer.shared_pool:
            checks.check_pool_seat(package, newcomer.kind)
    newcomers = _with_short_numbers(change, newcomers)

    stop_being_virtual(change, joining)
    members = Member.objects.bulk_create(member_row(change, newcomer) for newcomer in newcomers)
    rows: list[Model] = []
    brought = _handsets_from_combined_payment(joining)
    for member, newcomer in zip(members, newcomers, strict=True):
        rows += [*dated_rows(change, member, newcomer), *_trail(change, member, newcomer)]
        if newcomer.new:
            fee = change.catalog.one_off.new_number
            change.charge_once(OneOff.Item.NEW_NUMBER, "G3", fee, member)
        if handset := _handset(change, member, newcomer, brought.get(newcomer.number)):
            rows.append(handset)
            repayments.on_entering(change, change.plan().model, handset)
    save_rows(rows)
    return list(members)


def stop_being_virtual(change: Change, joining: list[str]) -> None:
    """V1: a Virtual On-Net number that joins the group is one no longer."""
    virtual = VirtualNumber.objects.filter(group=change.group, number__in=joining)
    for number in virtual.on(change.on).values_list("number", flat=True):
        change.audit("remove-virtual", before={"number": number})
        change.provision("virtual-removed", number)
    virtual.close(change.on)


def _with_short_numbers(change: Change, newcomers: list[NewMember]) -> list[NewMember]:
    ever_used = ShortNumber.objects.filter(group=change.group)
    taken = set(ever_used.on(change.on).values_list("number", flat=True))
    for newcomer in newcomers:
        if newcomer.short_number:
            checks.check_short_number(newcomer.short_number, taken)
            taken.add(newcomer.short_number)
    # A former member's is not handed out unasked: colleagues still have it in their phones.
    return with_free_short_numbers(newcomers, ever_used.values_list("number", flat=True))


def with_free_short_numbers(newcomers: list[NewMember], used: Iterable[str]) -> list[NewMember]:
    taken = {*used, *(newcomer.short_number for newcomer in newcomers)}
    free = (text for text in map(str, count(FIRST_SHORT_NUMBER)) if text not in taken)
    return [n if n.short_number else replace(n, short_number=next(free)) for n in newcomers]


def member_row(change: Change, newcomer: NewMember) -> Member:
    return Member(
        **change.opening(),
        name=newcomer.name,
        third_party=newcomer.third_party,
        earlier_package=newcomer.earlier_package,
        earlier_commitment_until=newcomer.earlier_commitment_until,
    )


def dated_rows(
    change: Change, member: Member, newcomer: NewMember, *, may_top_up: bool = False
) -> list[Model]:
    """What the member has from its first day on, not yet saved."""
    opening = change.opening(member)
    rows: list[Model] = [
        Line(**opening, number=newcomer.number, kind=newcomer.kind),
        ShortNumber(**opening, number=newcomer.short_number),
    ]
    if newcomer.profile is not None:
        rows.append(Profile(**opening, level=newcomer.profile))
    if newcomer.pack is not None:  # K2: a pack chosen on joining starts with the membership
        rows.append(TariffPack(**opening, size=newcomer.pack))
    if newcomer.shared_pool:
        rows.append(PoolSeat(**opening, may_top_up=may_top_up))
    return rows


def _trail(change: Change, member: Member, newcomer: NewMember) -> list[Model]:
    facts: dict[str, object] = {"kind": newcomer.kind, "short_number": newcomer.short_number}
    facts |= {
        name: value
        for name in ("profile", "pack", "shared_pool")
        if (value := getattr(newcomer, name))
    }
    line = Line(member=member, number=newcomer.number)
    lost = lost_on_joining(newcomer.kind)
    return [
        change.audit_entry("add-member", line, after={"name": newcomer.name, **facts}),
        change.feed_entry("joined", line.number, **facts, new=newcomer.new, switch_off=lost),
    ]


def _handsets_from_combined_payment(joining: list[str]) -> dict[str, Handset]:
    """H13: of the lines that moved to postpaid, and have joined no group since."""
    later = Line.objects.filter(number=OuterRef("number"), pk__gt=OuterRef("pk"))
    moved = Line.objects.filter(~Exists(later), number__in=joining, kind=LineKind.HYBRID)
    by_member = dict(moved.values_list("member", "number"))
    handsets = Handset.objects.filter(member__in=by_member).exclude(billed_until=None)
    return {by_member[handset.member_id]: handset for handset in handsets}


def _handset(
    change: Change, member: Member, newcomer: NewMember, brought: Handset | None
) -> Handset | None:
    if brought and newcomer.handset is None:
        own = EarlierHandset(
            bought_on=brought.since, months=brought.months, instalment=brought.instalment
        )
        newcomer = replace(newcomer, handset=own)
    handset = handset_row(change, member, newcomer)
    if handset and brought:
        handset.billed_until = brought.billed_until
    return handset


def handset_row(change: Change, member: Member, newcomer: NewMember) -> Handset | None:
    """E1: the handset contract that the line brings, unless it has run out."""
    earlier = newcomer.handset
    if earlier is None:
        return None
    if earlier.bought_on > change.on:
        raise Refusal("E1", _("A handset that a line brings cannot be bought in the future."))
    if (runs_out := add_months(earlier.bought_on, earlier.months)) <= change.on:
        return None
    return Handset(
        group=change.group,
        member=member,
        since=earlier.bought_on,
        until=runs_out,
        months=earlier.months,
        instalment=earlier.instalment,
        discount=earlier.discount,
        bought_with_pack=newcomer.pack,
    )


def save_rows(rows: Iterable[Model]) -> None:
    """One statement for each table."""
    by_table: dict[type[Model], list[Model]] = defaultdict(list)
    for row in rows:
        by_table[type(row)].append(row)
    for table, batch in by_table.items():
        table._default_manager.bulk_create(batch)
