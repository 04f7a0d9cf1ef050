"""R5: which class a number belongs to."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from groups.catalog.vocabulary import Network, Party
from groups.common import numbers

SPECIAL_PARTIES = frozenset(
    {Party.SHARED_COST, Party.PREMIUM, Party.HUMANITARIAN, Party.SHORT_CODE}
)
PORTED_PARTIES: dict[str, Party] = {
    Network.BH_MOBILE: Party.BH_MOBILE,
    Network.OTHER_MOBILE: Party.OTHER_MOBILE,
    Network.BH_FIXED: Party.FIXED,
    Network.OTHER_FIXED: Party.FIXED,
}


class Numbering:
    def __init__(self, patterns: Mapping[Party, Sequence[str]]) -> None:
        # Whole numbers go before prefixes, and long prefixes before short ones.
        ranked = sorted(
            ((pattern, party) for party, listed in patterns.items() for pattern in listed),
            key=lambda entry: (entry[0].endswith("*"), -len(entry[0])),
        )
        self._parties = [party for _pattern, party in ranked]
        self._matcher = re.compile(
            "|".join(f"({p.replace('x', '.').replace('*', '.*')})" for p, _party in ranked)
        )
        self.by_prefix = lru_cache(maxsize=100_000)(self._by_prefix)

    def _by_prefix(self, number: str) -> Party:
        if not number:
            return Party.NOBODY
        if number.startswith("+") and not numbers.is_home(number):
            return Party.INTERNATIONAL
        match = self._matcher.fullmatch(numbers.dialled_at_home(number))
        if match and match.lastindex:
            return self._parties[match.lastindex - 1]
        # A range that the price list does not know is priced as `special`, or held.
        return Party.SHARED_COST if numbers.is_home(number) else Party.SHORT_CODE

    def party(self, number: str, ported_to: str | None = None) -> Party:
        return PORTED_PARTIES[ported_to] if ported_to else self.by_prefix(number)

    def is_ported_away(self, number: str, added_in: str, ported_to: str | None) -> bool:
        """V1: whether a Virtual On-Net number has left the network that it was added in."""
        if self.party(number, ported_to) == Party.OTHER_MOBILE:
            return True
        return added_in == Network.BH_FIXED and ported_to == Network.OTHER_FIXED
