"""Gapless numbers."""

from django.db import connection

INVOICES, CREDIT_NOTES = "", "KO"


def take_number(series: str, year: int) -> int:
    """The row stays locked until the transaction ends, and a rollback gives the number back."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO billing_numbercounter (series, year, last) VALUES (%s, %s, 1)
            ON CONFLICT (series, year) DO UPDATE SET last = billing_numbercounter.last + 1
            RETURNING last
            """,
            [series, year],
        )
        return int(cursor.fetchone()[0])


def printed_number(series: str, year: int, sequence: int) -> str:
    return "-".join(filter(None, (series, str(year), f"{sequence:06}")))


def payment_reference(year: int, sequence: int) -> str:
    """The invoice's digits and two check digits (ISO 7064, mod 97), so a typo matches nothing."""
    digits = f"{year}{sequence:06}"
    return f"{digits}{98 - int(digits) * 100 % 97:02}"
