"""What a line's uses take from its accounts, in the order in which they began (H3, H16).

A record that comes late takes its place among the others, and those after it are worked out again.
The ledger is never changed: what differs is added to the event that it belongs to.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Q

from billing.hybrid import accounts, pricing
from billing.hybrid.accounts import ONPEAK, OPTION, ZONE_1_OPTION, Bucket, Buckets
from billing.hybrid.pricing import Price
from billing.models import AccountEntry, Event, HybridLine
from groups.common.periods import local_day

ANY_SUM = 10**18


class PricedUse(NamedTuple):
    key: str
    at: datetime
    price: Price
    quantity: int


class Outcome(NamedTuple):
    moves: dict[str, Buckets]
    """By the key of each step."""
    credit: int
    """OnPeak at the end, or just before the line left."""


_Step = PricedUse | Event


class Timeline:
    """From a moment on. The caller holds the lock."""

    def __init__(self, line: HybridLine, since: datetime) -> None:
        # Usage that version 1 charged has no stored price, so it keeps what it took.
        order_matters = Q(kind__in=[Event.Kind.GRANT, Event.Kind.OPTION])
        order_matters |= Q(facts__has_key="price") | Q(kind=Event.Kind.MOVE, facts__has_key="to")
        later = line.events.filter(order_matters, at__gte=since)
        self._events = {e.key: e for e in later.order_by("at", "pk").prefetch_related("entries")}
        self._steps: list[_Step] = [*map(_as_step, self._events.values())]
        lasting = line.entries.filter(Q(until=None) | Q(until__gt=local_day(since)), is_lapse=False)
        self._opening = accounts.summed(lasting.exclude(event__in=later))

    def drop(self, key: str) -> None:
        """That use did not happen after all."""
        self._steps = [step for step in self._steps if step.key != key]

    def admit(
        self, uses: Sequence[PricedUse], *, may_overdraw: bool, promised: Sequence[PricedUse] = ()
    ) -> None:
        """Takes those that the accounts cover whole, beside what is `promised`."""
        before = self._play([*self._steps, *promised])
        least = -ANY_SUM if may_overdraw else min(0, before.credit if before else 0)

        def take(more: Sequence[PricedUse]) -> bool:
            outcome = self._play([*self._steps, *more, *promised])
            if outcome and outcome.credit >= least:
                self._steps += more
            return bool(outcome and outcome.credit >= least)

        if not take(uses):
            for use in uses:
                take([use])

    def post_changes(self, on: date) -> dict[str, Buckets]:
        """To the events that it had. Returns what each admitted use takes."""
        outcome = self._play(self._steps)
        assert outcome  # noqa: S101 - a use is admitted only if all can be priced
        entries = []
        for key, event in self._events.items():
            now, was = outcome.moves.pop(key, {}), accounts.moves_of(event)
            changes = [(b, now.get(b, 0) - was.get(b, 0)) for b in {**was, **now}]
            entries += accounts.entries_for(event, changes, on)
        AccountEntry.objects.bulk_create(entries)
        return outcome.moves

    def _play(self, steps: Sequence[_Step]) -> Outcome | None:
        """None if a use goes past what is free and has no price beyond it."""
        held: Buckets = defaultdict(int, self._opening)
        moves, credit = {}, None
        for step in _in_order(steps):
            day = local_day(_moment(step))
            usable = _usable(held, day)
            if isinstance(step, PricedUse):
                drawn = pricing.draws(step.price, step.quantity, usable | {Bucket(ONPEAK): ANY_SUM})
                if drawn is None:
                    return None
            elif step.kind == Event.Kind.MOVE:
                credit, drawn = held[Bucket(ONPEAK)], [(b, -left) for b, left in usable.items()]
            else:
                drawn = _granted(step, usable)
            moves[step.key] = _added_up(drawn)
            for bucket, amount in drawn:
                held[bucket] += amount
        return Outcome(moves, held[Bucket(ONPEAK)] if credit is None else credit)


def _as_step(event: Event) -> _Step:
    if "price" not in event.facts:
        return event
    return PricedUse(
        event.key, _moment(event), Price(**event.facts["price"]), event.facts["quantity"]
    )


def _moment(step: _Step) -> datetime:
    assert step.at  # noqa: S101 - the upgrade gave every event one
    return step.at


def _in_order(steps: Sequence[_Step]) -> Iterable[_Step]:
    """Uses of one second go by their keys, so that it does not matter which came first."""
    by_moment = sorted(steps, key=_moment)
    for (_at, are_uses), run in groupby(by_moment, lambda s: (s.at, isinstance(s, PricedUse))):
        yield from sorted(run, key=attrgetter("key") if are_uses else attrgetter("pk"))


def _usable(held: Buckets, day: date) -> Buckets:
    """The soonest to lapse first."""
    lasting = (bucket for bucket in held if (bucket.until or date.max) > day)
    return {b: held[b] for b in sorted(lasting, key=lambda b: (b.until or date.max, b.account))}


def _added_up(moves: Iterable[tuple[Bucket, int]]) -> Buckets:
    sums: Buckets = defaultdict(int)
    for bucket, amount in moves:
        sums[bucket] += amount
    return sums


def cancelled_by(option: str, held: Buckets) -> accounts.Moves:
    """H4: activating an option again cancels what was left of it."""
    own = (OPTION + option, ZONE_1_OPTION + option)
    return [(bucket, -left) for bucket, left in held.items() if bucket.account in own and left > 0]


def _granted(event: Event, held: Buckets) -> accounts.Moves:
    if event.kind == Event.Kind.GRANT:
        return list(accounts.moves_of(event).items())
    # Its own data is the first that it gave. Later entries only adjust what it cancelled.
    entries = sorted((e for e in event.entries.all() if not e.is_lapse), key=lambda e: e.pk)
    given: dict[str, tuple[Bucket, int]] = {}
    for entry in entries:
        if entry.amount > 0 or entry.account == ONPEAK:
            given.setdefault(entry.account, (Bucket(entry.account, entry.until), entry.amount))
    return [*cancelled_by(event.facts["option"], held), *given.values()]
