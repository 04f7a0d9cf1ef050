"""What follows when a group grows or shrinks (T1-T3)."""

from datetime import timedelta
from typing import Any

from django.utils.translation import gettext_lazy as _

from groups import queries
from groups.models import Ending
from groups.operations.change import Change


def review(change: Change) -> None:
    standing = queries.standing_on(change.group, change.on)
    _review_minimum(change, standing)
    tier = standing.tier_of_size
    values: dict[str, Any] = {
        "package": change.catalog.package(tier).name,
        "day": change.month.until,
    }
    if standing.better_tier_is_open and not change.group.upgrade_accepted:
        change.tell(
            "better-tier",
            "T1",
            _("The group is now large enough for %(package)s. It moves only with your consent."),
            once=f"{tier}:{change.month}",
            **values,
        )
    elif standing.is_below_tier:
        change.tell(
            "below-tier",
            "T2",
            _(
                "The group has too few members for its package. Unless it grows again, it moves "
                "to %(package)s on %(day)s. Please confirm that you agree."
            ),
            once=f"{tier}:{change.month}",
            **values,
        )


def _review_minimum(change: Change, standing: queries.Standing) -> None:
    """T3: set the contract to end if the group is too small, or undo that."""
    pending = queries.pending_endings(change.group).filter(cause=Ending.Cause.BELOW_MINIMUM)
    if standing.counted >= standing.model_minimum:
        if pending.update(state=Ending.State.DROPPED):
            change.audit("back-at-minimum", after={"counted": standing.counted})
            change.tell(
                "back-at-minimum", "T3", _("The group is large enough again; the contract goes on.")
            )
    elif not pending.exists():
        ends = change.on + timedelta(days=change.catalog.contract.below_minimum_days)
        Ending.objects.create(
            group=change.group,
            cause=Ending.Cause.BELOW_MINIMUM,
            asked_on=change.on,
            takes_effect=ends,
            without_penalty=change.group.in_trial(change.on),
        )
        change.audit("below-minimum", after={"counted": standing.counted, "takes_effect": ends})
        change.tell(
            "below-minimum",
            "T3",
            _(
                "The group is below its minimum of %(minimum)s members. "
                "The contract ends on %(day)s unless members are added before that day."
            ),
            minimum=standing.model_minimum,
            day=ends,
        )
