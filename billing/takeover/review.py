"""What importing some tables would do to each contract. Nothing is stored."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from billing.invoices import numbering
from billing.models import DeletedMonth, EarlierInvoice, Invoice, NumberCounter, Takeover
from billing.takeover import clearing
from billing.takeover.columns import CONTRACTS, MEMBERS
from billing.takeover.parsing import Parsed, Parser
from billing.takeover.tables import Finding, Report, Sources, Tables
from groups.catalog.versions import catalog_on
from groups.common import numbers
from groups.common.money import ZERO
from groups.common.periods import Month
from groups.common.problems import Problem, Refusal
from groups.models import Group, Subscriber
from groups.operations import SubscriberDetails
from groups.takeover import checks, operations
from groups.takeover.checks import CheckedContract
from groups.takeover.contracts import EarlierContract

LINES_AT_ONCE = 1000

OnProgress = Callable[[int, int], None]
"""Hears how many contracts are done, and of how many."""


class Outcome(StrEnum):
    NEW = "new"
    REPLACED = "replaced"
    UNCHANGED = "unchanged"
    REFUSED = "refused"


@dataclass(slots=True)
class ContractReview:
    outcome: Outcome = Outcome.REFUSED
    name: str = ""
    package: str = ""
    lines: int = 0
    discounts: Decimal = ZERO
    carried_money: Decimal = ZERO
    open_invoices: int = 0
    open_sum: Decimal = ZERO
    digest: str = ""
    needs: list[tuple[str, Finding | None]] = field(default_factory=list)
    """Contracts that must be stored with it, each with what to say if that one is not."""

    @property
    def is_to_store(self) -> bool:
        return self.outcome in (Outcome.NEW, Outcome.REPLACED)


@dataclass(frozen=True)
class Totals:
    """The figures from `lines` on are those of the contracts that are not refused."""

    new: int
    replaced: int
    unchanged: int
    refused: int
    problems: int
    lines: int
    open_invoices: int
    open_sum: Decimal
    discounts: Decimal
    carried_money: Decimal

    @property
    def to_store(self) -> int:
        return self.new + self.replaced

    @property
    def accepted(self) -> int:
        return self.to_store + self.unchanged

    @property
    def contracts(self) -> int:
        return self.accepted + self.refused

    def as_data(self) -> dict[str, Any]:
        return {name: v if isinstance(v, int) else str(v) for name, v in asdict(self).items()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Totals":
        values: dict[str, Any] = {
            n: Decimal(v) if isinstance(v, str) else v for n, v in data.items()
        }
        return cls(**values)


def check_cutover(month: Month) -> None:
    catalog_on(month.first)  # M6 refuses a month before the first price list
    DeletedMonth.check_is_kept(month.first)


class Review:
    def __init__(
        self,
        sources: Sources,
        month: Month,
        *,
        last_invoice: str = "",
        report: Report,
        on_progress: OnProgress = lambda _done, _of: None,
    ) -> None:
        check_cutover(month)
        self.cutover, self.last_invoice = month.first, last_invoice
        self._series = dict(
            NumberCounter.objects.filter(series=numbering.INVOICES).values_list("year", "last")
        )
        self._last = numbering.check_last_invoice(last_invoice) if last_invoice else None
        self._series.update([self._last] if self._last else [])
        self._report, self._problems = report, 0
        self.contracts: dict[str, ContractReview] = {}
        self._tables = Tables(sources, self.report)
        self._parser = Parser(catalog_on(self.cutover), self._tables.decimal_marks)
        self.contracts = {number: ContractReview() for number in self._tables.contracts}
        self._first_details: dict[str, SubscriberDetails] = {}
        self._listed_in: dict[str, int] = {}
        self._highest_invoice: tuple[int, int] | None = None

        done = 0
        for batch in self.batches(self.contracts):
            self._review([self._parse(number) for number in batch])
            on_progress(done := done + len(batch), len(self.contracts))
        self._listed_in.clear()
        self._refuse_those_in_need()
        self._warn_of_the_whole()

    def report(self, finding: Finding) -> None:
        if not finding.is_warning:
            self._problems += 1
            if found := self.contracts.get(finding.contract):
                found.outcome = Outcome.REFUSED
        self._report(finding)

    def size_of(self, number: str) -> int:
        return self._tables.contracts[number].count(MEMBERS) + 1

    def batches(self, contracts: Iterable[str]) -> Iterator[list[str]]:
        for batch in self.batches_of([number] for number in contracts):
            yield [number for (number,) in batch]

    def batches_of(self, sets: Iterable[list[str]]) -> Iterator[list[list[str]]]:
        """Each has about `LINES_AT_ONCE` lines, and no set is split."""
        batch: list[list[str]] = []
        lines = 0
        for contracts in sets:
            batch.append(contracts)
            if (lines := lines + sum(map(self.size_of, contracts))) >= LINES_AT_ONCE:
                yield batch
                batch, lines = [], 0
        if batch:
            yield batch

    def _parse(self, number: str) -> Parsed:
        return self._parser.parse(number, self._tables.contracts[number])

    def to_store(self, number: str) -> tuple[EarlierContract, Parsed]:
        """Read again, since all contracts would not fit in memory."""
        parsed = self._parse(number)
        assert parsed.contract  # noqa: S101 - one that cannot be read was refused
        return self._with_first_details(parsed.contract), parsed

    def _with_first_details(self, contract: EarlierContract) -> EarlierContract:
        details = contract.subscriber
        first = self._first_details.get(details.jib, details)
        return replace(contract, subscriber=first, group_name=contract.group_name or details.name)

    @property
    def totals(self) -> Totals:
        reviews = self.contracts.values()
        accepted = [found for found in reviews if found.outcome != Outcome.REFUSED]
        counts: dict[str, Any] = {o.value: sum(r.outcome == o for r in reviews) for o in Outcome}
        for name in ("lines", "open_invoices"):
            counts[name] = sum(getattr(found, name) for found in accepted)
        for name in ("open_sum", "discounts", "carried_money"):
            counts[name] = sum((getattr(found, name) for found in accepted), ZERO)
        return Totals(**counts, problems=self._problems)

    def _review(self, batch: Sequence[Parsed]) -> None:
        for parsed in batch:
            for finding in parsed.findings:
                self.report(finding)
        contracts = [parsed.contract for parsed in batch if parsed.contract]
        here = _Here(contracts, self.cutover, [i.number for p in batch for i in p.invoices])
        readable = (parsed for parsed in batch if parsed.contract)
        for parsed, checked in zip(
            readable, checks.check_contracts(contracts, self.cutover), strict=True
        ):
            found = self.contracts[parsed.number] = _figures(parsed, checked)
            known = here.groups.get(parsed.number)
            if details := checked.contract.subscriber.jib and checked.contract.subscriber:
                first = self._first_details.setdefault(details.jib, details)
                if details.entity and not first.entity:
                    self._first_details[details.jib] = replace(first, entity=details.entity)
            self._note_invoice_numbers(parsed)
            if here.digests.get(parsed.number) == found.digest:
                found.outcome = Outcome.UNCHANGED
                continue
            is_here = known is not None and not known.is_withdrawn
            found.outcome = Outcome.REPLACED if is_here else Outcome.NEW
            if known and (why := here.reasons_to_stay.get(known.pk)):
                problem = Problem(_("It is here already, in another state. %(why)s"), why=why)
                self.report(_at(parsed, None, "contract", problem))
                continue
            for breach in checked.breaches:
                self.report(_at(parsed, *breach))
            for warning in (*checked.warnings, *self._other_details(checked.contract, here)):
                self.report(_at(parsed, *warning)._replace(is_warning=True))
            self._check_numbers(parsed, checked.contract, here)
            self._check_partners(parsed, checked.contract)
            for caution in here.about_open_invoices(parsed):
                self.report(_at(parsed, None, "", caution)._replace(is_warning=True))

    def _other_details(self, contract: EarlierContract, here: "_Here") -> Iterator[checks.Remark]:
        given, known = contract.subscriber, here.groups.get(contract.contract)
        kept: Any = self._first_details.get(given.jib, given)
        if not (known and operations.replaces_subscriber(contract, known)):
            kept = here.subscribers.get(given.jib, kept)
        for name, value in asdict(given).items():
            fills_a_gap = name == "entity" and not kept.entity
            if value and value != getattr(kept, name) and not fills_a_gap:
                why = _("The subscriber with this JIB has “%(kept)s”, and keeps it.")
                column = "subscriber_kind" if name == "kind" else name
                yield checks.Remark(None, column, Problem(why, kept=getattr(kept, name)))

    def _check_numbers(self, parsed: Parsed, contract: EarlierContract, here: "_Here") -> None:
        """G3. A number may pass from one contract to another if both are replaced."""
        for place, number in enumerate(contract.numbers):
            row = parsed.member_rows[place]
            if (first := self._listed_in.setdefault(number, row)) != row:
                why = _("%(number)s is listed in row %(row)s too.")
                twice = Refusal("G3", why, number=numbers.display(number), row=first)
                self.report(_at(parsed, place, "number", twice))
            elif (line := here.lines.get(number)) and line.group.earlier_number != parsed.number:
                in_use = _at(parsed, place, "number", checks.line_is_in_use(line))
                if line.group.earlier_number in self.contracts:
                    self.contracts[parsed.number].needs.append((line.group.earlier_number, in_use))
                else:
                    self.report(in_use)

    def _check_partners(self, parsed: Parsed, contract: EarlierContract) -> None:
        for partner in dict.fromkeys(p for p in contract.partners if p != parsed.number):
            try:
                checks.partner_named(partner, self.cutover)
                lacking = None
            except Problem as problem:
                lacking = _at(parsed, None, "partners", problem.with_traceback(None))
            if partner in self.contracts:
                why = Refusal(
                    "V2", _("Its Partner group %(contract)s is refused."), contract=partner
                )
                needed = lacking and lacking._replace(problem=why)
                self.contracts[parsed.number].needs.append((partner, needed))
            elif lacking:
                self.report(lacking)

    def _refuse_those_in_need(self) -> None:
        needed_by = defaultdict(list)
        for number, found in self.contracts.items():
            for other, finding in found.needs:
                if finding:
                    needed_by[other].append((number, finding))
        failing = [number for number in needed_by if not self.contracts[number].is_to_store]
        while failing:
            for number, finding in needed_by.pop(failing.pop(), ()):
                self.report(finding)
                failing.append(number)

    def _note_invoice_numbers(self, parsed: Parsed) -> None:
        if self._last:
            numbering.check_none_follows(self._last, (i.number for i in parsed.invoices))
        for invoice in parsed.invoices:
            ours = numbering.year_and_sequence(invoice.number)
            if ours and ours[0] >= self.cutover.year and ours[1] > self._series.get(ours[0], 0):
                self._highest_invoice = max(ours, self._highest_invoice or ours)

    def _warn_of_the_whole(self) -> None:
        if self._highest_invoice:
            why = _(
                "The series here would reach the open invoice %(number)s and use its number again. "
                "Give the earlier system's last invoice."
            )
            number = numbering.printed_number(numbering.INVOICES, *self._highest_invoice)
            self.report(Finding(Problem(why, number=number), is_warning=True))
        if self._last and self._last[0] < (year := Month.of(self.cutover).until.year):
            why = _(
                "The first invoices here are issued in %(year)s at the earliest, so %(number)s "
                "does not affect their numbers."
            )
            self.report(Finding(Problem(why, year=year, number=self.last_invoice), is_warning=True))
        unbilled = Takeover.objects.filter(group__invoices=None)
        names = unbilled.order_by("pk").values_list("group__earlier_number", flat=True)
        if left := [number for number in names if number not in self.contracts]:
            why = _(
                "Contracts from an earlier import that are not in these tables stay, and will be "
                "billed: %(count)s, such as %(contract)s."
            )
            self.report(Finding(Problem(why, count=len(left), contract=left[0]), is_warning=True))


class _Here:
    """What the database has of some contracts."""

    def __init__(
        self, contracts: Sequence[EarlierContract], cutover: date, invoices: Sequence[str]
    ) -> None:
        named = Group.objects.filter(earlier_number__in=[c.contract for c in contracts])
        self.groups = {g.earlier_number: g for g in named.select_related("subscriber")}
        takeovers = Takeover.objects.filter(group__in=self.groups.values())
        self.digests = dict(takeovers.values_list("group__earlier_number", "digest"))
        self.reasons_to_stay = clearing.reasons_to_stay(list(self.groups.values()))
        self.lines = checks.lines_in_use([n for c in contracts for n in c.numbers], cutover)
        jibs = {contract.subscriber.jib for contract in contracts} - {""}
        self.subscribers = {s.jib: s for s in Subscriber.objects.filter(jib__in=jibs)}
        self._issued = {
            *Invoice.objects.filter(number__in=invoices).values_list("number", flat=True)
        }
        opened = EarlierInvoice.objects.filter(group__in=self.groups.values())
        self._open = dict(opened.values_list("group__earlier_number").annotate(Sum("amount")))

    def about_open_invoices(self, parsed: Parsed) -> Iterator[Problem]:
        if parsed.number in self._open and not parsed.invoices:
            why = _("These tables have none of its open invoices, so the %(sum)s here is removed.")
            yield Problem(why, sum=self._open[parsed.number])
        for number in (i.number for i in parsed.invoices if i.number in self._issued):
            why = _(
                "An invoice issued here has the number %(number)s too. A payment that names only "
                "that number will wait for a person."
            )
            yield Problem(why, number=number)


def _at(parsed: Parsed, member: int | None, column: str, problem: Problem) -> Finding:
    if member is None:
        return Finding(problem, CONTRACTS.name, parsed.row, column, parsed.number)
    return Finding(problem, MEMBERS.name, parsed.member_rows[member], column, parsed.number)


def _figures(parsed: Parsed, checked: CheckedContract) -> ContractReview:
    contract, members = checked.contract, checked.contract.members
    return ContractReview(
        name=contract.subscriber.name,
        package=checked.package and checked.catalog.package_name(checked.package),
        lines=len(members),
        discounts=sum((m.discounts_received for m in members), contract.discounts_received),
        carried_money=sum((member.carried_money for member in members), ZERO),
        open_invoices=len(parsed.invoices),
        open_sum=sum((invoice.open for invoice in parsed.invoices), ZERO),
        digest=parsed.digest(checked.cutover),
    )
