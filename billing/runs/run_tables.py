"""A run's groups and charges as tables, whether the run is dry or real."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from billing.models import BillingRun, DraftInvoice, InvoiceCharge, RunItem
from billing.runs.dry_runs import shown_invoice
from groups.catalog import labels
from groups.common.money import ZERO
from groups.common.numbers import as_cell
from groups.common.tables.writing import Cell, Heading

Sums = dict[str, Decimal]
RunTable = tuple[list[Heading], Iterator[list[Cell]]]


def items_of(run: BillingRun) -> QuerySet[RunItem]:
    items = run.items.select_related("group__subscriber", "invoice").defer("invoice__carry")
    return items.order_by("pk")


def sums_by_item(run: BillingRun) -> defaultdict[int, Sums]:
    """Each group's charges, summed by kind."""
    found: defaultdict[int, Sums] = defaultdict(dict)
    for item, sums in DraftInvoice.objects.filter(item__run=run).values_list("item", "sums"):
        found[item] = {kind: Decimal(amount) for kind, amount in sums.items()}
    issued = run.items.exclude(invoice=None)
    item_of = dict(issued.values_list("invoice", "pk"))
    charges = InvoiceCharge.objects.filter(invoice__in=issued.values("invoice"))
    for invoice, kind, amount in charges.values_list("invoice", "kind").annotate(Sum("amount")):
        if invoice in item_of:  # the run may still be issuing
            found[item_of[invoice]][kind] = amount
    return found


def _whose_headings() -> list[Heading]:
    return [
        Heading(_("Contract"), 16),
        Heading(_("Number here"), 14),
        Heading(_("Group"), 36),
        Heading(_("Invoice"), 14),
    ]


def _whose(item: RunItem) -> list[Cell]:
    group = item.group
    return [group.known_as, group.code, group.name, item.invoice.number if item.invoice else ""]


def groups_table(run: BillingRun) -> RunTable:
    """A row for each group. It can be given to another run as the bills to compare with."""
    sums = sums_by_item(run)
    kinds = [kind for kind in labels.CHARGE_KINDS if any(own.get(kind) for own in sums.values())]
    headings = [*_whose_headings(), Heading(_("JIB"), 16), Heading(_("State"), 24)]
    headings += [Heading(_("Billed records")), Heading(_("Held"))]
    titles = (*(str(labels.CHARGE_KINDS[kind]) for kind in kinds), _("Total, KM"))

    def row(item: RunItem) -> list[Cell]:
        state = ": ".join(filter(None, (item.get_state_display(), item.shown_cause)))
        amounts = [sums[item.pk].get(kind, ZERO) for kind in kinds]
        counts = [item.billed, item.held]
        return [*_whose(item), item.group.subscriber.jib, state, *counts, *amounts, item.total]

    rows = map(row, items_of(run).iterator())
    return [*headings, *(Heading(title, 16, decimals=2) for title in titles)], rows


def charges_table(run: BillingRun) -> RunTable:
    """A row for each charge, with its arithmetic."""

    def rows() -> Iterator[list[Cell]]:
        for item in items_of(run).iterator(100):
            invoice = shown_invoice(item)
            for shown in invoice.charges(invoice.all_charges()) if invoice else ():
                charge, member = shown.charge, shown.member
                who = [as_cell(member.number), member.name] if member else ["", ""]
                what = [charge.kind, shown.title, shown.arithmetic, charge.rule]
                yield [*_whose(item), *who, *what, charge.amount]

    headings = [*_whose_headings(), Heading(_("Number")), Heading(_("Member"), 24)]
    headings += [Heading(_("Kind"), 18), Heading(_("Item"), 36), Heading(_("Explanation"), 60)]
    return [*headings, Heading(_("Rule"), 8), Heading(_("Amount, KM"), decimals=2)], rows()


TABLES: dict[str, Callable[[BillingRun], RunTable]] = {
    "groups": groups_table,
    "charges": charges_table,
}
