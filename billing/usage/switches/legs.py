"""What both switches have in common: a row is a leg, and some legs make up an outside call."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from billing.usage.switches.plan import Caller, NumberPlan
from groups.common.problems import Problem

SLACK = 2
"""Seconds by which the times of one moment may differ, as each is cut to a whole second."""


class Leg(NamedTuple):
    id: str
    caller: str
    called: str
    account: str
    channel: str
    """Asterisk's channel, or FreeSWITCH's uuid."""
    peer: str
    """The channel that it was connected to."""
    context: str
    detail: str
    """Asterisk's last application and its data, or FreeSWITCH's codec."""
    is_answered: bool
    start: int = 0
    duration: int = 0
    seconds: int = 0

    @property
    def end(self) -> int:
        return self.start + self.duration

    @property
    def answer(self) -> int:
        return self.end - self.seconds

    def meets(self, other: "Leg") -> bool:
        """A switch uses a channel's name again, so the same name counts only at the same time."""
        return self.start <= other.end + SLACK and other.start <= self.end + SLACK


@dataclass(slots=True)
class Call:
    """One connection to an outside number."""

    parts: list[Leg]
    """The legs that are its time, in order. The first gives the record its id and start."""
    others: list[Leg]
    """The legs that log the same time again."""
    called: str
    caller: Caller
    seconds: int
    problem: Problem | None = None
    trunk: str = ""
    leads: list[Leg] = field(default_factory=list)
    """The legs by which a forwarded call came."""

    @property
    def legs(self) -> list[Leg]:
        return self.parts + self.others


@dataclass(frozen=True)
class Dialect:
    """How one kind of switch writes its rows."""

    title: str
    columns: Sequence[str]
    """In the order of its usual file. A row may have up to `widest` cells."""
    narrowest: int
    widest: int
    needed: Sequence[str]
    times: tuple[int, int, int, int, int]
    """The places of the start, answer, end, duration and billable seconds."""
    leg: Callable[[Sequence[str]], Leg]
    """Without its times."""
    is_misplaced: Callable[[Sequence[str]], bool]
    """Whether cells other than the times show that the columns are in another order."""
    calls: Callable[[Sequence[Leg], NumberPlan], list[Call]]
    other_names: Mapping[str, str] = field(default_factory=dict)


def link_of(channel: str) -> str:
    """Both halves of a Local channel give the same."""
    return channel[:-2] if channel.endswith((";1", ";2")) else channel
