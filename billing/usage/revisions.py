"""Which groups' months have changed since something was made of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Exists, F, OuterRef, QuerySet

from billing.models import DeletedMonth, UsageMonth
from groups.common.periods import HOME_ZONE, Month, midnight
from groups.models import Group


class Why(StrEnum):
    LATE_RECORDS = "late-records"
    RELEASED_RECORDS = "released-records"
    REPAIR = "repair"
    WITHDRAWN_RECORDS = "withdrawn-records"


def _raise(months: str, values: dict[str, Any], why: Why) -> None:
    """`months` selects a group, a month, and the moment from which it has changed."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            INSERT INTO billing_usagemonth AS m (group_id, month, revision, causes, billed,
                summarised, balanced, unrated_from, unsummarised_from)
            SELECT group_id, month, 1, jsonb_build_object(%(why)s::text, 1), 0, 0, 0,
                min(since), min(since)
            FROM ({months}) changed (group_id, month, since)
            GROUP BY group_id, month ORDER BY group_id, month
            ON CONFLICT (group_id, month) DO UPDATE SET
                revision = m.revision + 1,
                causes = m.causes || jsonb_build_object(%(why)s::text, m.revision + 1),
                unrated_from = least(m.unrated_from, excluded.unrated_from),
                unsummarised_from = least(m.unsummarised_from, excluded.unsummarised_from)
            """,
            {**values, "why": why.value, "zone": HOME_ZONE.key},
        )


def raise_for_lines(
    month: Month, numbers: Collection[str] | Mapping[str, str], why: Why = Why.LATE_RECORDS
) -> None:
    """A mapping gives each line's first changed moment, in ISO form. Else all the month counts."""
    having_them = """
        WITH changed AS (
            SELECT * FROM unnest(
                string_to_array(%(numbers)s, ' '), string_to_array(%(moments)s, ' ')::timestamptz[]
            ) given (number, moment)
        )
        SELECT group_id, %(first)s, moment FROM groups_line JOIN changed USING (number)
        WHERE daterange(since, until) && daterange(%(first)s, %(until)s)
        UNION ALL SELECT group_id, %(first)s, moment
        FROM billing_hybridline JOIN changed USING (number)
        WHERE left_on >= %(first)s AND left_on < %(until)s
          AND left_at > left_on::timestamp AT TIME ZONE %(zone)s
    """
    if not isinstance(numbers, Mapping):
        numbers = dict.fromkeys(numbers, midnight(month.first).isoformat())
    values = {"numbers": " ".join(numbers), "moments": " ".join(numbers.values())}
    _raise(having_them, {**values, "first": month.first, "until": month.until}, why)


def raise_for_group(
    group: Group, months: Iterable[Month], why: Why = Why.REPAIR, since: date | None = None
) -> None:
    """With `since`, if no earlier day has changed."""
    raise_for_groups([group.pk], months, why, since)


def raise_for_groups(
    groups: Iterable[int], months: Iterable[Month], why: Why = Why.REPAIR, since: date | None = None
) -> None:
    each = """
        SELECT group_id, month, greatest(month, %(since)s::date)::timestamp AT TIME ZONE %(zone)s
        FROM unnest(%(groups)s::bigint[]) group_id, unnest(%(months)s::date[]) month
    """
    _raise(each, {"groups": [*groups], "months": [m.first for m in months], "since": since}, why)


def raise_for_members_of(groups: Iterable[Group], months: Iterable[Month]) -> None:
    """Their members have changed: that touches their own months, and those of their Partners."""
    touched = """
        SELECT group_id, month, month::timestamp AT TIME ZONE %(zone)s
        FROM unnest(%(months)s::date[]) month, LATERAL (
            SELECT unnest(%(groups)s::bigint[]) UNION ALL
            SELECT group_id FROM groups_partnership WHERE partner_id = ANY(%(groups)s::bigint[])
                AND daterange(since, until) && daterange(month, (month + interval '1 month')::date)
        ) whose (group_id)
    """
    values = {"groups": [group.pk for group in groups], "months": [m.first for m in months]}
    _raise(touched, values, Why.REPAIR)


class Revision(NamedTuple):
    group: int
    month: date
    number: int


def current(group: Group, month: Month) -> int:
    """Read it before the records, so that one arriving in between counts as late."""
    row = UsageMonth.objects.filter(group=group, month=month.first)
    return row.values_list("revision", flat=True).first() or 0


def mark_billed(billed: Sequence[Revision]) -> None:
    _mark(billed, "billed = marked.number")


def mark_balanced(balanced: Sequence[Revision]) -> None:
    _mark(balanced, f"balanced = marked.number, unrated_from = {_if_newer('unrated_from')}")


@transaction.atomic
def mark_unbalanced(months: QuerySet[UsageMonth]) -> None:
    """Their records are the same, but the figures made of them no longer hold."""
    in_order = months.filter(balanced__gt=0).order_by("month", "group_id")
    locked = in_order.select_for_update(of=["self"], no_key=True).values_list("pk", flat=True)
    UsageMonth.objects.filter(pk__in=list(locked)).update(balanced=0)


def mark_summarised(summarised: Sequence[Revision]) -> None:
    kept = _if_newer("unsummarised_from")
    _mark(summarised, f"summarised = marked.number, unsummarised_from = {kept}")


def _if_newer(column: str) -> str:
    """A change that came meanwhile is yet to be seen."""
    return f"CASE WHEN revision > marked.number THEN {column} END"


def _mark(seen: Sequence[Revision], settings: str) -> None:
    if not seen:
        return
    with connection.cursor() as cursor:
        cursor.execute(  # locked in the order that an import raises them in
            f"""
            UPDATE billing_usagemonth SET {settings}
            FROM (
                SELECT id, number FROM billing_usagemonth m
                JOIN unnest(%s::bigint[], %s::date[], %s::bigint[]) given (group_id, month, number)
                    USING (group_id, month)
                ORDER BY month, group_id FOR NO KEY UPDATE OF m
            ) marked
            WHERE billing_usagemonth.id = marked.id
            """,
            [list(column) for column in zip(*seen, strict=True)],
        )


def unbilled(through: Month) -> QuerySet[UsageMonth]:
    """Without months whose records are deleted: rated again, they would seem to have had none."""
    deleted = DeletedMonth.objects.filter(month__gte=OuterRef("month"))
    return UsageMonth.objects.filter(
        ~Exists(deleted), month__lte=through.first, revision__gt=F("billed")
    )


def unbilled_of_each(groups: Sequence[Group], through: Month) -> dict[int, list[Revision]]:
    found: dict[int, list[Revision]] = {group.pk: [] for group in groups}
    for row in unbilled(through).filter(group__in=found).values_list("group", "month", "revision"):
        found[row[0]].append(Revision(*row))
    return found


def changed_since_billed(group: Group, through: Month) -> dict[Month, list[str]]:
    """Each such month with its causes."""
    return {
        Month.of(row.month): sorted(why for why, at in row.causes.items() if at > row.billed)
        for row in unbilled(through).filter(group=group)
    }
