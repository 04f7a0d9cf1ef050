"""The parallel run: a run's bills beside the earlier system's, for the same month."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import IO, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoices.summary import DISCOUNT_KINDS
from billing.models import BillingRun, EarlierBills, RunItem
from billing.runs import run_tables
from billing.runs.run_tables import Sums
from groups.catalog import labels
from groups.common import formatting
from groups.common.money import ZERO
from groups.common.problems import Problem, fill, in_all_languages
from groups.common.tables import cells
from groups.common.tables.columns import (
    BadRow,
    CellProblem,
    Column,
    Table,
    is_empty,
    no_rows,
    read_cell,
)
from groups.common.tables.writing import Cell, Heading

TOTAL = "total"
_KINDS_NAMED = 3


class BillsFile(NamedTuple):
    bills: dict[str, Sums]
    """By contract."""
    ignored: list[str]
    """The headings of the columns that were not read."""


def _columns() -> list[Column]:
    return [
        Column("contract", ("Ugovor", "Broj ugovora", "Contract number")),
        Column(TOTAL, ("Ukupno", "Iznos", "Ukupno, KM", "Total, KM", "Ukupno sa PDV-om")),
        *(
            Column(kind, tuple(in_all_languages(partial(str, title)).values()), required=False)
            for kind, title in labels.CHARGE_KINDS.items()
        ),
    ]


def read_bills(file: IO[bytes]) -> BillsFile:
    """The first bad row stops it: a comparison with some bills missing would mislead."""
    table, bills, first_rows = Table(file, _columns()), dict[str, Sums](), dict[str, int]()
    amount = partial(cells.read_amount, decimal_mark=table.decimal_mark)
    summed = [name for name in table.present if name != "contract"]
    for found in table:
        if isinstance(found, BadRow):
            raise Problem("%(row)s", row=found)
        row, texts = found[0], dict(zip((c.name for c in table.columns), found[1], strict=True))
        try:
            contract = read_cell("contract", cells.read_identifier, texts["contract"])
            if not contract:
                raise CellProblem("contract", is_empty())
            if (first := first_rows.setdefault(contract, row)) != row:
                twice = Problem(_("It is already listed in row %(row)s."), row=first)
                raise CellProblem("contract", twice)
            sums = {
                name: read_cell(name, amount, texts[name])
                if name == TOTAL or texts[name].strip() not in ("", "-", "–")
                else ZERO
                for name in summed
            }
        except CellProblem as problem:
            raise Problem("%(row)s", row=BadRow(row, problem.column, problem, found[1])) from None
        # Some systems print a discount without its minus.
        bills[contract] = {n: -abs(a) if n in DISCOUNT_KINDS else a for n, a in sums.items()}
    if not bills:
        raise no_rows()
    return BillsFile(bills, table.ignored)


def attach(run: BillingRun, bills: dict[str, Sums], name: str) -> "Comparison":
    """They take the place of any that the run was compared with before."""
    file_name = name[-255:].encode(errors="replace").decode()
    EarlierBills.objects.update_or_create(
        run=run, defaults={"file_name": file_name, "bills": bills}
    )
    return _comparison(run, dict(bills), file_name)


@dataclass(frozen=True)
class Difference:
    contract: str
    item: RunItem | None
    theirs: Sums | None
    ours: Sums

    @property
    def earlier_total(self) -> Decimal | None:
        return self.theirs[TOTAL] if self.theirs else None

    @property
    def total(self) -> Decimal | None:
        return self.item.total if self.item else None

    @property
    def amount(self) -> Decimal:
        """Ours less theirs."""
        return (self.total or ZERO) - (self.earlier_total or ZERO)

    @property
    def by_kind(self) -> list[tuple[str, Decimal]]:
        """The kinds that the earlier system states and that differ, the largest first."""
        stated = {kind: sum_ for kind, sum_ in (self.theirs or {}).items() if kind != TOTAL}
        gaps = [(kind, self.ours.get(kind, ZERO) - sum_) for kind, sum_ in stated.items()]
        return sorted((gap for gap in gaps if gap[1]), key=lambda gap: -abs(gap[1]))

    @property
    def is_none(self) -> bool:
        if self.theirs is None:  # a group that has ended may be in a run for no bill at all
            return self.total == 0 and not self.ours
        return self.total is not None and not self.amount and not self.by_kind

    @property
    def reasons(self) -> list[str]:
        if self.item is None:
            return [gettext("It is not in this run.")]
        if self.total is None:
            return [f"{self.item.get_state_display()}: {self.item.shown_cause}"]
        if self.theirs is None:
            return [gettext("The earlier system has no bill for it.")]
        reasons = [_signed(kind, gap) for kind, gap in self.by_kind]
        if rest := self.amount - sum(gap for _kind, gap in self.by_kind):
            reasons.append(self._of_unstated_kinds(rest, self.theirs))
        if self.item.held:
            reasons.append(fill(_("Held records: %(count)s"), count=self.item.held))
        return reasons

    def _of_unstated_kinds(self, rest: Decimal, theirs: Sums) -> str:
        unstated = {kind: sum_ for kind, sum_ in self.ours.items() if sum_ and kind not in theirs}
        if whole := [kind for kind, sum_ in unstated.items() if sum_ == rest]:
            return _signed(whole[0], rest)
        if not unstated:
            return fill(_("%(sum)s is in none of the kinds"), sum=rest)
        largest = sorted(unstated, key=lambda kind: -abs(unstated[kind]))[:_KINDS_NAMED]
        kinds = ", ".join(
            f"{labels.CHARGE_KINDS[k]} {formatting.amount(unstated[k])}" for k in largest
        )
        why = _("%(sum)s in kinds that the file does not give; here the largest are %(kinds)s")
        return fill(why, sum=rest, kinds=kinds)


def _signed(kind: str, gap: Decimal) -> str:
    return f"{labels.CHARGE_KINDS[kind]} ({kind}) {'+' * (gap > 0)}{formatting.amount(gap)}"


@dataclass(frozen=True)
class Comparison:
    file_name: str
    same: int
    differences: list[Difference]
    """The largest first."""
    earlier_total: Decimal
    total: Decimal

    def __str__(self) -> str:
        text = _(
            "Compared with %(file)s: equal %(same)s, different or missing %(other)s. The earlier "
            "system billed %(earlier)s, and this run %(total)s."
        )
        counts = {"same": self.same, "other": len(self.differences)}
        return fill(
            text, file=self.file_name, earlier=self.earlier_total, total=self.total, **counts
        )

    def as_table(self) -> run_tables.RunTable:
        def rows() -> Iterator[list[Cell]]:
            for found in self.differences:
                name = found.item.group.name if found.item else ""
                sums = (found.earlier_total, found.total, found.amount)
                yield [found.contract, name, *sums, "; ".join(found.reasons)]

        titles = (gettext("Earlier system"), gettext("Here"), gettext("Difference"))
        headings = [Heading(gettext("Contract"), 16), Heading(gettext("Group"), 36)]
        headings += [Heading(title, decimals=2) for title in titles]
        return [*headings, Heading(gettext("Explanation"), 80)], rows()


def compare(run: BillingRun) -> Comparison | None:
    """None unless the run has bills attached."""
    attached = EarlierBills.objects.filter(run=run).first()
    if attached is None:
        return None
    theirs = {
        contract: {name: Decimal(amount) for name, amount in sums.items()}
        for contract, sums in attached.bills.items()
    }
    return _comparison(run, theirs, attached.file_name)


def _comparison(run: BillingRun, theirs: dict[str, Sums], file_name: str) -> Comparison:
    earlier_total = sum((sums[TOTAL] for sums in theirs.values()), ZERO)
    ours, pairs = run_tables.sums_by_item(run), []
    for item in run_tables.items_of(run):
        contract = item.group.known_as
        bill = theirs.pop(contract, None) or theirs.pop(item.group.code, None)
        pairs.append(Difference(contract, item, bill, ours[item.pk]))
    pairs += [Difference(contract, None, bill, {}) for contract, bill in theirs.items()]
    differences = [pair for pair in pairs if not pair.is_none]
    return Comparison(
        file_name,
        same=sum(pair.is_none and pair.theirs is not None for pair in pairs),
        differences=sorted(differences, key=lambda found: (-abs(found.amount), found.contract)),
        earlier_total=earlier_total,
        total=sum((pair.total or ZERO for pair in pairs), ZERO),
    )
