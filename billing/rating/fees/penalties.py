"""Leaving a commitment early: one member (D3), or the whole group (C6)."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from billing.rating.calculations import DiscountsRepaid, RemainingFees
from billing.rating.charges import Charge
from billing.rating.terms import Carry, EarlyExit, Terms, on_day
from groups.catalog.vocabulary import POSTPAID, ChargeKind, LineKind
from groups.common.money import ZERO, round_charge, round_to
from groups.common.periods import months_between

Discounts = dict[tuple[int, int | None], Decimal]

REMAINING_FEES = "remaining-fees"
DISCOUNTS_REPAID = "discounts-repaid"


def discounts_so_far(terms: Terms, carry: Carry, charges: list[Charge]) -> Discounts:
    """As invoiced, this month's included. A commitment that is over claims nothing back."""
    current = {commitment.id for commitment in terms.commitments}
    given: Discounts = defaultdict(Decimal)
    given.update({whose: sum_ for whose, sum_ in carry.discounts.items() if whose[0] in current})
    for charge in charges:
        if charge.commitment is not None:
            given[charge.commitment, charge.member] -= charge.amount
    return given


def charges_of(terms: Terms, discounts: Discounts) -> Iterator[Charge]:
    """What these charges claim back is taken out of `discounts`."""
    fees = terms.package.member_fees
    # D3: in Comfort Group a member's leaving costs nothing, since the package's fee goes on.
    for member in terms.members if terms.package.fee is None else ():
        if left := member.early_exit:
            repaid = discounts.pop((left.commitment, member.id), ZERO)
            fee = fees.get(LineKind(member.last_line.kind), ZERO)
            yield from _penalty(terms, "D3", left, fee, Decimal(100), repaid, member.id)
    if left := terms.early_exit:
        claimed = [whose for whose in discounts if whose[0] == left.commitment]
        repaid = sum((discounts.pop(whose) for whose in claimed), ZERO)
        percent = terms.model.termination_percent
        yield from _penalty(terms, "C6", left, _last_days_fee(terms), percent, repaid, None)


def _last_days_fee(terms: Terms) -> Decimal:
    if terms.package.fee is not None:
        return terms.package.fee
    lines = (line for member in terms.members for line in on_day(member.lines, max(terms.days)))
    fees = terms.package.member_fees
    return sum((fees[LineKind(line.kind)] for line in lines if line.kind in POSTPAID), ZERO)


def _penalty(
    terms: Terms,
    rule: str,
    left: EarlyExit,
    fee: Decimal,
    percent: Decimal,
    repaid: Decimal,
    member: int | None,
) -> Iterator[Charge]:
    commitment = terms.commitment(left.commitment)
    months = months_between(left.day, commitment.runs_out)
    kind, amount = (
        ChargeKind.EARLY_TERMINATION,
        round_charge(Fraction(fee * percent) * months / 100),
    )
    how = RemainingFees(fee, percent, round_to(months, 6), left.day, commitment.runs_out)
    yield Charge(kind, REMAINING_FEES, rule, amount, member, calculation=how)
    if repaid:
        since = DiscountsRepaid(commitment.since)
        yield Charge(kind, DISCOUNTS_REPAID, rule, repaid, member, calculation=since)
