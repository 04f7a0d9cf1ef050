"""Why an invoice differs from the one before it, largest causes first."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Case, F, Sum, When

from billing.invoices import wording
from billing.models import Invoice, InvoiceCharge, InvoiceMember
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO

MEMBERS_NAMED = 3


@dataclass
class Cause:
    kind: str
    item: str
    title: str = ""
    before: Decimal = ZERO
    now: Decimal = ZERO
    members: list[tuple[InvoiceMember, Decimal]] = field(default_factory=list)
    """Those who account for most of it, each with its own difference."""
    facts: Any = None

    @property
    def difference(self) -> Decimal:
        return self.now - self.before


def previous_of(invoice: Invoice) -> Invoice | None:
    earlier = Invoice.objects.filter(group=invoice.group_id, month__lt=invoice.month)
    return earlier.defer("carry").order_by("-month").first()


def causes(invoice: Invoice, previous: Invoice) -> list[Cause]:
    """Their differences sum to the difference between the two totals."""
    charges = InvoiceCharge.objects.filter(invoice__in=[invoice, previous])
    sums = charges.values_list("kind", "item", "member").annotate(
        now=Sum(Case(When(invoice=invoice, then=F("amount"))), default=ZERO),
        before=Sum(Case(When(invoice=previous, then=F("amount"))), default=ZERO),
    )
    found: dict[tuple[str, str], Cause] = {}
    moved: dict[tuple[str, str], list[tuple[Decimal, int]]] = defaultdict(list)
    for kind, item, member, now, before in sums:
        key = (kind, "" if kind == ChargeKind.NETWORK_FEE else item)
        cause = found.setdefault(key, Cause(*key))
        cause.now, cause.before = cause.now + now, cause.before + before
        if member and now != before:
            moved[key].append((now - before, member))

    listed = sorted(
        (c for c in found.values() if c.difference),
        key=lambda c: (-abs(c.difference), c.kind, c.item),
    )
    top = {
        (c.kind, c.item): sorted(moved[c.kind, c.item], key=lambda m: (-m[0] * c.difference, m[1]))[
            :MEMBERS_NAMED
        ]
        for c in listed
    }
    named = InvoiceMember.objects.filter(
        invoice__in=[invoice, previous],
        member__in=[member for movers in top.values() for _by, member in movers],
    )
    rows, catalog = (
        {row.member_id: row for row in named.order_by("invoice")},
        catalog_on(invoice.month),
    )
    for cause in listed:
        cause.title = wording.title(cause, catalog)
        cause.members = [
            (rows[pk], by) for by, pk in top[cause.kind, cause.item] if by * cause.difference > 0
        ]
    return listed
