"""Ending memberships and contracts (C5, G7)."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from groups import models, queries
from groups.common.periods import ONE_DAY
from groups.models.contracts import GroupFact
from groups.models.members import MemberFact
from groups.operations.change import Change
from groups.operations.membership import repayments
from groups.queries import next_home


def _tables_of(base: Any) -> list[Any]:
    """All of this app's, so that a new one ends with the rest. Billing ends its own."""
    own = (table for table in base.__subclasses__() if table._meta.app_label == "groups")
    return [table for table in own if not table._meta.abstract]


OF_A_MEMBER: tuple[Any, ...] = (*_tables_of(MemberFact), models.HeldAddon)
OF_A_GROUP = tuple(_tables_of(GroupFact))


def end_memberships(
    change: Change,
    lines: list[models.Line],
    departure: str,
    *,
    commitment: models.Commitment | None = None,
    lines_close: bool = False,
) -> None:
    members = [line.member_id for line in lines]
    models.FeedEntry.objects.bulk_create(
        change.feed_entry(
            "left",
            line.number,
            returns_to=None if lines_close else next_home.next_home(line, change.on).as_data(),
        )
        for line in lines
    )
    if lines_close:
        for handset in models.Handset.objects.filter(member__in=members).on(change.on):
            repayments.on_closing_line(change, handset)
    for model in OF_A_MEMBER:
        model.objects.filter(member__in=members).close(change.on)
    models.Member.objects.filter(pk__in=members).update(
        until=change.on, departure=departure, left_commitment=commitment, line_closed=lines_close
    )


def end_contract(change: Change, ending: models.Ending) -> None:
    group = change.group
    commitment = queries.commitment_on(group, change.on)
    if commitment and commitment.since < change.on and not ending.without_penalty:
        ending.broken_commitment = commitment  # C6
    ending.state = models.Ending.State.APPLIED
    ending.save()
    group.until = change.on
    group.save(update_fields=["until"])
    for scheduled in (models.Ending, models.PlanChange):
        scheduled.objects.filter(group=group, state=scheduled.State.PENDING).update(
            state=scheduled.State.DROPPED
        )

    lines = (
        models.Line.objects.filter(group=group)
        .on(change.on)
        .select_related("member")
        .order_by("pk")
    )
    end_memberships(
        change,
        list(lines),
        models.Member.Departure.CONTRACT_ENDED,
        lines_close=ending.cause == models.Ending.Cause.NON_PAYMENT,  # G7
    )
    for model in OF_A_GROUP:
        model.objects.filter(group=group).close(change.on)
    models.Partnership.objects.filter(partner=group).close(change.on)  # V2

    change.audit("contract-ended", after={"cause": ending.cause})
    change.provision("group-ended")
    change.tell(
        "contract-ended",
        "C5",
        _("The contract has ended. Its last day of service was %(day)s."),
        day=change.on - ONE_DAY,
    )
