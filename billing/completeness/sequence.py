"""Gaps in the sequence numbers of a source's files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

FAR_FROM_THE_START = 100


@dataclass(frozen=True)
class Numbered:
    name: str
    series: str
    digits: str
    first_day: date
    last_day: date
    is_new: bool
    """It brought records that no other file had."""
    counts: bool = True
    """False if it was withdrawn, or none of it could be read."""
    usage_import: int | None = None

    @property
    def number(self) -> int:
        return int(self.digits)


@dataclass(frozen=True)
class Gap:
    before: Numbered
    after: Numbered
    lap: int
    """How often the numbers had started again."""
    first: int
    last: int
    came: tuple[Numbered, ...] = ()
    """Those of its files that are here, but do not count."""


def gaps(files: Sequence[Numbered], last_number: int | None) -> Iterator[Gap]:
    """`files` are in the order of their arrival. Nothing is missed before the lowest number."""
    series = defaultdict(list)
    for file in files:
        series[file.series].append(file)
    for own in series.values():
        yield from _Counter(own, last_number).gaps()


class _Counter:
    """Gives each file a place: its lap and its number."""

    def __init__(self, files: Sequence[Numbered], last_number: int | None) -> None:
        numbers, width = [file.number for file in files], max(len(file.digits) for file in files)
        is_fixed_width = width > 1 and all(len(file.digits) == width for file in files)
        self._lowest = min(1, *numbers)
        self._highest = last_number or (10**width - 1 if is_fixed_width else 10**18)
        self._highest = max(self._highest, *numbers)
        self._placed: dict[tuple[int, int], Numbered] = {}
        self._reset_laps: set[int] = set()
        self._head = (0, files[0].number)
        self._head_before_reset = 0
        for nth, file in enumerate(files):
            place = self._place(file, files[nth + 1 : nth + 2]) if nth else self._head
            if not (place in self._placed and self._placed[place].counts):
                self._placed[place] = file
            if file.counts:
                self._head = max(self._head, place)

    def _place(self, file: Numbered, following: Sequence[Numbered]) -> tuple[int, int]:
        lap, head = self._head
        number, half = file.number, self._highest // 2
        head_file = self._placed[self._head]
        if head - number > half and file.last_day >= head_file.last_day and file.is_new:
            return lap + 1, number
        if number - head > half and (lap > 0 or file.first_day <= head_file.first_day):
            return lap - 1, number
        is_late = abs(number - self._head_before_reset) < number - head
        if lap in self._reset_laps and is_late and file.first_day <= head_file.first_day:
            return lap - 1, number
        if self._starts_again(file, following):
            self._reset_laps.add(lap + 1)
            self._head_before_reset = head
            return lap + 1, number
        return lap, number

    def _starts_again(self, file: Numbered, following: Sequence[Numbered]) -> bool:
        """As after a switch's restart. If the next file goes on as before, it was a repeat."""
        lap, head = self._head
        earlier = self._placed.get((lap, file.number))
        return (
            file.number == self._lowest < head
            and file.is_new
            and file.first_day >= self._placed[self._head].last_day
            and (earlier.counts if earlier else head > FAR_FROM_THE_START)
            and all(other.number <= head for other in following)
        )

    def gaps(self) -> Iterator[Gap]:
        """A file that does not count is missing, unless its number was far out of line."""
        there = sorted(place for place, file in self._placed.items() if file.counts)
        others = [(place, file) for place, file in self._placed.items() if not file.counts]
        for (lap, low), (next_lap, high) in pairwise(there):
            files = self._placed[lap, low], self._placed[next_lap, high]
            spans = [(lap, low + 1, high - 1)]
            if next_lap != lap:
                top = low if next_lap in self._reset_laps else self._highest
                spans = [(lap, low + 1, top), (next_lap, self._lowest, high - 1)]
            for of_lap, first, last in (span for span in spans if span[1] <= span[2]):
                came = (f for place, f in others if (of_lap, first) <= place <= (of_lap, last))
                yield Gap(*files, of_lap, first, last, tuple(came))
        for (lap, number), file in sorted(self._placed.items()):
            beside = {(lap, number - 1), (lap, number + 1)} & self._placed.keys()
            if (not there or not there[0] <= (lap, number) <= there[-1]) and beside:
                yield Gap(file, file, lap, number, number, (file,))
