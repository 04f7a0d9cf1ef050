"""Gapless numbers."""

import re
from collections.abc import Iterable
from datetime import date

from django.db import connection, transaction
from django.utils.translation import gettext_lazy as _

from billing.models import EarlierInvoice, Invoice, NumberCounter
from groups.common.problems import Problem
from groups.operations.change import Actor, audit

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


def year_and_sequence(number: str) -> tuple[int, int] | None:
    """Of a number in our own form."""
    match = re.fullmatch(r"(20[0-9]{2})-([0-9]{1,6})", number.strip())
    return (int(match[1]), int(match[2])) if match else None


def check_last_invoice(number: str) -> tuple[int, int]:
    """Its year's series can go on from it, or already has. Returns the year and the sequence."""
    found = year_and_sequence(number)
    if found is None:
        why = _("“%(text)s” is not an invoice number such as 2026-004711.")
        raise Problem(why, text=number.strip()[:40])
    year, last = found
    first = Invoice.objects.filter(number__startswith=f"{year}-").order_by("number").first()
    if first and first.number != printed_number(INVOICES, year, last + 1):
        why = _("The series of %(year)s began here with %(first)s, so it can no longer be moved.")
        raise Problem(why, year=year, first=first.number)
    opened = EarlierInvoice.objects.filter(number__startswith=f"{year}-")
    check_none_follows(found, opened.values_list("number", flat=True))
    return found


def check_none_follows(last: tuple[int, int], earlier_numbers: Iterable[str]) -> None:
    known = filter(None, map(year_and_sequence, earlier_numbers))
    if (highest := max((n for n in known if n[0] == last[0]), default=last)) > last:
        why = _("%(last)s cannot be the last invoice: the earlier system also issued %(later)s.")
        raise Problem(
            why, last=printed_number(INVOICES, *last), later=printed_number(INVOICES, *highest)
        )


@transaction.atomic
def continue_series(*, last_invoice: str, actor: Actor, on: date) -> None:
    """That year's first invoice here gets the number after the earlier system's last."""
    year, last = check_last_invoice(last_invoice)
    reached = take_numbers(INVOICES, year, 0).stop - 1  # no run issues meanwhile
    check_last_invoice(last_invoice)
    if reached != last and not Invoice.objects.filter(number__startswith=f"{year}-").exists():
        NumberCounter.objects.filter(series=INVOICES, year=year).update(last=last)
        audit("continue-series", actor, on, after={"invoice": printed_number(INVOICES, year, last)})
