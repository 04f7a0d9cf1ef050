"""One group's month, rated on from a part that was kept."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

import orjson

from billing.invoices import itemisation
from billing.months.progress.sums import SumChanges
from billing.rating import checkpoints
from billing.rating.bill import Rater
from billing.rating.records import RatedBatch, RawRecord
from billing.rating.usage import midnights_of
from groups.models import Group

_start = itemgetter(3)


class PartHead(NamedTuple):
    last_start: int
    day: int
    records: int
    """Those that are itemised."""
    size: int
    """Of its content and checkpoint, to tell that they are whole."""


class Part(NamedTuple):
    head: PartHead
    content: bytes
    checkpoint: bytes
    choices: bytes

    @classmethod
    def of(cls, head: PartHead, content: bytes, checkpoint: bytes, choices: bytes) -> "Part":
        return cls(head._replace(size=len(content) + len(checkpoint)), content, checkpoint, choices)


@dataclass
class Kept:
    """What is stored of a month beside its parts."""

    running_total: int | None = None
    tariffs: list[dict[str, Any]] = field(default_factory=list)
    month_digest: int = 0
    prices_digest: int = 0
    day_digests: list[int] = field(default_factory=list)
    parts: list[PartHead] = field(default_factory=list)
    shown: dict[str, Any] = field(default_factory=dict)
    """For `balances`, to tell what it has stored and told already."""

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    def state(self) -> bytes:
        digests = [self.month_digest, self.prices_digest, self.day_digests]
        return orjson.dumps([*digests, [*map(tuple, self.parts)], self.shown])


@dataclass
class Rating:
    group: Group
    rater: Rater
    was: Kept
    now: Kept
    """Its `parts` are those of `was` that still hold."""
    sums: SumChanges
    is_current: bool
    """No record can follow those parts."""
    has_decisions: bool
    new_parts: list[Part] = field(default_factory=list)
    _open: tuple[itemisation.Writer, PartHead] | None = None

    @property
    def first(self) -> int:
        """The second from which its records are to be rated."""
        return self.now.parts[-1].last_start + 1 if self.now.parts else 0

    def rate(self, records: Sequence[RawRecord], *, in_parts: bool) -> Iterator[RatedBatch]:
        """Day by day. With `in_parts` they go into `new_parts`, and `finish` ends the last."""
        midnights, place = midnights_of(self.rater.terms.month), 0
        while place < len(records):
            day = bisect_right(midnights, _start(records[place]))
            of_day = records[
                place : (place := bisect_left(records, midnights[day], place, key=_start))
            ]
            if self._open and self._open[1].day != day:
                self.finish()
            rated = self.rater.usage.rate(of_day)
            self.sums.add(day, rated.items, self.rater.usage.tariffs)
            if in_parts:
                writer, head = self._open or (itemisation.Writer(), PartHead(0, day, 0, 0))
                writer.add(rated.items)
                self._open = (
                    writer,
                    PartHead(_start(of_day[-1]), day, head.records + len(rated.items), 0),
                )
            else:
                self.rater.usage.general_choices.clear()
            yield rated

    def finish(self) -> None:
        if self._open is None:
            return
        (writer, head), self._open = self._open, None
        choices = self.rater.usage.general_choices
        lines = b"".join(
            orjson.dumps([[*setup], [*key], rate]) + b"\n" for setup, key, rate in choices
        )
        choices.clear()
        checkpoint = orjson.dumps(checkpoints.take(self.rater))
        self.new_parts.append(Part.of(head, writer.content(), checkpoint, lines))
