"""A contract at a glance, for the pages that show one."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Count

from groups import queries
from groups.catalog import labels
from groups.common.periods import ONE_DAY
from groups.models import Commitment, Group, Line, SpecialPackage


@dataclass(frozen=True)
class Contract:
    group: Group
    today: date

    @property
    def day(self) -> date:
        return queries.shown_day(self.group, self.today)

    @cached_property
    def standing(self) -> queries.Standing:
        return queries.standing_on(self.group, self.day)

    @cached_property
    def commitment(self) -> Commitment | None:
        return queries.commitment_on(self.group, self.day)

    @cached_property
    def disconnections(self) -> queries.Disconnections | None:
        return queries.free_disconnections(self.group, self.day)

    @property
    def trial_last_day(self) -> date | None:
        until = self.group.trial_until
        return until - ONE_DAY if until and self.group.in_trial(self.day) else None

    @property
    def days_left(self) -> int | None:
        """Of the trial, or else of the commitment; today included."""
        last = self.trial_last_day or (self.commitment and self.commitment.last_day)
        return (last - self.day).days + 1 if last else None

    @cached_property
    def last_day(self) -> date | None:
        """If the contract is set to end."""
        ending = queries.pending_endings(self.group).first()
        return ending.takes_effect - ONE_DAY if ending else None

    @cached_property
    def next_package(self) -> str:
        """As things stand, if it differs from today's."""
        standing = self.standing
        if asked := queries.pending_plan_change(self.group):
            catalog = standing.catalog
            return (
                catalog.package(asked.package) if asked.package else catalog.model(asked.model)
            ).name
        moves = standing.is_below_tier or (
            standing.better_tier_is_open and self.group.upgrade_accepted
        )
        return standing.catalog.package(standing.tier_of_size).name if moves else ""

    @property
    def special(self) -> bool:
        return bool(SpecialPackage.objects.filter(group=self.group).on(self.day).exists())

    @cached_property
    def kinds(self) -> list[tuple[str, int]]:
        lines = Line.objects.filter(group=self.group).on(self.day)
        counts = dict(lines.values_list("kind").annotate(Count("pk")))
        return [
            (str(label), counts[kind])
            for kind, label in labels.LINE_KINDS.items()
            if kind in counts
        ]

    @property
    def member_count(self) -> int:
        return sum(count for _label, count in self.kinds)
