"""What happens to a contract by itself when a day begins."""

from datetime import date, timedelta

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.common.periods import ONE_DAY
from groups.models import Commitment, Line, TariffPack
from groups.operations.change import Change
from groups.operations.contract import closing, group_size, plan_changes


def next_day(change: Change) -> date | None:
    if change.group.is_hybrid:
        return None
    group, warn_days = change.group, change.catalog.contract.warn_days
    days = list(queries.pending_endings(group).values_list("takes_effect", flat=True))
    commitments = Commitment.objects.filter(group=group, until__gt=change.on)
    ends = [(until, warn_days.commitment) for until in commitments.values_list("until", flat=True)]
    for until, notice in (*ends, (group.trial_until, warn_days.trial)):
        if until:
            days += [until - timedelta(days=notice), until]
    return min((day for day in days if day > change.on), default=None)


def apply(change: Change) -> None:
    if change.group.is_hybrid:
        return
    ending = queries.pending_endings(change.group).filter(takes_effect__lte=change.on).first()
    if ending:
        closing.end_contract(change, ending)
        return
    if change.on.day == 1:
        plan_changes.begin_period(change)
        group_size.review(change)
        _provision_packs(change)
    _follow_trial(change)
    _follow_commitment(change)


def _provision_packs(change: Change) -> None:
    """K2: the network learns of a pack on the day that it starts or ends."""
    packs = TariffPack.objects.filter(Q(since=change.on) | Q(until=change.on), group=change.group)
    lines = Line.objects.filter(member__in=packs.values("member")).on(change.on)
    for line in lines.select_related("member").order_by("pk"):
        change.provision("pack", line.number, pack=queries.pack_on(line.member, change.on))


def _follow_trial(change: Change) -> None:
    """C2: tell the subscriber that the trial ends soon, or has ended."""
    until = change.group.trial_until
    if until == change.on:
        change.audit("trial-ended")
        change.tell("trial-ended", "C2", _("The trial has ended, and the contract goes on."))
    elif until == change.on + timedelta(days=change.catalog.contract.warn_days.trial):
        change.tell(
            "trial-ends",
            "C2",
            _("The trial's last day is %(day)s. Until then you may cancel without a penalty."),
            day=until - ONE_DAY,
        )


def _follow_commitment(change: Change) -> None:
    """C1: tell the subscriber that the commitment ends soon, or has ended."""
    warn_of = change.on + timedelta(days=change.catalog.contract.warn_days.commitment)
    for commitment in Commitment.objects.filter(group=change.group, until__in=[change.on, warn_of]):
        if commitment.until == change.on:
            change.audit("commitment-ended", before={"term": commitment.months})
            change.tell(
                "commitment-ended",
                "C1",
                _("The commitment has ended, and its discounts with it. The service goes on."),
            )
        else:
            change.tell(
                "commitment-ends",
                "C1",
                _("The commitment and its discounts last until %(day)s. You may sign a new one."),
                day=commitment.last_day,
            )
