"""Telling a bank entry that has come before from an equal second payment."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace

from billing.models import BankEntry, EarlierInvoice, Invoice
from billing.payments.statements import StatementEntry
from groups.common.tables.columns import plain


def fingerprint(entry: StatementEntry, invoices: Sequence[Invoice | EarlierInvoice]) -> str:
    """The same in each form of statement, as far as the forms say the same."""
    whose = sorted(invoice.reference or invoice.number for invoice in invoices)
    whose = whose or [plain(entry.reference), plain(entry.payer)]
    parts = [str(entry.day), f"{entry.amount:.2f}", entry.currency, *whose]
    parts += ["reversal"] * (entry.is_reversal and entry.amount > 0)
    return hashlib.sha256("|".join(parts).encode()).hexdigest()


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
        seen = self._claim(alike.order_by("-bank_id", "pk"))
        # It learns what it lacked, so that it is not taken for the next equal payment too.
        if seen and bank_id and not seen.bank_id:
            seen.bank_id, seen.id_form = bank_id, entry.id_form
            seen.save(update_fields=["bank_id", "id_form"])
        if seen and entry.account and not seen.account:
            seen.account = entry.account
            seen.save(update_fields=["account"])
        return seen is not None

    def has_twin(self, row: BankEntry, entry: StatementEntry) -> bool:
        """Of a new row. Ids from two forms cannot tell one payment from two, so a person must."""
        self._claimed.add(row.pk)
        if entry.part_of is not None:  # its batch may have come before as one sum
            same_day = BankEntry.objects.filter(day=row.day, amount=entry.part_of)
            if (
                same_day.exclude(pk__in=self._claimed)
                .filter(bank_id__in=["", row.bank_id])
                .exists()
            ):
                return True
        alike = BankEntry.objects.filter(fingerprint=row.fingerprint).exclude(id_form=row.id_form)
        return self._claim(alike.order_by("pk")) is not None

    def _claim(self, rows: Iterable[BankEntry]) -> BankEntry | None:
        found = next((row for row in rows if row.pk not in self._claimed), None)
        self._claimed.update([found.pk] if found else [])
        return found
