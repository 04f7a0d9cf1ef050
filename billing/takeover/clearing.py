"""Taking a takeover back, to replace it or for good, while nothing here rests on it."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing import models
from billing.payments import earlier_invoices
from billing.usage import held, partitions, revisions
from groups.common.problems import Problem
from groups.models import Group, Line, Partnership
from groups.operations import Actor
from groups.takeover import operations

WORKED_OUT = (
    models.RunningTotal,
    models.UsageSum,
    models.DailyUsage,
    models.FairUseReport,
    models.UsageMonth,
    models.Advice,
    models.DraftEffect,
    models.PriceNotice,
)
"""Made from a contract's rows, and made again from those that replace them."""


def reasons_to_stay(groups: Sequence[Group]) -> dict[int, Problem]:
    """By group: why its takeover can no longer be replaced or withdrawn."""
    assigned = models.CostAssignment.objects.filter(member__group__in=groups)
    changed = {
        *operations.changed_here(groups),
        *assigned.values_list("member__group", flat=True),
        *models.SpendingAlert.objects.filter(group__in=groups).values_list("group", flat=True),
    }
    invoiced = models.Invoice.objects.filter(group__in=groups).values_list("group", flat=True)
    paid_on = earlier_invoices.paid_on_here(groups)
    return {
        **dict.fromkeys(changed, Problem(_("It has been changed here."))),
        **dict.fromkeys(paid_on, Problem(_("One of its open invoices has had a payment here."))),
        **dict.fromkeys(invoiced, Problem(_("It has had an invoice here."))),
    }


def can_be_withdrawn(group: Group) -> bool:
    return group.cutover is not None and not group.is_withdrawn and not reasons_to_stay([group])


def clear(groups: Sequence[Group], actor: Actor, on: date) -> None:
    """Call it in a transaction."""
    wanted = Group.objects.filter(pk__in=[group.pk for group in groups]).order_by("pk")
    groups = [group for group in wanted.select_for_update(no_key=True) if not group.is_withdrawn]
    if not groups:
        return
    for why in reasons_to_stay(groups).values():
        raise why
    revisions.raise_for_members_of(groups, partitions.months())  # for their Partners' sake
    earlier_invoices.remove(groups)
    for model in (*WORKED_OUT, models.Takeover):
        model._default_manager.filter(group__in=groups).delete()
    # What staff decided about a record stands, whoever has its line.
    undecided = models.HeldRecord.objects.filter(group__in=groups, amount=None)
    undecided.exclude(state=models.HeldRecord.State.WRITTEN_OFF).delete()
    operations.clear(groups=groups, actor=actor, on=on)


@transaction.atomic
def withdraw(*, groups: Sequence[Group], actor: Actor, on: date) -> None:
    """All of them or none. Their numbers are free again, and importing them again restores them."""
    numbers = list(Line.objects.filter(group__in=groups).values_list("number", flat=True))
    clear(groups, actor, on)
    for month in partitions.months():
        held.hold_records_of_no_member(month, numbers)
    partnerships = Partnership.objects.filter(partner__in=groups)
    # Without its Partner a contract is no longer what its tables said.
    models.Takeover.objects.filter(group__in=partnerships.values("group")).update(digest="")
    partnerships.close(on)
