"""Gapless numbers."""

from django.db import connection

INVOICES, CREDIT_NOTES = "", "KO"


def take_numbers(series: str, year: int, how_many: int) -> range:
    """The row stays locked until the transaction ends, and a rollback gives the numbers back."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO billing_numbercounter AS counter (series, year, last) VALUES (%s, %s, %s)
            ON CONFLICT (series, year) DO UPDATE SET last = counter.last + excluded.last
            RETURNING last
            """,
            [series, year, how_many],
        )
        (last,) = cursor.fetchone()
    return range(last - how_many + 1, last + 1)


def printed_number(series: str, year: int, sequence: int) -> str:
    return "-".join(filter(None, (series, str(year), f"{sequence:06}")))


def payment_reference(year: int, sequence: int) -> str:
    """The invoice's digits and two check digits (ISO 7064, mod 97), so a typo matches nothing."""
    digits = f"{year}{sequence:06}"
    return f"{digits}{98 - int(digits) * 100 % 97:02}"
