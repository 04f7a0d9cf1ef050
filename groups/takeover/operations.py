"""Taking contracts over, and taking that back.

The network and the customer have all of it already, so nothing is charged, told or provisioned.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Model, Q
from django.utils.translation import gettext_lazy as _

from groups import models
from groups.common.locks import lock_table
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY, add_months
from groups.common.problems import Problem
from groups.models import Commitment, Ending, Group, Member, OpeningBalance, Subscriber
from groups.operations.change import Actor, Change, Channel
from groups.operations.contract import closing
from groups.operations.contract.contracts import unused_code
from groups.operations.membership import joining
from groups.operations.subscribers import create_subscriber, set_entity, update_subscriber
from groups.takeover import checks
from groups.takeover.checks import CheckedContract
from groups.takeover.contracts import EarlierContract

TAKE_OVER, WITHDRAW = "take-over", "withdraw-takeover"


@transaction.atomic
def take_over(
    *, contracts: Sequence[EarlierContract], cutover: date, actor: Actor, on: date
) -> list[Group]:
    """All of them, or none. One that is here must be cleared first, and keeps its number here.

    Partner groups may name each other, so `set_partners` follows once all are in.
    """
    all_checked = checks.check_contracts(contracts, cutover)
    for checked in all_checked:
        if checked.breaches:
            raise checked.breaches[0].problem
    lock_table(models.Line)
    wanted = [number for contract in contracts for number in contract.numbers]
    for line in checks.lines_in_use(wanted, cutover).values():
        raise checks.line_is_in_use(line)

    named = Group.objects.filter(earlier_number__in=[contract.contract for contract in contracts])
    known = {group.earlier_number: group for group in named.select_related("subscriber")}
    models.Plan.objects.filter(group__in=known.values()).delete()
    changes = [
        Change(_group(checked, known.get(checked.contract.contract), actor, on), actor, cutover)
        for checked in all_checked
    ]
    pairs = list(zip(changes, all_checked, strict=True))
    commitments = [_commitment(*pair) for pair in pairs]
    members = [_members(*pair) for pair in pairs]
    joining.save_rows([*filter(None, commitments), *(row for own in members for row in own)])
    joining.save_rows(
        row
        for (change, checked), commitment, own in zip(pairs, commitments, members, strict=True)
        for row in (
            *_contract_rows(change, checked),
            *_member_rows(change, checked, own),
            *_opening_balances(change, checked, commitment, own),
            Change(change.group, actor, on).audit_entry(TAKE_OVER, after=_facts(checked)),
        )
    )
    return [change.group for change in changes]


def _group(checked: CheckedContract, known: Group | None, actor: Actor, on: date) -> Group:
    contract = checked.contract
    if known and not known.is_withdrawn:
        raise Problem(_("The contract %(contract)s is already here."), contract=contract.contract)
    group = known or Group(code=unused_code(), earlier_number=contract.contract)
    group.subscriber = _subscriber(contract, known, actor, on)
    group.name = contract.group_name or group.subscriber.name
    group.since, group.until = contract.since, None
    group.cutover = group.settled_on = checked.cutover
    group.trial_until = contract.trial_ends and contract.trial_ends + ONE_DAY
    group.save()
    return group


def _subscriber(
    contract: EarlierContract, known: Group | None, actor: Actor, on: date
) -> Subscriber:
    details = contract.subscriber
    if known and replaces_subscriber(contract, known):
        return update_subscriber(subscriber=known.subscriber, details=details, actor=actor, on=on)
    found = Subscriber.objects.filter(jib=details.jib).first() if details.jib else None
    if found and details.entity and not found.entity:
        set_entity(subscriber=found, entity=details.entity, actor=actor, on=on)
    return found or create_subscriber(details=details, actor=actor, on=on)


def replaces_subscriber(contract: EarlierContract, known: Group) -> bool:
    """A subscriber that is here keeps its details, unless it came with a takeover."""
    before, details = known.subscriber, contract.subscriber
    is_the_same = (before.jib, before.kind) == (details.jib, details.kind)
    return is_the_same and not before.groups.filter(cutover=None).exists()


def _facts(checked: CheckedContract) -> dict[str, object]:
    return {
        "earlier_number": checked.contract.contract,
        "takes_effect": checked.cutover,
        "package": checked.package,
        "members": len(checked.lines),
    }


def _commitment(change: Change, checked: CheckedContract) -> Commitment | None:
    contract = checked.contract
    if contract.term is None:
        return None
    since = contract.committed_since
    return Commitment(
        group=change.group,
        since=since,
        until=add_months(since, contract.term),
        months=contract.term,
        earlier_disconnections=contract.free_disconnections_used,
    )


def _members(change: Change, checked: CheckedContract) -> list[Member]:
    members = [joining.member_row(change, line) for line in checked.lines]
    for member, earlier in zip(members, checked.contract.members, strict=True):
        member.since = earlier.since or checked.contract.since
    return members


def _contract_rows(change: Change, checked: CheckedContract) -> Iterator[Model]:
    contract, opening = checked.contract, change.opening()
    yield models.Plan(**opening, model=contract.model, package=checked.package)
    if contract.special:
        yield models.SpecialPackage(**opening)
    if contract.ddi:
        yield models.Ddi(**opening, extensions=contract.ddi)
    for code in contract.addons:
        yield models.HeldAddon(**opening, code=code)
    for number, network in checked.virtual.items():
        yield models.VirtualNumber(**opening, number=number, network=network)
    if changed_on := contract.model_changed_on:  # T4 counts from it
        yield models.PlanChange(
            group=change.group,
            asked_on=changed_on,
            takes_effect=changed_on,
            state=models.PlanChange.State.APPLIED,
            model=contract.model,
            changes_model=True,
        )
    if contract.ends_on:
        yield _ending(change, checked, contract.ends_on + ONE_DAY)


def _ending(change: Change, checked: CheckedContract, ends: date) -> Ending:
    cause, asked_on = Ending.Cause.CANCELLATION, change.on - ONE_DAY
    if checked.ends_for_its_size:
        cause = Ending.Cause.BELOW_MINIMUM
        asked_on = ends - timedelta(days=checked.catalog.contract.below_minimum_days)
    return Ending(
        group=change.group,
        cause=cause,
        asked_on=asked_on,
        takes_effect=ends,
        without_penalty=change.group.in_trial(asked_on),  # C6
    )


def _member_rows(
    change: Change, checked: CheckedContract, members: list[Member]
) -> Iterator[Model]:
    contract, lines = checked.contract, joining.with_free_short_numbers(checked.lines, ())
    for member, line, earlier in zip(members, lines, contract.members, strict=True):
        opening = change.opening(member)
        yield from joining.dated_rows(change, member, line, may_top_up=earlier.may_top_up)
        if handset := joining.handset_row(change, member, line):
            yield handset
        # A5: not older than the earlier commitment, and older than one signed here.
        began = max(change.on - ONE_DAY, member.since, contract.committed_since)
        for code in earlier.addons:
            yield models.HeldAddon(**{**opening, "since": began}, code=code)
        for naj in earlier.naj:
            yield models.NajNumber(**opening, number=naj)
        if earlier.suspended:
            yield models.Suspension(**opening)


def _opening_balances(
    change: Change, checked: CheckedContract, commitment: Commitment | None, members: list[Member]
) -> Iterator[OpeningBalance]:
    contract, whose = checked.contract, {"group": change.group, "commitment": commitment}
    if contract.discounts_received:
        yield OpeningBalance(**whose, discounts=contract.discounts_received, pack_money=ZERO)
    for member, earlier in zip(members, contract.members, strict=True):
        discounts, money = earlier.discounts_received, earlier.carried_money
        if discounts or money:
            yield OpeningBalance(**whose, member=member, discounts=discounts, pack_money=money)


def set_partners(*, group: Group, partners: Sequence[str]) -> None:
    """V2: those that the contract had at its cut-over. Call it in the takeover's transaction."""
    since = group.billed_since
    found = {checks.partner_named(contract, since) for contract in partners}
    models.Partnership.objects.bulk_create(
        models.Partnership(group=group, partner=partner, since=since, until=partner.until)
        for partner in found - {group}
    )


def changed_here(groups: Sequence[Group]) -> set[int]:
    """Those that somebody has changed since. What the daily job did, it would do again."""
    entries = models.AuditEntry.objects.filter(group__in=groups)
    by_people = ~Q(channel=Channel.SCHEDULER) & ~Q(action__in=(TAKE_OVER, WITHDRAW))
    lasting = entries.filter(by_people | Q(member__isnull=False))
    return set(lasting.values_list("group", flat=True).distinct())


def clear(*, groups: Sequence[Group], actor: Actor, on: date) -> None:
    """Leave nothing of these takeovers but their numbers. The caller holds the groups' locks."""
    if changed_here(groups) or not all(group.cutover for group in groups):
        raise Problem(_("Only a takeover that has had no change here can be taken back."))
    first_packages = {
        plan.group_id: plan for plan in models.Plan.objects.filter(group__in=groups).order_by("-pk")
    }
    for model in (
        *(OpeningBalance, models.Notice, models.OneOff, Ending, models.PlanChange),
        *closing.OF_A_MEMBER,
        Member,
        *closing.OF_A_GROUP,
    ):
        model._default_manager.filter(group__in=groups).delete()

    for group in groups:
        if group.until and not group.is_withdrawn:  # V2: its end had ended these
            models.Partnership.objects.filter(partner=group, until=group.until).update(until=None)
        plan = first_packages[group.pk]  # for the pages that still show the contract
        plan.until = group.until = group.settled_on = group.billed_since
        group.free_exit_until = None
        group.save()
    joining.save_rows(
        [*first_packages.values(), *(Change(g, actor, on).audit_entry(WITHDRAW) for g in groups)]
    )
