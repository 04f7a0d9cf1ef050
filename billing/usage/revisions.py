"""Which groups' months have changed since they were last rated."""

from collections.abc import Collection

from django.db import connection

from billing.usage.models import UsageMonth
from groups.models import Group
from groups.periods import Month


def raise_for_lines(month: Month, numbers: Collection[str]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO billing_usagemonth (group_id, month, revision)
            SELECT DISTINCT group_id, %(first)s, 1 FROM groups_line
            WHERE number IN (SELECT unnest(%(numbers)s::text[]))
              AND daterange(since, until) && daterange(%(first)s, %(until)s)
            ORDER BY group_id
            ON CONFLICT (group_id, month) DO UPDATE SET revision = billing_usagemonth.revision + 1
            """,
            {"first": month.first, "until": month.until, "numbers": list(numbers)},
        )


def current(group: Group, month: Month) -> int:
    """Read it before the records, so that one arriving in between counts as late."""
    months = UsageMonth.objects.filter(group=group, month=month.first)
    return months.values_list("revision", flat=True).first() or 0
