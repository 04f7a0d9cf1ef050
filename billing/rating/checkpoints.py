"""The rater's state between two records, as plain data, so that it can go on from there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from billing.rating.balances import Meter, Money
from billing.rating.bill import Rater
from billing.rating.tariffs import Tariff
from billing.rating.usage import Counts
from groups.catalog.vocabulary import ChargeKind

Checkpoint = list[Any]
_Readings = list[tuple[str, int, int]]
"""Each meter's name, and what was used and granted."""
_PURSES = frozenset(Money)


def take(rater: Rater) -> Checkpoint:
    shared = rater.shared
    members = [
        [
            account.member.id,
            [
                (name, meter.used, meter.granted)
                for name, meter in account.meters.items()
                if (meter.used or not meter.granted) and name not in shared.meters
            ],
            _readings(account.own.money),
            *(list(sums.items()) for sums in (account.priced, account.paid, account.quantities)),
        ]
        for account in rater.accounts
        if account.quantities
    ]
    counts = list(vars(rater.usage.counts).values())
    return [
        counts,
        rater.usage.tariff_count,
        _readings(shared.meters),
        _readings(shared.money),
        members,
    ]


def _readings(meters: Mapping[str, Meter]) -> _Readings:
    return [(name, meter.used, meter.granted) for name, meter in meters.items()]


def restore(rater: Rater, checkpoint: Checkpoint, tariffs: Sequence[Tariff]) -> bool:
    """Into a new rater. False, with nothing changed, if its allowances would have led elsewhere."""
    counts, tariff_count, shared_meters, shared_money, members = checkpoint
    accounts = {account.member.id: account for account in rater.accounts}
    read = [(rater.shared.meters, shared_meters), (rater.shared.money, shared_money)]
    for pk, meters, money, priced, *_sums in members:
        account = accounts.get(pk)
        if account is None:
            return False
        had = {name for name, _used, _granted in (*money, *shared_money)}
        if priced and account.money.keys() & _PURSES - had:  # money that would have paid
            return False
        read += [(account.meters, meters), (account.own.money, money)]
    if not all(
        _still_holds(now.get(name), used, was) for now, then in read for name, used, was in then
    ):
        return False

    for now, then in read:
        for name, used, _granted in then:
            if name in now or isinstance(now, defaultdict):  # the latter notes what was asked for
                now[name].used = used
    for pk, _meters, _money, priced, paid, quantities in members:
        accounts[pk].priced.update((ChargeKind(kind), amount) for kind, amount in priced)
        accounts[pk].paid.update(paid)
        accounts[pk].quantities.update(quantities)
    rater.usage.go_on_from(tariffs[:tariff_count], Counts(*counts))
    return True


def _still_holds(meter: Meter | None, used: int, was_granted: int) -> bool:
    """An allowance counts for the whole month, but its size matters only once it has run out."""
    granted = meter.granted if meter else 0
    return granted == was_granted or (used < was_granted and used <= granted)
