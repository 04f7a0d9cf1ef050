"""e-KIF: the month's sales book as the Indirect Taxation Authority takes it. See docs/books.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import add
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from billing.accounting import books
from billing.models import Bookkeeping, CreditNote, Invoice, LedgerEntry
from groups.common import identifiers
from groups.common.money import ZERO
from groups.common.periods import HOME_ZONE, Month
from groups.common.problems import Problem, fill
from groups.models import AuditEntry, Subscriber

MOST_BYTES = 5_000_000
LAST_SERIAL = 9_999_999_999
LAST_FILE = 99

_LONGEST_TEXT = 100
_SALES, _DOMESTIC_SUPPLY = "2", "01"
_ENTITIES = (
    Subscriber.Entity.FEDERATION,
    Subscriber.Entity.REPUBLIKA_SRPSKA,
    Subscriber.Entity.BRCKO,
)
_NO_SUMS = (ZERO,) * 11


class Document(NamedTuple):
    """An invoice or, with negative sums, a credit note."""

    day: date
    number: str
    subscriber: int
    name: str
    seat: str
    vat_number: str
    jib: str
    is_registered: bool
    entity: str
    net: Decimal
    vat: Decimal

    @property
    def sums(self) -> tuple[Decimal, ...]:
        """The file's eleven. Nothing here is for internal use, exported or exempt."""
        taxed, none = (self.net, self.vat), (ZERO, ZERO)
        by_buyer = (*taxed, *none) if self.is_registered else (*none, *taxed)
        by_entity = (
            self.vat if not self.is_registered and self.entity == entity else ZERO
            for entity in _ENTITIES
        )
        return (self.net + self.vat, ZERO, ZERO, ZERO, *by_buyer, *by_entity)


@dataclass(frozen=True)
class Book:
    month: Month
    documents: list[Document]
    in_ledger: Decimal
    """What the ledger has for the same tax period."""

    @property
    def net(self) -> Decimal:
        return sum((document.net for document in self.documents), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((document.vat for document in self.documents), ZERO)

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    def buyers_without_entity(self) -> QuerySet[Subscriber]:
        lacking = {d.subscriber for d in self.documents if not (d.is_registered or d.entity)}
        return Subscriber.objects.filter(pk__in=lacking).order_by("postcode", "city", "name", "pk")


class File(NamedTuple):
    name: str
    content: bytes
    serials: range


class EntitiesMissing(Problem):
    def __init__(self, buyers: Sequence[Subscriber]) -> None:
        why = _(
            "e-KIF needs the entity of each buyer that is not registered for VAT. Buyers without "
            "one: %(count)s. Choose theirs in the back office, under “e-KIF and journal”."
        )
        super().__init__(why, count=len(buyers))
        self.buyers = buyers


def book_of(month: Month) -> Book:
    settings, days = books.current(), (month.first, month.last)
    invoices = Invoice.objects.filter(books.invoices_of(month, settings))
    notes = CreditNote.objects.filter(issued_on__range=days)
    documents = [*_documents(invoices, "", 1, settings)]
    documents += _documents(notes, "invoice__", -1, settings)
    entries = LedgerEntry.objects.filter(
        Q(books.invoices_of(month, settings, "invoice__"), kind=LedgerEntry.Kind.INVOICE)
        | Q(kind=LedgerEntry.Kind.CREDIT_NOTE, day__range=days)
    )
    return Book(month, sorted(documents), entries.aggregate(sum=Sum("amount", default=ZERO))["sum"])


def _documents(
    found: QuerySet[Any], through: str, sign: int, settings: Bookkeeping
) -> Iterator[Document]:
    whose = (
        through + name for name in ("buyer", "subscriber", "subscriber__city", "subscriber__entity")
    )
    rows = found.values_list("issued_on", "number", "net", "vat", *whose)
    for day, number, net, vat, buyer, subscriber, city, entity in rows.iterator():
        is_registered = books.is_registered(buyer)
        if settings.whose_entity == Bookkeeping.Whose.SELLER:
            entity = settings.seller_entity
        elif not is_registered and city != buyer["city"]:
            entity = _entity_left(subscriber, buyer["city"]) or entity
        yield Document(
            day=day,
            number=number,
            subscriber=subscriber,
            name=buyer["name"],
            seat=f"{buyer['postcode']} {buyer['city']} {buyer['street']}",
            vat_number=buyer["vat_number"],
            jib=buyer["jib"],
            is_registered=is_registered,
            entity=entity,
            net=sign * net,
            vat=sign * vat,
        )


def _entity_left(subscriber: int, city: str) -> str:
    """The one that it had in that city, if it has moved to another entity since."""
    moves = AuditEntry.objects.filter(subscriber=subscriber, before__city=city)
    move = moves.filter(before__has_key="entity").order_by("pk").last()
    return str(move.before["entity"]) if move else ""


def cautions(month: Month, today: date) -> Iterator[str]:
    """Why the book may not be whole yet."""
    if today < month.until:
        yield fill(_("%(month)s has not ended, so more documents may follow."), month=month)
    elif books.counts_by_service(settings := books.current()) and not (
        Invoice.objects.filter(books.invoices_of(month, settings)).exists()
    ):
        yield fill(_("No invoice has been issued for %(month)s yet."), month=month)


def files(
    month: Month, *, vat_number: str, now: datetime, first_serial: int = 1, first_file: int = 1
) -> list[File]:
    """One file, unless the book is too long for one. `vat_number` is the seller's."""
    if not identifiers.is_vat_number(vat_number):
        raise Problem(_("TOPTIM_OPERATOR_VAT_NUMBER must have 12 digits."))
    book = book_of(month)
    if buyers := list(book.buyers_without_entity()):
        raise EntitiesMissing(buyers)
    highest = LAST_SERIAL - max(len(book.documents) - 1, 0)
    if not 1 <= first_serial <= highest:
        raise Problem(_("The first serial number must be from 1 to %(most)s."), most=highest)

    made = [_OpenFile(month, vat_number, now, first_file, first_serial)]
    for document in book.documents:
        while not (last := made[-1]).take(document):
            made.append(_OpenFile(month, vat_number, now, last.number + 1, last.serials.stop))
    if first_file < 1 or made[-1].number > LAST_FILE:
        why = _("The file's number must be from 1 to %(most)s.")
        raise Problem(why, most=LAST_FILE + 1 - len(made))
    return [file.closed() for file in made]


class _OpenFile:
    def __init__(
        self, month: Month, vat_number: str, now: datetime, number: int, first_serial: int
    ) -> None:
        self.number, self.serials = number, range(first_serial, first_serial)
        self._period, self._totals = f"{month.first:%y%m}", tuple(_NO_SUMS)
        self._name = f"{vat_number}_{self._period}_{_SALES}_{number:02}.csv"
        day, time = f"{now.astimezone(HOME_ZONE):%Y-%m-%d %H:%M:%S}".split()
        self._content = bytearray(
            _record("1", vat_number, self._period, _SALES, f"{number:02}", day, time)
        )

    def take(self, document: Document) -> bool:
        """False if the file, with its last record, would then be too long."""
        sums, serial = document.sums, self.serials.stop
        record = _record(
            *("2", self._period, f"{serial:010}", _DOMESTIC_SUPPLY, document.number, document.day),
            *map(_text, (document.name, document.seat, document.vat_number, document.jib)),
            *sums,
        )
        totals = tuple(map(add, self._totals, sums))
        size = len(self._content) + len(record) + len(_record("3", *totals, len(self.serials) + 1))
        if self.serials and size > MOST_BYTES:
            return False
        self._content += record
        self._totals, self.serials = totals, range(self.serials.start, serial + 1)
        return True

    def closed(self) -> File:
        last = _record("3", *self._totals, len(self.serials))
        return File(self._name, bytes(self._content) + last, self.serials)


def _record(*fields: object) -> bytes:
    written = (f"{field:z.2f}" if isinstance(field, Decimal) else str(field) for field in fields)
    return f"{';'.join(written)}\r\n".encode()


def _text(text: str) -> str:
    """The format has no quoting."""
    return " ".join(text.replace(";", ",").split())[:_LONGEST_TEXT].rstrip()
