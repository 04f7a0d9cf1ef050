"""Records by day as bars, a strip for each source."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from billing.completeness import volume
from billing.completeness.finding import Finding, Kind
from billing.models import Expectation, Source
from groups.common.periods import each_day
from portal.web.chart import TALLEST


@dataclass(frozen=True)
class Bar:
    day: date
    records: int
    height: int
    is_low: bool

    @property
    def top(self) -> int:
        return TALLEST - self.height


@dataclass(frozen=True)
class Strip:
    source: Source
    bars: list[Bar]

    @property
    def records(self) -> int:
        return sum(bar.records for bar in self.bars)

    @property
    def most(self) -> int:
        return max(bar.records for bar in self.bars)


@dataclass(frozen=True)
class Chart:
    days: list[date]
    strips: list[Strip]

    @property
    def rows(self) -> list[tuple[date, list[Bar]]]:
        """The same as a table."""
        return [(day, [s.bars[nth] for s in self.strips]) for nth, day in enumerate(self.days)]


def of_days(
    since: date, until: date, expected: Sequence[Expectation], found: Sequence[Finding]
) -> Chart:
    """Each strip has its own scale, so that a small source's gap shows beside a large source."""
    days, counts, strips = list(each_day(since, until)), volume.of_each_source(since), []
    for one in expected:
        low = [f.span for f in found if f.kind == Kind.LOW_DAY and f.expected.pk == one.pk]
        records = [counts[one.pk].get(day, 0) for day in days]
        most = max(1, *records)
        bars = [
            Bar(
                day,
                count,
                max(TALLEST * count // most, 2 * bool(count)),
                any(first <= day.toordinal() <= last for first, last in low),
            )
            for day, count in zip(days, records, strict=True)
        ]
        if any(records) or one.is_stated:
            strips.append(Strip(one.source, bars))
    return Chart(days, strips)
