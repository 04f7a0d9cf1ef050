"""M3: a fact holds for the days [since, until). A change closes one row and opens another."""

from datetime import date
from typing import Self, TypeVar

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import DateRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Q, Value
from django.db.models.functions import Greatest
from django.utils.translation import gettext_lazy as _

from groups.common.periods import ONE_DAY, Month

RowT = TypeVar("RowT", bound=models.Model)


class DatedQuerySet(models.QuerySet[RowT]):
    def lasting_past(self, day: date) -> Self:
        """Rows that hold on that day or later."""
        return self.filter(Q(until=None) | (Q(until__gt=day) & Q(until__gt=F("since"))))

    def on(self, day: date) -> Self:
        return self.lasting_past(day).filter(since__lte=day)

    def during(self, month: Month) -> Self:
        return self.lasting_past(month.first).filter(since__lt=month.until)

    def close(self, day: date) -> int:
        """End the rows on that day. One that had not begun is kept, holding for no day."""
        return self.lasting_past(day).update(until=Greatest("since", Value(day)))


class Dated(models.Model):
    # Two columns, not one daterange: PostgreSQL forgets the bounds of an empty range, and a line
    # that joins and leaves on one day still has a history.
    since = models.DateField(_("from"))
    until = models.DateField(_("ends on"), null=True, blank=True)

    objects = DatedQuerySet.as_manager()

    class Meta:
        abstract = True

    def holds_on(self, day: date) -> bool:
        return self.since <= day and (self.until is None or day < self.until)

    @property
    def last_day(self) -> date | None:
        return self.until - ONE_DAY if self.until else None


def runs_forward(table: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=f"{table}_runs_forward", condition=Q(until=None) | Q(until__gte=F("since"))
    )


def one_at_a_time(name: str, *fields: str, condition: Q | None = None) -> ExclusionConstraint:
    """No two rows that agree in these fields may hold on the same day."""
    days = Func("since", "until", function="daterange", output_field=DateRangeField())
    return ExclusionConstraint(
        name=name,
        expressions=[
            *((field, RangeOperators.EQUAL) for field in fields),
            (days, RangeOperators.OVERLAPS),
        ],
        condition=condition,
    )


def dated_constraints(table: str, *fields: str) -> list[models.BaseConstraint]:
    return [runs_forward(table), one_at_a_time(f"{table}_one_at_a_time", *fields)]
