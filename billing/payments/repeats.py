"""Telling a bank entry that has come before from an equal second payment."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from django.db.models import Q

from billing.models import BankEntry, EarlierInvoice, Invoice
from billing.payments.statements import StatementEntry
from groups.common.tables.columns import plain

_DAYS_APART = 7
"""A value date and its booking date, at most."""


def fingerprint(entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]) -> str:
    """The same in each form of statement, as far as the forms say the same."""
    whose = sorted(invoice.reference or invoice.number for invoice in invoices)
    whose = whose or [plain(entry.reference), plain(entry.payer)]
    parts = [str(entry.day), f"{entry.amount:.2f}", entry.currency, *whose]
    parts += ["reversal"] * (entry.is_reversal and entry.amount > 0)
    return hashlib.sha256("|".join(parts).encode()).hexdigest()


def _has_another_payer(row: BankEntry, entry: StatementEntry) -> bool:
    """Only within one form, and without ids: each form cuts names in its own way."""
    names = {plain(row.payer), plain(entry.payer[:200])} - {""}
    return len(names) > 1 and row.id_form == entry.id_form and not row.bank_id


class Repeats:
    """For one file. Its equal entries are separate payments, so each claims a row of its own."""

    def __init__(self) -> None:
        self._claimed: set[int] = set()

    def has_seen(self, entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]) -> bool:
        """Two with different bank ids, or on different accounts, are separate payments too."""
        # It may have come before the invoice that it names did, or with its payer's column unread.
        bare = (fingerprint(entry, ()), fingerprint(replace(entry, payer=""), ()))
        alike = BankEntry.objects.filter(fingerprint__in={fingerprint(entry, invoices), *bare})
        if bank_id := entry.bank_id[:100]:
            alike = alike.filter(bank_id__in=["", bank_id])
        if entry.account:
            alike = alike.filter(account__in=["", entry.account])
        rows = alike.order_by("-bank_id", "pk")
        seen = self._claim(row for row in rows if not _has_another_payer(row, entry))
        # It learns what it lacked, so that it is not taken for the next equal payment too.
        if seen and bank_id and not seen.bank_id:
            seen.bank_id, seen.id_form = bank_id, entry.id_form
            seen.save(update_fields=["bank_id", "id_form"])
        if seen and entry.account and not seen.account:
            seen.account = entry.account
            seen.save(update_fields=["account"])
        return seen is not None

    def has_twin(
        self, row: BankEntry, entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]
    ) -> bool:
        """Of a new row: whether only a person can tell it from an earlier one, its `twin`."""
        self._claimed.add(row.pk)
        if entry.part_of is not None:  # its batch may have come before as one sum
            lumps = BankEntry.objects.filter(day=row.day, amount=entry.part_of)
            lumps = lumps.filter(bank_id__in=["", row.bank_id]).exclude(pk__in=self._claimed)
            if lump := lumps.first():
                row.twin = lump
                return True

        def may_be_it(other: BankEntry) -> bool:
            if other.id_form != row.id_form:  # a bank may give one payment an id in each form
                return True
            return (other.bank_id, other.account) == (row.bank_id, row.account)

        days = {row.day, row.value_day or row.day}
        middle = row.day.toordinal()
        span = range(
            max(middle - _DAYS_APART, 1), min(middle + _DAYS_APART, date.max.toordinal()) + 1
        )
        around = map(date.fromordinal, span)
        # A notification and its statement may date one payment differently.
        same_id = Q(bank_id=row.bank_id) & ~Q(id_form=row.id_form) if row.bank_id else Q()
        near = BankEntry.objects.filter(
            Q(day__in=days) | Q(value_day__in=days) | same_id,
            fingerprint__in=[fingerprint(replace(entry, day=day), invoices) for day in around],
        )
        row.twin = self._claim(filter(may_be_it, near.order_by("pk")))
        return row.twin is not None

    def posted_as(
        self, entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]
    ) -> BankEntry | None:
        """Once the file is read: the posted row that is this entry, and none of its others."""
        alike = BankEntry.objects.filter(fingerprint=fingerprint(entry, invoices))
        if bank_id := entry.bank_id[:100]:
            alike = alike.filter(bank_id__in=["", bank_id])
        return self._claim(alike.filter(posted__isnull=False, posted__reversal=None))

    def _claim(self, rows: Iterable[BankEntry]) -> BankEntry | None:
        found = next((row for row in rows if row.pk not in self._claimed), None)
        self._claimed.update([found.pk] if found else [])
        return found
