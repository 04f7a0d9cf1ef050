"""What earlier imports stored of a file's calls: their other legs, and their records."""

import json
from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from functools import lru_cache

from django.db import connection

from billing.models import CallLeg, Source, UsageImport
from billing.usage.parsing import Fields, month_of
from billing.usage.switches.legs import SLACK, Leg, link_of

Key = tuple[str, str]
"""A record's month and id."""

_DAY = 86_400
_MOST_STEPS = 10
_LEGS = """
    SELECT facts::text
    FROM json_to_recordset(%(links)s) given (link text, since bigint, until bigint),
    LATERAL (
        SELECT facts FROM billing_callleg
        WHERE {end} = link AND source_id = %(source)s
          AND start BETWEEN to_timestamp(since - %(day)s) AND to_timestamp(until)
        OFFSET 0
    ) near
"""
_RECORDS = """
    SELECT month::text, u.id, line, start, kind, other, quantity, country, other_roaming, amount
    FROM json_to_recordset(%s) given (of_month date, id text),
    LATERAL (
        SELECT * FROM billing_usagerecord
        WHERE month = of_month AND id = given.id COLLATE "C" AND source_id = %s OFFSET 0
    ) u
"""


@lru_cache(maxsize=20_000)
def _month(hour: int) -> str:
    return month_of(datetime.fromtimestamp(hour * 3600, UTC))


def key_of(leg: Leg, suffix: str = "") -> Key:
    return _month(leg.start // 3600), leg.id + suffix


def moment_of(leg: Leg) -> str:
    return datetime.fromtimestamp(leg.start, UTC).isoformat().replace("+00:00", "Z")


def _link(channel: str) -> str:
    return link_of(channel)[:200].replace("\0", "")


def legs_beside(legs: Collection[Leg], source: Source) -> dict[str, Leg]:
    """The stored legs that share a channel with these at their time, and so on. By id."""
    found: dict[str, Leg] = {}
    in_file = {leg.id for leg in legs}
    for _step in range(_MOST_STEPS):
        times: dict[str, tuple[int, int]] = {}
        for leg in legs:
            for link in {_link(leg.channel), _link(leg.peer)} - {""}:
                since, until = times.get(link, (leg.start, leg.start))
                times[link] = min(since, leg.start), max(until, min(leg.end, leg.start + _DAY))
        legs = []
        for leg in _stored_on(times, source):
            if leg.id not in found:
                found[leg.id] = leg
                legs += [leg] if leg.id not in in_file else []
        if not legs:
            break
    return found


def _stored_on(times: dict[str, tuple[int, int]], source: Source) -> Iterable[Leg]:
    links = [{"link": link, "since": a, "until": b + SLACK} for link, (a, b) in times.items()]
    values: dict[str, str | int] = {"links": json.dumps(links), "source": source.pk, "day": _DAY}
    for end in ("channel", "peer"):
        with connection.cursor() as cursor:
            cursor.execute(_LEGS.format(end=end), values)
            for (facts,) in cursor.fetchall():
                leg = Leg._make(json.loads(facts))
                if leg.end + SLACK >= times[_link(getattr(leg, end))][0]:
                    yield leg


def records(keys: Iterable[Key], source: Source) -> dict[Key, Fields]:
    given = [{"of_month": month, "id": id_} for month, id_ in keys if id_.isprintable()]
    found = {}
    with connection.cursor() as cursor:
        cursor.execute(_RECORDS, [json.dumps(given), source.pk])
        for month, id_, line, start, kind, other, quantity, country, roams, amount in cursor:
            moment = start.astimezone(UTC).isoformat().replace("+00:00", "Z")
            rest = str(quantity), country, str(roams).lower(), "" if amount is None else str(amount)
            found[month, id_] = (id_, line, moment, kind, other, *rest)
    return found


def keep(legs: Iterable[Leg], usage_import: UsageImport) -> None:
    columns = "source_id, usage_import_id, start, channel, peer, facts"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {CallLeg._meta.db_table} ({columns}) FROM STDIN") as copy,
    ):
        whose = usage_import.source_id, usage_import.pk
        for leg in legs:
            if "\\u0000" not in (facts := json.dumps(leg)):
                copy.write_row((*whose, moment_of(leg), _link(leg.channel), _link(leg.peer), facts))
