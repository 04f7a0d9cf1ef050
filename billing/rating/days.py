"""The group as it is on one day, laid out for quick look-ups."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from billing.rating.balances import Account
from billing.rating.tariffs import Setup, Tariff
from billing.rating.terms import Terms, on_day
from groups.catalog.vocabulary import LineKind, Party
from groups.common.periods import Days

Chosen = dict[tuple[Any, ...], tuple[int, Tariff]]
"""Tariffs already chosen for a setup, by `Sort`, each with its place in the bill's list."""
_OF_A_MEMBER = (
    "lines",
    "short_numbers",
    "profiles",
    "packs",
    "addons",
    "naj_numbers",
    "surcharged",
)


class LineToday(NamedTuple):
    account: Account
    setup: Setup
    chosen: Chosen
    naj_numbers: list[str]
    has_money: bool


@dataclass(frozen=True)
class Day:
    lines: dict[str, LineToday]
    relations: dict[str, Party]
    short_numbers: dict[str, tuple[str, str | None]]
    """G3: the member's full number, and its network if it is ported."""


class Calendar:
    """Most days are like the one before, so a day is laid out only when something changed."""

    def __init__(self, terms: Terms, accounts: list[Account]) -> None:
        self._terms, self._accounts = terms, accounts
        self._chosen: dict[Setup, Chosen] = {}
        self._changes = {1}
        for days in {days for _fact, days in daily_facts(terms)}:
            self._changes |= days ^ {day + 1 for day in days}
        self._laid_out: tuple[int, Day] | None = None

    def day(self, day: int) -> Day:
        last_change = max(change for change in self._changes if change <= day)
        if self._laid_out is None or self._laid_out[0] != last_change:
            self._laid_out = last_change, self._lay_out(day)
        return self._laid_out[1]

    def _lay_out(self, day: int) -> Day:
        terms = self._terms
        ported = dict(on_day(terms.ported, day))
        # R4: later ones take precedence.
        relations = dict.fromkeys(on_day(terms.partner_numbers, day), Party.PARTNER)
        for number, network in on_day(terms.virtual_numbers, day):
            if not terms.catalog.numbers.is_ported_away(number, network, ported.get(number)):
                relations[number] = Party.VIRTUAL
        group_addons = [addon.code for addon in on_day(terms.addons, day)]
        lines, short_numbers = {}, {}
        for account in self._accounts:
            member = account.member
            for number, kind in on_day(member.lines, day):
                addons = group_addons + [addon.code for addon in on_day(member.addons, day)]
                setup = Setup(
                    kind,
                    next(iter(on_day(member.profiles, day)), None),
                    next(iter(on_day(member.packs, day)), None),
                    tuple(sorted(addons)),
                    day in member.pool_days,
                    tuple(on_day(member.surcharged, day)),
                )
                lines[number] = LineToday(
                    account,
                    setup,
                    self._chosen.setdefault(setup, {}),
                    on_day(member.naj_numbers, day),
                    has_money=kind == LineKind.MOBILE,  # R7
                )
                relations[number] = Party.MEMBER
                for short in on_day(member.short_numbers, day):
                    short_numbers[short] = number, ported.get(number)
        return Day(lines, relations, short_numbers)


def daily_facts(terms: Terms) -> Iterator[tuple[tuple[Any, ...], Days]]:
    """All that a day is laid out from: whose, what and its value, each with its days."""
    for name in ("addons", "virtual_numbers", "partner_numbers", "ported"):
        for value, days in getattr(terms, name):
            yield (None, name, value), days
    for member in terms.members:
        if member.pool_days:
            yield (member.id, "pool", None), member.pool_days
        for name in _OF_A_MEMBER:
            for value, days in getattr(member, name):
                yield (member.id, name, value), days
