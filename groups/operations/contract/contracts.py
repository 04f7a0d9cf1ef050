"""Beginning, renewing and ending a contract (C1-C4)."""

import secrets
from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Model
from groups.common.periods import ONE_DAY, Month, add_months
from groups.common.problems import Refusal
from groups.models import Commitment, Ending, Group, Plan, SpecialPackage, Subscriber
from groups.operations import checks
from groups.operations.change import Actor, Change
from groups.operations.contract import packages, plan_changes
from groups.operations.inputs import NewMember
from groups.operations.locking import changing
from groups.operations.membership import joining

about_to_leave = Signal()
"""With `change`, before it is settled what leaving costs (M6)."""


@transaction.atomic
def activate_group(
    *,
    subscriber: Subscriber,
    model: Model,
    term: int,
    members: Sequence[NewMember],
    name: str = "",
    package: int | None = None,
    trial: bool = False,
    special: bool = False,
    actor: Actor,
    on: date,
) -> Group:
    """`package` is a Comfort Group's; a Tim group starts on the tier of its size (T1)."""
    catalog = catalog_on(on)
    checks.check_term(catalog, term)
    newcomers = joining.understood(catalog, members)
    if any(newcomer.new for newcomer in newcomers):
        raise Refusal("G3", _("A new number can be ordered only once the group exists."))
    asked = packages.package_code(catalog, model, package, rule="G2")
    package_code = plan_changes.fitting_package(
        catalog, model, asked, [*map(joining.seat_of, newcomers)]
    )
    if trial:
        _check_first_contract(subscriber)

    group: Group = Group.objects.create(
        subscriber=subscriber,
        name=checks.clean_text(name, 200) or subscriber.name,
        code=unused_code(),
        since=on,
        settled_on=on,
        trial_until=on + timedelta(days=catalog.contract.trial_days + 1) if trial else None,
    )
    change = Change(group, actor, on)
    Plan.objects.create(**change.opening(), model=model, package=package_code)
    Commitment.objects.create(**change.opening(), months=term, until=add_months(on, term))
    if special:
        SpecialPackage.objects.create(**change.opening())
    change.audit(
        "activate-group",
        after={"package": package_code, "term": term, "trial": trial, "special": special},
    )
    change.provision("group-started", model=model, package=package_code)
    joining.admit(change, newcomers)
    return group


def _check_first_contract(subscriber: Subscriber) -> None:
    """C2: refuse a trial to a subscriber that has had a contract."""
    Subscriber.objects.select_for_update(no_key=True).get(pk=subscriber.pk)
    if Group.objects.filter(subscriber=subscriber, service=Group.Service.TOPTIM).exists():
        raise Refusal("C2", _("The trial is only for a subscriber's first TopTim contract."))


def unused_code() -> str:
    # Random, since a Partner group is found by its code and neighbours' must not be guessable.
    while True:
        code = str(10_000_000 + secrets.randbelow(90_000_000))
        if not Group.objects.filter(code=code).exists():
            return code


def renew(*, group: Group, term: int, actor: Actor, on: date) -> None:
    """C3: sign a new commitment from today; during one, only a longer one."""
    with changing(group, actor, on) as change:
        checks.check_term(change.catalog, term)
        current = queries.commitment_on(group, on)
        if current and term <= current.months:
            raise Refusal(
                "C3",
                _(
                    "During a commitment only a longer one can be signed; this one is %(term)s "
                    "months."
                ),
                term=current.months,
                possible_from=current.runs_out,
            )
        Commitment.objects.filter(group=group).close(on)
        Commitment.objects.create(**change.opening(), months=term, until=add_months(on, term))
        change.audit(
            "renew", before={"term": current.months if current else None}, after={"term": term}
        )


def cancel(*, group: Group, asked_on: date | None = None, actor: Actor, on: date) -> Ending:
    """C4. The notice runs from `asked_on`, so staff's time to approve costs the subscriber none."""
    with changing(group, actor, on) as change:
        about_to_leave.send(Group, change=change)
        asked_on = asked_on or on
        in_trial = change.group.in_trial(asked_on)
        notice_over = asked_on + timedelta(days=change.catalog.contract.notice_days)
        ends = on + ONE_DAY if in_trial else Month.of(max(notice_over - ONE_DAY, on)).until
        dearer_from = change.group.free_exit_until
        is_free = in_trial
        if dearer_from and asked_on < dearer_from:  # M6: it ends before the new prices begin
            ends, is_free = min(ends, max(dearer_from, on + ONE_DAY)), True
        return _schedule_end(change, Ending.Cause.CANCELLATION, ends, without_penalty=is_free)


def allow_free_exit(change: Change, *, until: date) -> bool:
    """M6: for a price list that is worse. True if a cancellation is pending, which is free too."""
    change.group.free_exit_until = until
    change.group.save(update_fields=["free_exit_until"])
    pending = queries.pending_endings(change.group).filter(cause=Ending.Cause.CANCELLATION)
    return bool(pending.update(without_penalty=True))


def withdraw_cancellation(*, group: Group, actor: Actor, on: date) -> None:
    with changing(group, actor, on) as change:
        pending = queries.pending_endings(group).filter(cause=Ending.Cause.CANCELLATION)
        if not pending.update(state=Ending.State.DROPPED):
            raise Refusal("C4", _("No cancellation is pending."))
        change.audit("withdraw-cancellation")


def end_for_non_payment(*, group: Group, actor: Actor, on: date) -> Ending:
    """G7: from tomorrow, and the lines' own contracts end with it."""
    with changing(group, actor, on) as change:
        in_trial = change.group.in_trial(on)
        return _schedule_end(
            change, Ending.Cause.NON_PAYMENT, on + ONE_DAY, without_penalty=in_trial
        )


def _schedule_end(change: Change, cause: str, ends: date, *, without_penalty: bool) -> Ending:
    if pending := queries.pending_endings(change.group).filter(cause=cause).first():
        raise Refusal(
            "C4", _("The contract is already set to end on %(day)s."), day=pending.takes_effect
        )
    change.audit("cancel", after={"cause": cause, "takes_effect": ends})
    change.tell(
        "cancelled", "C4", _("The contract's last day of service is %(day)s."), day=ends - ONE_DAY
    )
    return Ending.objects.create(
        group=change.group,
        cause=cause,
        asked_on=change.on,
        takes_effect=ends,
        without_penalty=without_penalty,
    )


def set_special_package(*, group: Group, special: bool, actor: Actor, on: date) -> None:
    """F3: the subscriber has gained, or lost, the Special package."""
    with changing(group, actor, on) as change:
        held = SpecialPackage.objects.filter(group=group)
        before = held.on(on).exists()
        if special == before:
            return
        if special:
            SpecialPackage.objects.create(**change.opening())
        else:
            held.close(on)
        change.audit("set-special-package", before={"special": before}, after={"special": special})
