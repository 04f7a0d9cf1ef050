"""What a change would cost. The change is really made, the rater is asked, and all is undone."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils.translation import gettext_lazy as _
from pydantic import BaseModel

from billing.invoices import wording
from billing.invoices.summary import USAGE_KINDS
from billing.months import corrections, preview
from billing.months.terms import load_terms
from billing.payments import dunning
from billing.rating import Bill, Carry, Charge, rate_month
from billing.rating.charges import total_of
from billing.rollback import Stage, giving_way, rolled_back, up_to_the_first_write
from groups import queries
from groups.catalog.documents import StrictModel
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO
from groups.common.periods import ONE_DAY, Month
from groups.common.problems import Problem, Refusal, Texts, in_all_languages
from groups.kinds import Kind
from groups.models import Ending, Group, Member, Notice, Subscriber
from groups.operations import Actor
from groups.operations.change import member_by_member
from groups.operations.locking import settle


class QuoteLine(BaseModel):
    month: date
    kind: str
    item: str
    rule: str
    number: str
    amount: Decimal
    title: Texts
    arithmetic: Texts


class PastMonth(BaseModel):
    """What a month that has begun comes to, for a contract that is dated back into it."""

    month: date
    total: Decimal
    usage: Decimal
    records: int
    held: int
    has_ended: bool


class Quote(BaseModel):
    takes_effect: date
    lines: list[QuoteLine]
    """What is charged once."""
    month: date
    """The first whole month with the change."""
    fees_before: Decimal
    fees_after: Decimal
    first_fees_change: Decimal = ZERO
    """In the month before it, if the change begins within that one."""
    new_package: str = ""
    """Its name, if the change brings another one by `month`."""
    notes: list[Texts]
    past_months: list[PastMonth] = []

    @property
    def once(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)

    @property
    def penalty(self) -> Decimal:
        penalties = (line for line in self.lines if line.kind == ChargeKind.EARLY_TERMINATION)
        return sum((line.amount for line in penalties), ZERO)

    @property
    def first_month(self) -> date:
        return (Month.of(self.month) - 1).first

    @property
    def names_several(self) -> bool:
        return len({line.number for line in self.lines}) > 1

    @property
    def fees_change(self) -> Decimal:
        return self.fees_after - self.fees_before


def effect_date(kind: Kind, result: object, on: date) -> date:
    if isinstance(result, Ending):
        return result.takes_effect
    return Month.of(on).until if kind.undo else on


def refusals(
    kind: Kind, group: Group, attempts: Iterable[Mapping[str, Any]], *, actor: Actor, on: date
) -> list[Refusal | None]:
    """What each would meet if they were made one after another. Quicker than a quote."""
    met: list[Refusal | None] = []
    with rolled_back(Stage.UP_TO_THE_CHANGE):
        settle(group, on)
        for values in attempts:
            try:
                kind.perform(group, kind.read(values), actor, on)
            except Refusal as refusal:
                met.append(refusal)
            else:
                met.append(None)
    return met


def refusal_at_the_outset(
    kind: Kind, group: Group, values: Mapping[str, Any], *, actor: Actor, on: date
) -> Refusal | None:
    """One that comes before the change writes anything. It needs no lock, so pages may ask."""
    try:
        with up_to_the_first_write():
            kind.perform(group, kind.read(values), actor, on)
    except Refusal as refusal:
        return refusal
    return None


class Feasible(NamedTuple):
    values: dict[str, Any]
    """Of one request for all the members for whom the change is possible."""
    refusals: list[Refusal | None]
    without_penalty: int
    penalty_because: Refusal | None


@dataclass
class _Attempts:
    """One change for each of `many` in turn, with the penalty from where D2 asks for one."""

    kind: Kind
    group: Group
    values: dict[str, Any]
    many: list[str]
    actor: Actor
    on: date
    outcome: Feasible = field(init=False)

    def make(self) -> object:
        """Returns what the first one that was possible did. Raises if none was."""
        attempts = [{**self.values, "number": number} for number in self.many] or [self.values]
        results: list[object] = []
        because: Refusal | None = None
        penalty: dict[str, bool] = {}
        with member_by_member() if self.many else nullcontext():
            for values in attempts:
                result = self._one(values | penalty)
                if not because and isinstance(result, Refusal) and result.rule == "D2":
                    # Those before it left for free, and would have with the penalty accepted.
                    because, penalty = result, {"accept_penalty": True}
                    result = self._one(values | penalty)
                results.append(result)
        met = [result if isinstance(result, Refusal) else None for result in results]
        possible = [values for values, refusal in zip(attempts, met, strict=True) if not refusal]
        if not possible:
            raise next(filter(None, met))
        more = {"more_numbers": [values["number"] for values in possible[1:]]} if self.many else {}
        paying = sum(map(_has_paid_to_leave, results)) if because else 0
        self.outcome = Feasible(possible[0] | penalty | more, met, len(possible) - paying, because)
        return results[met.index(None)]

    def _one(self, values: Mapping[str, Any]) -> object:
        try:
            return self.kind.perform(self.group, self.kind.read(values), self.actor, self.on)
        except Refusal as refusal:
            return refusal


def _has_paid_to_leave(result: object) -> bool:
    return isinstance(result, Member) and result.departure == Member.Departure.PENALTY


def feasible(
    kind: Kind, group: Group, values: dict[str, Any], many: list[str], *, actor: Actor, on: date
) -> Feasible:
    """Tries it for each of `many`, with the penalty if D2 asks for one. Raises if none can."""
    attempts = _Attempts(kind, group, values, many, actor, on)

    def trial() -> None:
        with rolled_back(Stage.UP_TO_THE_CHANGE):
            settle(group, on)
            attempts.make()

    giving_way(trial)
    return attempts.outcome


def feasible_with_quote(
    kind: Kind, group: Group, values: dict[str, Any], many: list[str], *, actor: Actor, on: date
) -> tuple[Feasible, Quote]:
    """`feasible`, and the quote for its values, from one trial."""
    attempts = _Attempts(kind, group, values, many, actor, on)
    quoted = giving_way(lambda: _quote(kind, group, lambda _settled: attempts.make(), on))
    return attempts.outcome, quoted


@contextmanager
def next_month(group: Group, today: date) -> Iterator[Group]:
    """The group as it will be on the next first, as things stand."""
    with rolled_back(Stage.UP_TO_THE_CHANGE):
        yield settle(group, Month.of(today).until)


def quote(
    kind: Kind,
    target: Group | Subscriber,
    values: StrictModel,
    *,
    actor: Actor,
    on: date,
    asked_on: date | None = None,
    today: date | None = None,
) -> Quote:
    """Raises the refusal that the change itself would meet on that day."""

    def perform(settled: Group | Subscriber) -> object:
        return kind.perform(settled, values, actor, on, asked_on)

    return giving_way(lambda: _quote(kind, target, perform, on, today))


def _quote(
    kind: Kind,
    target: Group | Subscriber,
    perform: Callable[[Group | Subscriber], object],
    on: date,
    today: date | None = None,
) -> Quote:
    ending = None
    with rolled_back(Stage.UP_TO_THE_CHANGE):
        if isinstance(target, Group):
            target = settle(target, on)
            dunning.check_request(kind.code, target, on)
            ending = queries.pending_endings(target).first()
        with rolled_back(Stage.AFTER_THE_CHANGE):
            last_notice = Notice.objects.aggregate(last=Max("pk", default=0))["last"]
            result = perform(target)
            group = result if isinstance(result, Group) else target
            assert isinstance(group, Group)  # noqa: S101 - only an activation has no group yet
            takes_effect = effect_date(kind, result, on)
            month = Month.of(takes_effect - ONE_DAY) + 1
            told = Notice.objects.filter(group=group, pk__gt=last_notice).order_by("pk")
            notes = list(told.values_list("text", flat=True))
            after = _outlook(group, Month.of(on), month)
            past_months = list(_past_months(group, today)) if today and on < today else []
        before = _Outlook({})
        if isinstance(target, Group):
            with rolled_back(Stage.AFTER_THE_CHANGE):
                before = _outlook(target, Month.of(on), month)

    lines = list(_differences(before, after))
    notes += [note.texts() for note in _notes(lines, ending, before, after)]
    return Quote(
        takes_effect=takes_effect,
        lines=lines,
        month=month.first,
        fees_before=before.fees,
        fees_after=after.fees,
        first_fees_change=after.first_fees - before.first_fees,
        new_package=after.package if after.package != before.package else "",
        notes=notes,
        past_months=past_months,
    )


def _past_months(group: Group, today: date) -> Iterator[PastMonth]:
    carry = Carry()
    for month in Month.of(group.since).through(Month.of(today)):
        bill = preview.rate(settle(group, month.last), month, carry)
        carry, counts = bill.carry, bill.counts
        yield PastMonth(
            month=month.first,
            total=bill.total,
            usage=total_of([charge for charge in bill.charges if charge.kind in USAGE_KINDS]),
            records=counts.billed + counts.free + counts.prepaid,
            held=counts.held,
            has_ended=month.until <= today,
        )


def _notes(
    lines: list[QuoteLine], ending: Ending | None, before: "_Outlook", after: "_Outlook"
) -> Iterator[Problem]:
    if any(line.rule == "C6" and line.amount > 0 for line in lines):
        yield Problem(
            _("Any discount on usage and changes from now to the end is paid back as well.")
        )
    if ending and any(line.kind == ChargeKind.EARLY_TERMINATION for line in lines):
        text = _(
            "This counts on the contract ending after %(day)s. If it goes on, the penalty differs."
        )
        yield Problem(text, day=ending.takes_effect - ONE_DAY)
    if after.paid_by_money > before.paid_by_money:
        text = _(
            "The tariff pack's money pays %(sum)s of the fee. What calls use of it first is added "
            "to the bill."
        )
        yield Problem(text, sum=after.paid_by_money - before.paid_by_money)


_Key = tuple[Month, str, str, int | None]


@dataclass
class _Outlook:
    once: dict[_Key, list[tuple[Bill, Charge]]]
    fees: Decimal = ZERO
    first_fees: Decimal = ZERO
    paid_by_money: Decimal = ZERO
    package: str = ""


def _outlook(group: Group, first: Month, whole_month: Month) -> _Outlook:
    """The charges that come once, from `first` on, and the fees of `whole_month`."""
    ending = queries.pending_endings(group).first()
    last = max(whole_month, Month.of(ending.takes_effect - ONE_DAY)) if ending else whole_month
    group = settle(group, last.until)
    invoiced, carry = preview.last_invoiced(group, first)
    # Usage matters here only to C6, which claims back the invoice discount on it.
    with_usage = group.until is not None
    if with_usage:
        carry = corrections.pending(group, invoiced, carry).carry
    outlook = _Outlook(defaultdict(list))
    for month in (invoiced + 1).through(min(last, Month.of(group.last_day or last.last))):
        if with_usage:
            bill = preview.rate(group, month, carry)
        else:
            bill = rate_month(load_terms(group, month), carry, ())
        terms, carry = bill.terms, bill.carry
        for charge in bill.charges:
            if month >= first and charge.comes_once:
                outlook.once[month, charge.kind, charge.item, charge.member].append((bill, charge))
        if month == whole_month:
            fees = preview.fees_only(terms)
            outlook.fees, outlook.package = fees.total, terms.package.name
            outlook.paid_by_money = sum((c.paid_by_money for c in fees.charges), ZERO)
        elif month + 1 == whole_month:
            outlook.first_fees = preview.monthly_fees(terms)
    return outlook


def _differences(before: _Outlook, after: _Outlook) -> Iterator[QuoteLine]:
    for key in {**after.once, **before.once}:
        old, new = before.once.get(key, []), after.once.get(key, [])
        was, now = (sum(c.amount for _bill, c in side) for side in (old, new))
        if was != now:
            bill, charge = (new or old)[-1]
            yield _line(bill, charge, Decimal(now - was), is_whole=not old)


def _line(bill: Bill, charge: Charge, amount: Decimal, *, is_whole: bool) -> QuoteLine:
    terms = bill.terms
    member = next((m for m in terms.members if m.id == charge.member), None)

    def arithmetic() -> object:
        if charge.price is not None:
            return ""
        if is_whole:
            return wording.arithmetic(charge, terms.month)
        return _("the difference to what is already due")

    return QuoteLine(
        month=terms.month.first,
        kind=charge.kind,
        item=charge.item,
        rule=charge.rule,
        number=member.last_line.number if member else "",
        amount=amount,
        title=in_all_languages(lambda: wording.title(charge, terms.catalog)),
        arithmetic=in_all_languages(arithmetic),
    )
