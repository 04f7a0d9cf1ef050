"""H1, H2: the Bonus and OnPeak accounts, as an append-only ledger. The caller holds the lock."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import uuid4

from django.db.models import Max, Q, Sum
from django.utils import timezone

from billing.models import AccountEntry, Event, HybridLine
from billing.rating.tariffs import MB, MINUTE
from groups import queries
from groups.catalog.schema import Catalog
from groups.common.money import ZERO, from_micro, round_charge, to_micro
from groups.common.periods import Month, local_day, midnight
from groups.models import Handset

ONPEAK, MONEY, NAJ, DATA = "onpeak", "money", "naj", "data"
ZONE_1_DATA, ZONE_1_SMS = "zone1-data", "zone1-sms"
OPTION = "option:"
ZONE_1_OPTION = f"{ZONE_1_DATA}:"
"""Each is followed by the option's code."""


class Bucket(NamedTuple):
    """An account's part that lapses on one day. OnPeak never does, as H2 renews it each month."""

    account: str
    until: date | None = None


Buckets = dict[Bucket, int]
Moves = list[tuple[Bucket, int]]


def buckets(line: HybridLine) -> Buckets:
    """What the line has now, the soonest to lapse first."""
    return summed(line.entries.all())


def buckets_for(line: HybridLine, day: date) -> Buckets:
    """What a record of that day may draw on. A late one still finds what has lapsed since."""
    entries = line.entries.filter(Q(until=None) | Q(until__gt=day), is_lapse=False)
    later_grants = line.events.filter(day__gt=day, kind__in=[Event.Kind.GRANT, Event.Kind.OPTION])
    later = AccountEntry.objects.filter(event__in=later_grants, amount__gt=0)
    not_yet = set(later.values_list("account", "until"))
    return {bucket: amount for bucket, amount in summed(entries).items() if bucket not in not_yet}


def summed(entries: Any) -> Buckets:
    sums = (
        entries.values_list("account", "until").annotate(Sum("amount")).order_by("until", "account")
    )
    return {Bucket(account, until): int(amount) for account, until, amount in sums if amount}


def balances(line: HybridLine) -> dict[str, int]:
    found: dict[str, int] = defaultdict(int)
    for bucket, amount in buckets(line).items():
        found[bucket.account] += amount
    return found


def holders_money(held: Buckets, to: str) -> Decimal:
    """On leaving. H2: when the line is closed, Bonus money is not the holder's to take away."""
    kept = (ONPEAK,) if to == HybridLine.Destination.CLOSED else (MONEY, ONPEAK)
    return round_charge(from_micro(sum(n for bucket, n in held.items() if bucket.account in kept)))


def moment_on(line: HybridLine, day: date) -> datetime:
    """H16: now, as a place among that day's usage. What has been charged came before it."""
    now = timezone.now().replace(microsecond=0)
    latest = line.events.filter(day=day).aggregate(at=Max("at"))["at"] or midnight(day)
    return max(now, latest) if local_day(now) == day else latest


def moves_of(event: Event) -> Buckets:
    """In all: a record that came late may have changed what paid for it."""
    moved: Buckets = defaultdict(int)
    for entry in sorted(event.entries.all(), key=lambda entry: entry.pk):
        if entry.is_lapse == (event.kind == Event.Kind.LAPSE):
            moved[Bucket(entry.account, entry.until)] += entry.amount
    return {bucket: amount for bucket, amount in moved.items() if amount}


def post(
    line: HybridLine,
    kind: str,
    on: date,
    moves: Iterable[tuple[Bucket, int]] = (),
    /,
    *,
    key: str = "",
    happened_on: date | None = None,
    at: datetime | None = None,
    from_file: bool = False,
    **facts: Any,
) -> Event:
    day = happened_on or on
    event = Event.objects.create(
        line=line,
        key=key or str(uuid4()),
        kind=kind,
        day=day,
        at=at or moment_on(line, day),
        facts=facts,
        from_file=from_file,
    )
    AccountEntry.objects.bulk_create(entries_for(event, moves, on))
    return event


def entries_for(event: Event, moves: Iterable[tuple[Bucket, int]], on: date) -> list[AccountEntry]:
    entries, is_lapse = [], event.kind == Event.Kind.LAPSE
    for bucket, amount in moves:
        fields = {"event": event, "line_id": event.line_id, **bucket._asdict()}
        entries.append(AccountEntry(**fields, amount=amount, is_lapse=is_lapse))
        if bucket.until and bucket.until <= on and not is_lapse:  # so that much less has lapsed
            entries.append(AccountEntry(**fields, amount=-amount, is_lapse=True))
    return [entry for entry in entries if entry.amount]


def grant(line: HybridLine, catalog: Catalog, on: date) -> None:
    """H2: whole, also in the first month."""
    code = line.package_on(on)
    package, commitment = catalog.hybrid.packages[code], queries.commitment_on(line.group, on)
    term = commitment.months if commitment else 0
    has_handset = Handset.objects.filter(member=line.member_id).on(on).exists()
    data_mb, zone1_mb = package.data_for(term, has_handset=has_handset)
    amounts = {
        MONEY: to_micro(package.money or ZERO),
        NAJ: (package.naj_minutes_or_sms or 0) * MINUTE,
        DATA: data_mb * MB,
        ZONE_1_DATA: zone1_mb * MB,
        ZONE_1_SMS: catalog.hybrid.zone1_sms,
    }
    month = Month.of(on)
    moves = [(Bucket(account, month.until), amount) for account, amount in amounts.items()]
    post(line, Event.Kind.GRANT, on, moves, key=f"grant:{month}", at=midnight(on), package=code)


def lapse(line: HybridLine, on: date) -> None:
    if over := [(b, -left) for b, left in buckets(line).items() if b.until and b.until <= on]:
        post(line, Event.Kind.LAPSE, on, over)
