"""Pricing records, one by one and in order (M2, M5, R7, R8)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from billing.rating import pricing
from billing.rating.balances import Account
from billing.rating.days import Calendar, LineToday
from billing.rating.records import Cause, RatedBatch, RawRecord
from billing.rating.tariffs import GENERAL, NOTHING_USED, OwnAmount, Setup, Tariff, TariffKey
from billing.rating.terms import Terms
from groups.catalog.numbering import PORTED_PARTIES, SPECIAL_PARTIES
from groups.catalog.vocabulary import LineKind, Party
from groups.common.money import divide_half_up
from groups.common.periods import Month, each_day, midnight

_PRICED_BY_NUMBER = SPECIAL_PARTIES | {Party.INTERNATIONAL}
_MOST_REMEMBERED = 20_000


@dataclass
class Counts:
    """Every record that the rater was given is in exactly one of these."""

    billed: int = 0
    free: int = 0
    prepaid: int = 0
    held: int = 0


@cache
def midnights_of(month: Month) -> list[int]:
    """When each of its days begins, and when the last one ends."""
    return [
        int(midnight(day).timestamp()) for day in (*each_day(month.first, month.until), month.until)
    ]


class UsageRater:
    def __init__(self, terms: Terms, accounts: list[Account]) -> None:
        self.terms = terms
        self.counts = Counts()
        self._places: dict[Tariff, int] = {NOTHING_USED: 0}
        self._calendar = Calendar(terms, accounts)
        self._midnights = midnights_of(terms.month)
        self._day = 1
        self._latest = self._midnights[0]
        self.general_choices: list[tuple[Setup, TariffKey, int | None]] = []
        """Each rate that it has taken from the general price list, and for what."""

    def go_on_from(self, tariffs: Iterable[Tariff], counts: Counts) -> None:
        self._places, self.counts = {tariff: n for n, tariff in enumerate(tariffs)}, counts

    @property
    def tariff_count(self) -> int:
        return len(self._places)

    @property
    def tariffs(self) -> list[Tariff]:
        return list(self._places)

    def rate(self, records: Iterable[RawRecord]) -> RatedBatch:
        # The hot loop of a billing run: what it needs is kept in local names.
        batch, counts = RatedBatch(), self.counts
        add_item, by_prefix = batch.items.append, self.terms.catalog.numbers.by_prefix
        today, day_ends = self._calendar.day(self._day), self._midnights[self._day]
        latest, billed_rates = self._latest, self.terms.billed_rates
        for record in records:
            _, _, number, start, service, other, quantity, country, roaming, amount, ported = record
            if not latest <= start < day_ends:
                self._move_to(start, latest)
                today, day_ends = self._calendar.day(self._day), self._midnights[self._day]
            latest = start
            line = today.lines.get(number)
            if line is None:
                batch.exceptions.append((record, Cause.NO_MEMBER))
                counts.held += 1
                continue

            if other in today.short_numbers:
                other, ported = today.short_numbers[other]
            party = PORTED_PARTIES[ported] if ported else by_prefix(other)
            relation = today.relations.get(other)
            if roaming and relation is Party.PARTNER:  # R4
                relation = None
            priced_number = other if party in _PRICED_BY_NUMBER else ""
            sort = (service, country, relation, party, other in line.naj_numbers, priced_number)
            place, tariff = line.chosen.get(sort) or self._choose(line, TariffKey(*sort))
            if billed_rates and tariff.offer == GENERAL and record[:2] in billed_rates:
                place, tariff = self._as_billed(line, TariffKey(*sort), billed_rates[record[:2]])
            if not quantity and line.setup.kind != LineKind.PREPAID:
                place, tariff = 0, NOTHING_USED

            account = line.account
            billed = -(-quantity // tariff.step) * tariff.step
            included = _covered(account, tariff, billed) if tariff.allowance else 0
            price = _price(tariff, billed, included, amount)
            if price is None:
                batch.exceptions.append((record, Cause.NO_PRICE))
                counts.held += 1
                continue

            if included:
                account.meters[tariff.allowance].used += included
            if tariff.limit:
                account.meters[tariff.limit].used += included
                if included < billed:
                    batch.exceptions.append((record, Cause.PAST_ZONE_1_LIMIT))
            if tariff.outside_profile:
                batch.exceptions.append((record, Cause.OUTSIDE_PROFILE))
            account.quantities[service] += quantity
            paid = None
            if price:
                counts.billed += 1
                account.priced[tariff.charge] += price
                if tariff.money_pays and line.has_money and (account.purses or tariff.addon_money):
                    paid = _pay(account, tariff, price)
            elif tariff.prepaid:
                counts.prepaid += 1
            else:
                counts.free += 1
            add_item((record, account.member.id, place, billed, included, price, paid))
        self._latest = latest
        return batch

    def _move_to(self, start: int, latest: int) -> None:
        if not latest <= start < self._midnights[-1]:
            raise ValueError("Records must be of the month that is rated, in order of start")
        while start >= self._midnights[self._day]:
            self._day += 1

    def _choose(self, line: LineToday, sort: TariffKey) -> tuple[int, Tariff]:
        tariff = pricing.choose(self.terms, line.setup, sort)
        if tariff.offer == GENERAL:
            self.general_choices.append((line.setup, sort, tariff.rate))
        if len(line.chosen) > _MOST_REMEMBERED:
            line.chosen.clear()
        chosen = line.chosen[sort] = self._places.setdefault(tariff, len(self._places)), tariff
        return chosen

    def _as_billed(self, line: LineToday, sort: TariffKey, rate: int | None) -> tuple[int, Tariff]:
        if (sort, rate) not in line.chosen:
            tariff = pricing.choose_as_billed(self.terms, line.setup, sort, rate)
            line.chosen[sort, rate] = self._places.setdefault(tariff, len(self._places)), tariff
        return line.chosen[sort, rate]


def _covered(account: Account, tariff: Tariff, billed: int) -> int:
    meter = account.meters[tariff.allowance]
    covered = min(billed, meter.granted - meter.used)
    return min(covered, account.meters[tariff.limit].left) if tariff.limit else covered


def uses_own_amount(tariff: Tariff, amount: int | None) -> bool:
    """R8: whether the price that came with the record is the one to charge."""
    if amount is None or tariff.own_amount == OwnAmount.NEVER:
        return False
    return tariff.rate is None or tariff.own_amount == OwnAmount.FIRST


def _price(tariff: Tariff, billed: int, included: int, amount: int | None) -> int | None:
    """None if some of the record has no price. A record that crosses a limit is split."""
    charged = included if tariff.limit else billed - included
    setup = tariff.setup if included else 0  # R4
    if not charged:
        return setup
    if amount is not None and uses_own_amount(tariff, amount):
        return divide_half_up(amount * charged, billed)
    if tariff.rate is None:
        return None
    return setup + divide_half_up(tariff.rate * charged, tariff.per)


def _pay(account: Account, tariff: Tariff, price: int) -> tuple[int, int, int, int] | None:
    paid, purses, owed = [0, 0, 0, 0], account.purses, price
    if of_the_addon := account.money.get(tariff.addon_money):
        paid[0] = of_the_addon.take(owed)
        owed -= paid[0]
    while owed and purses:
        place, purse = purses[0]
        paid[place] = purse.take(owed)
        owed -= paid[place]
        if owed:
            del purses[0]
    if owed == price:
        return None
    account.paid[tariff.charge] += price - owed
    return paid[0], paid[1], paid[2], paid[3]
