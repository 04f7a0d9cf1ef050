"""What a group's invoiced month has been charged, and what was given back of it (S5)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from django.db.models import BigIntegerField, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.models import Complaint, CreditNote, Invoice, InvoiceCharge
from billing.rating import calculations
from billing.rating.calculations import Correction
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO
from groups.common.periods import Month

Key = tuple[int | None, str]
"""A charge's member and kind."""


class Difference(NamedTuple):
    key: Key
    was: Decimal
    now: Decimal
    amount: Decimal
    """To bill. It is nearer to zero than `now - was` by what credit notes have given."""


class BilledMonth:
    """By its own invoice, by the corrections since, and by credit notes."""

    def __init__(self, group: int, month: Month) -> None:
        self._own: dict[Key, Decimal] = defaultdict(Decimal)
        self._billed: dict[Key, Decimal] = defaultdict(Decimal)
        self._rated: dict[Key, Decimal] = defaultdict(Decimal)
        self._set_off: dict[Key, Decimal] = defaultdict(Decimal)
        self._credited: dict[Key, Decimal] = defaultdict(Decimal)
        self._corrected: set[Decimal] = set()
        self._for_no_charge: list[Decimal] = []
        self._disputed: dict[Decimal, Decimal] = {}
        self._is_credited_whole = False
        since = {"invoice__group": group, "invoice__month__gte": month.first}
        keys = self._read_charges(InvoiceCharge.objects.filter(**since), month)
        self._read_notes(CreditNote.objects.filter(**since), month, keys)

    def _read_charges(self, charges: QuerySet[InvoiceCharge], month: Month) -> dict[int, Key]:
        own = Q(invoice__month=month.first) & ~Q(kind=ChargeKind.CORRECTION)
        later = Q(kind=ChargeKind.CORRECTION, item=str(month))
        keys = {}
        for charge in charges.filter(own | later).order_by("pk"):
            key = keys[charge.pk] = _key_of(charge)
            self._billed[key] += charge.amount
            if how := _correction_in(charge):
                self._rated[key] = how.now
                self._corrected.add(charge.amount)
                self._set_off[key] = max(self._set_off[key], self._billed[key] - how.now)
            else:
                self._own[key] = self._rated[key] = self._billed[key]
        return keys

    def _read_notes(self, notes: QuerySet[CreditNote], month: Month, keys: dict[int, Key]) -> None:
        # A note of version 1 knows its charge only through its complaint.
        disputed = Complaint.objects.filter(credit_note=OuterRef("pk")).values("charge")
        named = Coalesce("charge", Subquery(disputed), output_field=BigIntegerField())
        of_its_invoice = ZERO
        for pk, of_month, total, whole, asked in notes.values_list(
            named, "invoice__month", "total", "invoice__total", Subquery(disputed.values("amount"))
        ):
            if pk in keys:
                self._credited[keys[pk]] += total
            elif pk is None and of_month == month.first:
                self._for_no_charge.append(total)
                self._disputed[asked or total] = total
            if of_month == month.first:
                of_its_invoice += total
                self._is_credited_whole = of_its_invoice == whole
        given = sum(self._credited.values(), ZERO) + sum(self._for_no_charge)
        self._left = sum(self._billed.values()) - given if self._for_no_charge else None
        for key, amount in self._set_off.items():
            self._take_note_of(key, amount)
            self._credited[key] = max(self._credited[key], amount)
        for key, amount in self._own.items() if self._is_credited_whole else ():
            self._credited[key] = max(self._credited[key], amount)

    def _take_note_of(self, key: Key, drop: Decimal) -> None:
        """A note that names no charge is for one that drops by its sum, or by that disputed."""
        rest = drop - self._credited[key]
        if (total := self._disputed.get(rest, rest)) in self._for_no_charge:
            self._for_no_charge.remove(total)
            self._credited[key] += total

    def differences(self, owed: Mapping[Key, Decimal]) -> Iterator[Difference]:
        """Between what the month costs now and what it was billed. Ask once."""
        keys = [*{**owed, **self._billed}]
        amounts = {key: owed.get(key, ZERO) - self._billed[key] for key in keys}
        for key in keys:
            if amounts[key] < 0:
                self._take_note_of(key, -amounts[key])
                amounts[key] = min(ZERO, amounts[key] + self._credited[key])
            elif self._is_credited_whole and self._own[key] < 0:  # its discount was undone too
                amounts[key] = max(ZERO, amounts[key] + self._own[key])
        # Whatever the notes were for, no more is given back than is left of the whole month.
        excess = ZERO if self._left is None else -sum(amounts.values()) - max(ZERO, self._left)
        for key in keys:
            withheld = max(ZERO, min(excess, -amounts[key]))
            excess, amount = excess - withheld, amounts[key] + withheld
            if amount or owed.get(key, ZERO) != self._rated[key]:
                yield Difference(key, self._rated[key], owed.get(key, ZERO), amount)

    def left_of(self, key: Key) -> Decimal:
        return max(ZERO, self._billed[key] - self._credited[key])

    def was_corrected_by(self, amount: Decimal) -> bool:
        return -amount in self._corrected


def _correction_in(charge: InvoiceCharge) -> Correction | None:
    how = calculations.from_data(charge.facts) if charge.kind == ChargeKind.CORRECTION else None
    return how if isinstance(how, Correction) else None


def _key_of(charge: InvoiceCharge) -> Key:
    how = _correction_in(charge)
    return charge.member_id, how.of if how else charge.kind


def left_to_credit(charge: InvoiceCharge) -> Decimal:
    """What neither a credit note nor a correction has given back of it."""
    invoice = charge.invoice
    month = Month.parse(charge.item) if _correction_in(charge) else invoice.period
    return min(charge.amount, BilledMonth(invoice.group_id, month).left_of(_key_of(charge)))


def still_to_credit(invoice: Invoice, charge: InvoiceCharge | None, amount: Decimal) -> Decimal:
    """Of an upheld sum. One for no charge counts as given by a correction of just that sum."""
    if charge:
        return min(amount, left_to_credit(charge))
    is_given = BilledMonth(invoice.group_id, invoice.period).was_corrected_by(amount)
    return ZERO if is_given else amount
