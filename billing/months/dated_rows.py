"""Groups' dated rows that touch a month, in one query: a round trip for each table costs more
than rating a small group does."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

import orjson
from django.db import connection

from groups.common.periods import Days, Month

_OWN = "group_id = g.id"
# A row that ends on the first has no day in the month, but its exit fee belongs to it.
_TOUCHING = "since < %(until)s AND (until IS NULL OR until >= %(first)s)"


def _dated(table: str, *columns: str, where: str = _OWN, order: str = "since, id") -> str:
    row = f"json_build_array({', '.join([*columns, 'since', 'until'])})"
    return f"SELECT json_agg({row} ORDER BY {order}) FROM {table} WHERE {where} AND {_TOUCHING}"


_PARTS = {
    "plans": _dated("groups_plan", "model", "package"),
    "special": _dated("groups_specialpackage"),
    "ddi": _dated("groups_ddi", "extensions"),
    "commitments": _dated("groups_commitment", "id", "months", "since"),
    "addons": _dated("groups_heldaddon", "member_id", "code", "since"),
    "members": _dated(
        "groups_member", "id", "name", "until", "departure", "left_commitment_id", order="id"
    ),
    "lines": _dated("groups_line", "member_id", "number", "kind"),
    "short_numbers": _dated("groups_shortnumber", "member_id", "number"),
    "profiles": _dated("groups_profile", "member_id", "level"),
    "packs": _dated("groups_tariffpack", "member_id", "size"),
    "naj_numbers": _dated("groups_najnumber", "member_id", "number"),
    "pool_seats": _dated("groups_poolseat", "member_id"),
    "handsets": _dated(
        "groups_handset", "member_id", "since", "months", "instalment::text", "billed_until"
    ),
    "fair_use": _dated("billing_fairusecase", "member_id", "service", "surcharged_from", "until"),
    "virtual_numbers": _dated("groups_virtualnumber", "number", "network"),
    "partners": _dated("groups_partnership", "partner_id"),
    "ported": _dated(
        "groups_portednumber",
        "number",
        "network",
        where=f"number = ANY(ARRAY(SELECT number FROM groups_line WHERE {_OWN} "
        f"UNION ALL SELECT number FROM groups_virtualnumber WHERE {_OWN}))",
    ),
}
_ALL = f"""
    SELECT g.id, json_build_object(
        {", ".join(f"'{name}', ({query})" for name, query in _PARTS.items())},
        'has_one_offs', EXISTS(
            SELECT FROM groups_oneoff WHERE {_OWN} AND day >= %(first)s AND day < %(until)s
        ),
        'holder', (SELECT kind FROM groups_subscriber WHERE id = g.subscriber_id)
    )::text
    FROM groups_group g WHERE g.id = ANY(%(groups)s)
"""


class DatedRows:
    def __init__(self, found: str, month: Month) -> None:
        self._found = orjson.loads(found)
        self.has_one_offs: bool = self._found["has_one_offs"]
        self.subscriber_kind: str = self._found["holder"]
        self._month = month
        self.days = cache(self._days)

    def _days(self, since: str, until: str | None) -> Days:
        return self._month.days(
            date.fromisoformat(since), date.fromisoformat(until) if until else None
        )

    def of(self, part: str) -> Iterator[tuple[Any, ...]]:
        """Each row's columns, with dates as text, followed by its days."""
        for *values, since, until in self._found[part] or ():
            yield (*values, self.days(since, until))


def rows_of_each(groups: list[int], month: Month) -> dict[int, DatedRows]:
    values: dict[str, Any] = {"groups": groups, "first": month.first, "until": month.until}
    with connection.cursor() as cursor:
        cursor.execute(_ALL, values)
        return {group: DatedRows(found, month) for group, found in cursor.fetchall()}
