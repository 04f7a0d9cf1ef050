"""Cost centres, and an invoice shared out among them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Case, Count, OuterRef, Subquery, Sum, When
from django.db.models.functions import Lower
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.presenting import ShownInvoice
from billing.invoices.summary import COLUMNS
from billing.models import CostAssignment, CostCentre, Invoice
from groups.common.money import net_shares
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.common.tables.writing import Cell, Heading
from groups.models import Group, Line
from groups.operations.checks import clean_text

_SUMS = (*COLUMNS, "total")


def centres_of(group: Group) -> Any:
    return group.cost_centres.order_by(Lower("name"), "pk")


def with_members(group: Group, day: date) -> list[tuple[CostCentre, int]]:
    lines = Line.objects.filter(group=group).on(day).annotate(centre=centre_in(Month.of(day)))
    counts = Counter(lines.values_list("centre", flat=True))
    return [(centre, counts[centre.pk]) for centre in centres_of(group)]


def save_centre(centre: CostCentre, name: str) -> CostCentre:
    centre.name = clean_text(name, 80)
    if not centre.name:
        raise Problem(gettext_lazy("A cost centre needs a name."))
    try:
        with transaction.atomic():
            centre.save()
    except IntegrityError:
        raise Problem(gettext_lazy("There already is a cost centre with this name.")) from None
    return centre


def assign(group: Group, members: Iterable[int], centre: CostCentre | None, on: date) -> int:
    """From this month on. A member's earliest month's choice also covers all before it."""
    named = set(members)
    own = set(group.members.filter(pk__in=named).values_list("pk", flat=True))
    if own != named:
        raise Problem(gettext_lazy("The group has no such member."))
    rows = [CostAssignment(member_id=pk, centre=centre, month=Month.of(on).first) for pk in own]
    CostAssignment.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["member", "month"], update_fields=["centre"]
    )
    return len(rows)


def centre_in(month: Month, field: str = "centre") -> Subquery:
    """For a query whose rows have a `member`."""
    latest_begun = Case(When(month__lte=month.first, then="month")).desc(nulls_last=True)
    assignments = CostAssignment.objects.filter(member=OuterRef("member"))
    return Subquery(assignments.order_by(latest_begun, "month").values(field)[:1])


@dataclass(frozen=True)
class Share:
    name: str
    members: int
    fees: Decimal
    usage: Decimal
    other: Decimal
    discounts: Decimal
    total: Decimal
    net: Decimal

    @property
    def vat(self) -> Decimal:
        return self.total - self.net


def shares_of(invoice: Invoice) -> list[Share]:
    """Totals, nets and VAT each sum to the invoice's, to the fening."""
    by_centre: Any = (
        invoice.members.annotate(centre=centre_in(invoice.period, "centre__name"))
        .values("centre")
        .annotate(count=Count("pk"), **{f"sum_{name}": Sum(name) for name in _SUMS})
        .order_by(Lower("centre"))
    )
    rows: list[tuple[str, int, dict[str, Decimal]]] = [
        (
            row["centre"] or _("No cost centre"),
            row["count"],
            {name: row[f"sum_{name}"] for name in _SUMS},
        )
        for row in by_centre
    ]
    if of_group := ShownInvoice(invoice).of_group:
        rows.append((_("For the group as a whole"), 0, of_group))
    nets = net_shares([sums["total"] for _name, _count, sums in rows], invoice.vat_percent)
    return [
        Share(name, count, **sums, net=net)
        for (name, count, sums), net in zip(rows, nets, strict=True)
    ]


def table_of(invoice: Invoice) -> tuple[list[Heading], list[list[Cell]]]:
    titles = (
        _("Fees"),
        _("Usage"),
        _("Other"),
        _("Discounts"),
        _("Without VAT"),
        _("VAT"),
        _("Total, KM"),
    )
    headings = [
        Heading(_("Cost centre"), 32),
        Heading(_("Members")),
        *(Heading(t, decimals=2) for t in titles),
    ]
    return headings, [
        [s.name, s.members, s.fees, s.usage, s.other, s.discounts, s.net, s.vat, s.total]
        for s in shares_of(invoice)
    ]
