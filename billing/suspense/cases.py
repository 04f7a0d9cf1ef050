"""Waiting records, gathered so that one remedy serves a whole case."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Case, Count, F, Max, Min, QuerySet, TextField, Value, When
from django.db.models.functions import Cast, Left

from billing.models import HeldRecord
from billing.rating.records import Cause
from groups.catalog import labels
from groups.common import formatting, numbers
from groups.common.periods import Month

MOST_CASES = 50

# What a missing price depends on: the whole short code, or enough digits to tell the country.
_REACH = Case(
    When(cause=Cause.NO_PRICE, kind__in=("data", "call-in"), then=Value("")),
    When(cause=Cause.NO_PRICE, other__startswith=numbers.HOME_CODE, then=Left("other", 6)),
    When(cause=Cause.NO_PRICE, other__startswith="+", then=Left("other", 5)),
    When(cause=Cause.NO_PRICE, then=F("other")),
    When(cause=Cause.BEFORE_CUTOVER, then=Left(Cast("month", TextField()), 7)),
    default=F("line"),
    output_field=TextField(),
)


def _if_unpriced(field: str) -> Case:
    return Case(
        When(cause=Cause.NO_PRICE, then=F(field)), default=Value(""), output_field=TextField()
    )


def waiting(cause: str) -> Any:
    records = HeldRecord.objects.filter(state=HeldRecord.State.OPEN, cause=cause)
    return records.annotate(
        reach=_REACH, service=_if_unpriced("kind"), place=_if_unpriced("country")
    )


@dataclass(frozen=True)
class SuspenseCase:
    cause: str
    reach: str
    """The line; how the numbers called begin, if there is no price; or the month."""
    service: str
    place: str
    count: int
    first: datetime
    last: datetime
    example: str
    only: int | None = None
    """One record of the case, where staff decide on each by itself."""

    @property
    def key(self) -> dict[str, str]:
        return {"reach": self.reach, "service": self.service, "place": self.place}

    @property
    def records(self) -> QuerySet[HeldRecord]:
        records: QuerySet[HeldRecord] = waiting(self.cause).filter(**self.key)
        return records.filter(pk=self.only) if self.only else records

    @property
    def cause_title(self) -> str:
        return str(HeldRecord.CAUSES[self.cause])

    @property
    def country_called(self) -> str:
        if numbers.is_home(self.reach):
            return numbers.HOME_COUNTRY
        return numbers.abroad(self.example)[0] if self.reach.startswith("+") else ""

    @property
    def title(self) -> str:
        if self.cause == Cause.BEFORE_CUTOVER:
            return formatting.month(Month.parse(self.reach)).capitalize()
        if self.cause != Cause.NO_PRICE:
            return numbers.display(self.reach)
        title = str(labels.SERVICES[self.service])
        if self.place != numbers.HOME_COUNTRY:
            title += f" ({formatting.country(self.place)})"
        if self.reach.startswith("+"):
            country = formatting.country(self.country_called)
            title += f" → {numbers.dialled_at_home(self.reach)}… {country}"
        elif self.reach:
            title += f" → {self.reach}"
        return title.strip()


def open_cases(cause: str, **key: str) -> list[SuspenseCase]:
    """The largest first."""
    rows = (
        waiting(cause)
        .filter(**key)
        .values("reach", "service", "place")
        .annotate(count=Count("pk"), first=Min("start"), last=Max("start"), example=Min("other"))
    )
    return [SuspenseCase(cause, **row) for row in rows.order_by("-count", "reach")[:MOST_CASES]]
