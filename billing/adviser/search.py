"""The cheapest packs and add-ons for each member under a plan.

One rating tries one choice for every member at once. Packs and the single price are tried in all
their combinations, as they set the same prices; each other kind of add-on is then tried on top.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import product

from billing.adviser.replay import Choice, GroupChoice, Outcome, Replay, choice_of
from billing.rating.terms import MemberTerms
from groups.catalog.addons import (
    Addon,
    DataAddon,
    FullSpeedAddon,
    InternationalAddon,
    SinglePriceAddon,
    SmsAddon,
    is_for_own_data,
)
from groups.catalog.vocabulary import LineKind

Choices = dict[int, Choice]


@dataclass(frozen=True)
class Freedom:
    """Members with too short a history are left as they are; others may only keep their pack."""

    as_they_are: Collection[int]
    keep_pack: Collection[int]


class Search:
    def __init__(self, replay: Replay, plan: GroupChoice, today: Outcome, freedom: Freedom) -> None:
        self.replay, self.plan, self.today, self.freedom = replay, plan, today, freedom
        self.catalog = replay.terms.catalog
        self.package = self.catalog.package(plan.package)
        self._tried: dict[tuple[int, Choice], tuple[list[Decimal], int]] = {}
        self.start = {pk: self._carried_over(member) for pk, member in replay.members.items()}

    def _allows(self, member: MemberTerms, addon: Addon) -> bool:
        is_pooled = self.package.pool is not None and (
            bool(member.pool_days) or self.plan.model != self.replay.terms.model_code
        )
        return (
            addon.holder == member.last_line.kind
            and self.plan.model in addon.models
            and not (is_pooled and is_for_own_data(addon))
        )

    def _carried_over(self, member: MemberTerms) -> Choice:
        """T4: what a member keeps if only the plan changes."""
        now = choice_of(member)
        kept = (code for code in now.addons if self._allows(member, self.catalog.addons[code]))
        return Choice(now.pack if self.package.pack_fees else None, frozenset(kept))

    def best(self, commitment: int, *, keep_speed: bool) -> Choices:
        chosen = dict(self.start)
        free = [pk for pk in chosen if pk not in self.freedom.as_they_are]
        for vary in (self._prices, self._messages, self._abroad, self._data):
            candidates = {pk: [chosen[pk], *vary(pk, chosen[pk])] for pk in free}
            self._try(candidates)
            for pk, options in candidates.items():
                chosen[pk] = min(options, key=self._ranking(pk, commitment, keep_speed=keep_speed))
        return chosen

    def _ranking(
        self, pk: int, commitment: int, *, keep_speed: bool
    ) -> Callable[[Choice], tuple[int, Decimal]]:
        def rank(choice: Choice) -> tuple[int, Decimal]:
            costs, unserved = self._tried[pk, choice]
            worse = max(unserved - self.today.unserved[pk], 0) if keep_speed else 0
            return worse, costs[commitment]

        return rank

    def _try(self, candidates: dict[int, list[Choice]]) -> None:
        untried = {
            pk: [choice for choice in dict.fromkeys(options) if (pk, choice) not in self._tried]
            for pk, options in candidates.items()
        }
        while batch := {pk: options.pop() for pk, options in untried.items() if options}:
            outcome = self.replay.rate(self.plan, self.start | batch, only=set(batch))
            for pk, choice in batch.items():
                self._tried[pk, choice] = outcome.costs[pk], outcome.unserved[pk]

    def _with_one_of(self, pk: int, choice: Choice, shape: type) -> list[frozenset[str]]:
        """Its add-ons with none of that shape, and with each one that it may have."""
        member, addons = self.replay.members[pk], self.catalog.addons
        others = frozenset(code for code in choice.addons if not isinstance(addons[code], shape))
        families = {addons[code].family for code in choice.addons if addons[code].family}
        offered = [
            code
            for code, addon in addons.items()
            if isinstance(addon, shape)
            and self._allows(member, addon)
            and addon.on_sale
            # Which Line Super applies is a matter of the line, not of choice.
            and not (shape is InternationalAddon and addon.family in families)
        ]
        return [others, *(others | {code} for code in offered)]

    def _prices(self, pk: int, choice: Choice) -> Iterator[Choice]:
        is_mobile = self.replay.members[pk].last_line.kind == LineKind.MOBILE
        may_change = is_mobile and pk not in self.freedom.keep_pack
        packs = [None, *self.package.pack_fees] if may_change else [choice.pack]
        return map(Choice._make, product(packs, self._with_one_of(pk, choice, SinglePriceAddon)))

    def _varying(self, pk: int, choice: Choice, shape: type, *, may_help: bool) -> list[Choice]:
        options = self._with_one_of(pk, choice, shape)
        return [Choice(choice.pack, addons) for addons in (options if may_help else options[:1])]

    def _messages(self, pk: int, choice: Choice) -> list[Choice]:
        return self._varying(pk, choice, SmsAddon, may_help="sms" in self.replay.sorts[pk])

    def _abroad(self, pk: int, choice: Choice) -> list[Choice]:
        return self._varying(
            pk, choice, InternationalAddon, may_help="abroad" in self.replay.sorts[pk]
        )

    def _data(self, pk: int, choice: Choice) -> list[Choice]:
        holds_any = any(is_for_own_data(self.catalog.addons[code]) for code in choice.addons)
        is_slowed = self._tried[pk, choice][1] > self.today.unserved[pk]
        without_full_speed = self._varying(pk, choice, FullSpeedAddon, may_help=False)[0]
        return [
            option
            for base in (choice, without_full_speed)
            for option in self._varying(pk, base, DataAddon, may_help=holds_any or is_slowed)
        ]
