"""Short signs of what a month was rated from, to tell how far back it has changed."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import phonenumbers

from billing import rating
from billing.rating import Terms
from billing.rating.days import daily_facts
from groups import catalog, common
from groups.catalog.general import GeneralPrices
from groups.catalog.schema import Catalog
from groups.common.periods import Days

_MOST_PRICE_LISTS = 32
_of_price_lists: dict[int, tuple[object, dict[str, int]]] = {}


def digest(value: object) -> int:
    return int.from_bytes(blake2b(repr(value).encode(), digest_size=7).digest())


@cache
def _of_the_code() -> int:
    """What another version rated is rated anew."""
    folders = [Path(str(package.__file__)).parent for package in (rating, catalog, common)]
    files = sorted(
        file for folder in (*folders, Path(__file__).parent) for file in folder.glob("*.py")
    )
    return digest([phonenumbers.__version__, *(file.read_bytes() for file in files)])


def _of_list(prices: Catalog | GeneralPrices, addon: str = "") -> int:
    """An add-on counts apart, on the days that it is held. A list that changes is a new object."""
    if id(prices) not in _of_price_lists:
        if len(_of_price_lists) >= _MOST_PRICE_LISTS:
            _of_price_lists.clear()
        if isinstance(prices, Catalog):
            signs = {code: digest(terms) for code, terms in prices.addons.items()}
            signs[""] = digest(prices.model_dump_json(exclude={"addons", "top_ups"}))
        else:
            signs = {"": digest(prices.content)}
        _of_price_lists[id(prices)] = prices, signs
    return _of_price_lists[id(prices)][1][addon]


def of_the_month(terms: Terms) -> int:
    """Of what every record's price rests on."""
    return digest((_of_the_code(), _of_list(terms.catalog), terms.model_code, terms.package_code))


def of_general_prices(terms: Terms) -> int:
    return _of_list(terms.general_prices)


def of_each_day(terms: Terms, decisions: Iterable[tuple[Any, ...]]) -> list[int]:
    """A sum, so that a fact which holds on fewer days now leaves the others as they were."""
    by_days: dict[Days, int] = defaultdict(int)
    for fact, days in daily_facts(terms):
        described = (fact, _of_list(terms.catalog, fact[2].code)) if fact[1] == "addons" else fact
        by_days[days] += digest(described)
    for day, *decision in decisions:
        by_days[frozenset([day])] += digest(decision)
    return [
        sum(sign for days, sign in by_days.items() if day in days) % 2**63
        for day in range(1, terms.month.length + 1)
    ]
