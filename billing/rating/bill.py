"""A month's terms and records in, its bill out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.rating import balances
from billing.rating.balances import Account, Allowances, Money
from billing.rating.calculations import Usage
from billing.rating.charges import Charge, total_of
from billing.rating.fees import group_fees, member_fees, penalties
from billing.rating.records import RatedBatch, RawRecord
from billing.rating.tariffs import Tariff
from billing.rating.terms import Carry, CommitmentTerms, Terms
from billing.rating.usage import Counts, UsageRater
from groups.common.money import from_micro, round_charge, vat_in


@dataclass(frozen=True)
class Bill:
    terms: Terms
    charges: list[Charge]
    carry: Carry
    accounts: list[Account]
    shared: Allowances
    tariffs: list[Tariff]
    counts: Counts

    @property
    def total(self) -> Decimal:
        return total_of(self.charges)

    @property
    def vat(self) -> Decimal:
        return vat_in(self.total, self.terms.catalog.vat_percent)

    def by_kind(self) -> dict[str, Decimal]:
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for charge in self.charges:
            sums[charge.kind] += charge.amount
        return {kind: amount for kind, amount in sums.items() if amount}


class Rater:
    """A month while it is being rated."""

    def __init__(self, terms: Terms, carry: Carry) -> None:
        self.terms, self.carry, self.shared = terms, carry, balances.open_group(terms)
        self.accounts = [balances.open_account(terms, m, self.shared, carry) for m in terms.members]
        self.usage = UsageRater(terms, self.accounts)

    def bill(self) -> Bill:
        """It ends the rating, since A6 spends what is left of pack money."""
        return _close(self.terms, self.carry, self.accounts, self.shared, self.usage)


def rate_month(
    terms: Terms,
    carry: Carry,
    batches: Iterable[Iterable[RawRecord]] = (),
    on_rated: Callable[[RatedBatch], None] | None = None,
) -> Bill:
    """Records come in order of start, then id (M2). None is kept: `on_rated` sees each batch."""
    return next(rate_under(terms, [terms.commitments], carry, batches, on_rated))


def rate_under(
    terms: Terms,
    alternatives: Iterable[list[CommitmentTerms]],
    carry: Carry,
    batches: Iterable[Iterable[RawRecord]],
    on_rated: Callable[[RatedBatch], None] | None = None,
) -> Iterator[Bill]:
    """A bill for each set of commitments. They change no record's price, so one pass serves all."""
    rater = Rater(terms, carry)
    shared, accounts, usage = rater.shared, rater.accounts, rater.usage
    for records in batches:
        rated = usage.rate(records)
        usage.general_choices.clear()
        if on_rated:
            on_rated(rated)
    after_usage = [(purse, purse.used) for account in accounts for purse in account.money.values()]
    for commitments in alternatives:
        for purse, used in after_usage:  # A6 spends pack money on fees
            purse.used = used
        yield _close(replace(terms, commitments=commitments), carry, accounts, shared, usage)


def _close(
    terms: Terms, carry: Carry, accounts: list[Account], shared: Allowances, usage: UsageRater
) -> Bill:
    charges = list(group_fees.charges_of(terms))
    for account in accounts:
        charges += member_fees.charges_of(terms, account)
        charges += _usage_charges(account)
    charges += list(group_fees.invoice_discounts(terms, charges))
    discounts = penalties.discounts_so_far(terms, carry, charges)
    charges += penalties.charges_of(terms, discounts)

    unspent = {  # K3
        account.member.id: purse.left
        for account in accounts
        if (purse := account.money.get(Money.PACK)) and purse.left
    }
    carried = Carry(unspent, dict(discounts))
    return Bill(terms, charges, carried, accounts, shared, usage.tariffs, usage.counts)


def _usage_charges(account: Account) -> Iterator[Charge]:
    for kind, priced in account.priced.items():
        how = Usage(from_micro(priced), from_micro(account.paid[kind]))
        amount = round_charge(how.priced - how.paid)
        yield Charge(kind, "", "R7", amount, account.member.id, calculation=how)
