"""A group's past usage, rated again on next month's terms with some of them changed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from billing.rating import Bill, Carry, Terms
from billing.rating.bill import rate_under
from billing.rating.records import RatedBatch, RawRecord, Record
from billing.rating.tariffs import MINUTE, Allowance
from billing.rating.terms import AddonTerms, CommitmentTerms, MemberTerms, on_day
from groups.catalog.vocabulary import ChargeKind, LineKind, Service
from groups.common.money import from_micro
from groups.common.numbers import HOME_COUNTRY
from groups.common.periods import NO_DAYS, midnight


class Choice(NamedTuple):
    """What one member has."""

    pack: int | None
    addons: frozenset[str]


class GroupChoice(NamedTuple):
    model: str
    package: str
    addons: frozenset[str]
    """The group's own."""


@dataclass
class Outcome:
    """Each list has one entry for each commitment that is tried."""

    bills: list[list[Decimal]]
    costs: dict[int, list[Decimal]]
    """By member, over all months: a guide for choosing, not a figure to show."""
    unserved: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    """By member: bytes that were slowed down, or blocked in Zone 1."""
    data: dict[int | None, int] = field(default_factory=dict)
    """By member, and for the pool: bytes at full speed in a month."""
    held: int = 0


def choice_of(member: MemberTerms) -> Choice:
    addons = frozenset(addon.code for addon in on_day(member.addons, 1))
    return Choice(next(iter(on_day(member.packs, 1)), None), addons)


class Replay:
    def __init__(
        self,
        terms: Terms,
        months: Iterable[Iterable[list[RawRecord]]],
        commitments: Sequence[list[CommitmentTerms]],
    ) -> None:
        self.terms, self.commitments = terms, commitments
        self.members = {m.id: m for m in terms.members if on_day(m.lines, 1)}
        self._whose = {m.last_line.number: m.id for m in self.members.values()}
        self.months = [self._worth_rating(batches) for batches in months]
        self.sorts: dict[int, set[str]] = defaultdict(set)
        """By member: `sms` if it sent any, `abroad` if it called or was there."""
        for record in (Record(*raw) for month in self.months for raw in month):
            is_foreign = record.other.startswith("+") and not record.other.startswith("+387")
            if record.kind == Service.SMS:
                self.sorts[self._whose[record.line]].add("sms")
            elif is_foreign or record.country != HOME_COUNTRY:
                self.sorts[self._whose[record.line]].add("abroad")

    def _worth_rating(self, batches: Iterable[list[RawRecord]]) -> list[RawRecord]:
        """Moved to the month's first moment, in their order, less those free on any terms."""
        start = int(midnight(self.terms.month.first).timestamp())
        paying = {
            n
            for n, pk in self._whose.items()
            if self.members[pk].last_line.kind != LineKind.PREPAID
        }
        inside = {
            *self._whose,
            *(n for m in self.members.values() for n in on_day(m.short_numbers, 1)),
        }
        longest_step = max(
            p.step_seconds for m in self.terms.catalog.models.values() for p in m.calls.values()
        )
        kept: list[RawRecord] = []
        seconds: dict[str, int] = defaultdict(int)
        for raw in (raw for batch in batches for raw in batch if raw[2] in paying):
            if raw[4] == Service.CALL:
                seconds[raw[2]] += raw[6] + longest_step
            if raw[4] != Service.CALL_IN or raw[7] != HOME_COUNTRY:
                kept.append((0, "", raw[2], start, *raw[4:]))
        within = {
            line
            for line, used in seconds.items()
            if used < self.terms.catalog.free_minutes * MINUTE
        }
        return [
            raw
            for raw in kept
            if not (
                raw[4] == Service.CALL
                and raw[5] in inside
                and raw[7] == HOME_COUNTRY
                and raw[2] in within
            )
        ]

    def rate(
        self, plan: GroupChoice, choices: Mapping[int, Choice], only: set[int] | None = None
    ) -> Outcome:
        """With `only`, just those members' costs are right."""
        terms = self._terms_for(plan, choices)
        wanted = {number for number, pk in self._whose.items() if only is None or pk in only}
        outcome = Outcome(
            [[] for _ in self.commitments],
            defaultdict(lambda: [Decimal(0)] * len(self.commitments)),
        )
        carry = Carry()
        for month in self.months:
            batches: list[RatedBatch] = []
            records = month if only is None else [raw for raw in month if raw[2] in wanted]
            for place, bill in enumerate(
                rate_under(terms, self.commitments, carry, [records], batches.append)
            ):
                outcome.bills[place].append(bill.total)
                _add_costs(outcome, place, bill)
            carry = Carry(bill.carry.pack_money)
            outcome.held += bill.counts.held
            slowed = {
                n for n, tariff in enumerate(bill.tariffs) if tariff.slows_down or tariff.limit
            }
            for _record, member, tariff, billed, included, _price, _paid in batches[0].items:
                if tariff in slowed:
                    outcome.unserved[member] += billed - included
        for account in bill.accounts:
            if meter := account.own.meters.get(Allowance.DATA):
                outcome.data[account.member.id] = meter.granted
        if pool := bill.shared.meters.get(Allowance.POOL):
            outcome.data[None] = pool.granted
        return outcome

    def _terms_for(self, plan: GroupChoice, choices: Mapping[int, Choice]) -> Terms:
        terms = self.terms
        days, has_pool = terms.days, terms.catalog.package(plan.package).pool is not None

        def held(codes: frozenset[str]) -> list[tuple[AddonTerms, frozenset[int]]]:
            return [(AddonTerms(code, terms.month.first), days) for code in sorted(codes)]

        members = []
        for pk, member in self.members.items():
            choice = choices[pk]
            if not has_pool:
                pool_days = NO_DAYS
            elif plan.model == terms.model_code:
                pool_days = member.pool_days
            else:  # on entering Comfort Group, every mobile is put in the pool
                pool_days = member.days_as(LineKind.MOBILE)
            packs = [(choice.pack, days)] if choice.pack else []
            members.append(
                replace(
                    member,
                    packs=packs,
                    addons=held(choice.addons),
                    pool_days=pool_days,
                    early_exit=None,
                )
            )
        return replace(
            terms,
            model_code=plan.model,
            package_code=plan.package,
            addons=held(plan.addons),
            members=members,
            one_offs=[],
        )


def _add_costs(outcome: Outcome, place: int, bill: Bill) -> None:
    terms = bill.terms
    percents = [
        terms.package.invoice_discount_percent.get(c.months, 0) for c in terms.commitments if c.days
    ]
    kept = 1 - Decimal(max(percents, default=0)) / 100
    for charge in bill.charges:
        if charge.member is not None:
            outcome.costs[charge.member][place] += charge.amount * (
                kept if charge.kind == ChargeKind.DOMESTIC else 1
            )
    if (
        terms.package.fee is not None
    ):  # the money is the whole group's, so what one uses others lack
        for account in bill.accounts:
            addon_money = sum(purse.used for purse in account.own.money.values())
            outcome.costs[account.member.id][place] += from_micro(
                sum(account.paid.values()) - addon_money
            )
