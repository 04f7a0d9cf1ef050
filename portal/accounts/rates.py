"""How often one person or token may ask. The count is in the database, so all servers share it."""

from django.conf import settings
from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _


def seconds_to_wait(who: str) -> int:
    """Counts one request. Zero if it is within this minute's limit."""
    minute, second = divmod(int(timezone.now().timestamp()), 60)
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO accounts_requestcount AS c (who, minute, count) VALUES (%s, %s, 1)
            ON CONFLICT (who) DO UPDATE SET minute = excluded.minute,
                count = CASE WHEN c.minute = excluded.minute THEN c.count + 1 ELSE 1 END
            RETURNING count
            """,
            [who, minute],
        )
        return 60 - second if cursor.fetchone()[0] > settings.TOPTIM_REQUESTS_A_MINUTE else 0


def too_many_requests() -> str:
    text = _("The limit is %(most)s requests a minute. Please wait a little.")
    return text % {"most": settings.TOPTIM_REQUESTS_A_MINUTE}
