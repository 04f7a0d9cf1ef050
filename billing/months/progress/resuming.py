"""Finding how far back each group's month has changed, and setting the rater there."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import Any

import orjson
from django.db import connection

from billing.invoices import itemisation
from billing.models import RatedPart, RunningItemisation, UsageMonth
from billing.months.progress import digests
from billing.months.progress.rating import Kept, PartHead, Rating
from billing.months.progress.sums import SumChanges
from billing.rating import Bill, Carry, Terms, checkpoints, pricing
from billing.rating.bill import Rater
from billing.rating.records import RatedBatch
from billing.rating.tariffs import Setup, Tariff, TariffKey
from billing.usage import stream
from groups.catalog.vocabulary import Party
from groups.common.periods import Month
from groups.models import Group

_SIZE = """
    SELECT coalesce(sum(octet_length(content) + octet_length(checkpoint)), 0)
    FROM billing_ratedpart WHERE running_total_id = given.total
"""
_PARTS_FROM = f"""
    SELECT p.running_total_id, last_start,
           CASE WHEN last_start = given.first THEN checkpoint END,
           CASE WHEN last_start > given.first THEN content END, ({_SIZE})
    FROM unnest(%s::bigint[], %s::bigint[]) given (total, first)
    JOIN billing_ratedpart p ON p.running_total_id = given.total AND last_start >= given.first
"""
_Stored = dict[int, tuple[bytes, bytes | None]]
"""By a part's last start: the checkpoint of the one to go on from, and the others' content."""


class Progress:
    """Of some groups' month. Who stores what it rates holds `lock` or `try_to_lock` first."""

    def __init__(self, groups: Sequence[Group], month: Month) -> None:
        self._month = month
        # The changes are read first, so that one which comes in between is seen again.
        changes = UsageMonth.objects.filter(group__in=groups, month=month.first)
        self._changed_from = dict(changes.values_list("group", "unrated_from"))
        heads = RunningItemisation.objects.filter(
            running_total__group__in=groups, running_total__month=month.first
        )
        stored = heads.values_list("running_total__group", "pk", "tariffs", "state")
        self._kept = {group: _read(pk, tariffs, state) for group, pk, tariffs, state in stored}
        self._decisions = stream.decisions_of_each([group.pk for group in groups], month)

    def resume(self, wanted: Mapping[Group, tuple[Terms, Carry]]) -> list[Rating]:
        ratings = [self._as_far_as_unchanged(group, *given) for group, given in wanted.items()]
        stored = _parts_from([rating for rating in ratings if rating.now.parts])
        for rating in ratings:
            _restore(rating, stored.get(rating.was.running_total, {}))
        return ratings

    def _as_far_as_unchanged(self, group: Group, terms: Terms, carry: Carry) -> Rating:
        was, decisions = self._kept.get(group.pk) or Kept(), self._decisions.get(group.pk, ())
        now = Kept(
            was.running_total,
            month_digest=digests.of_the_month(terms),
            prices_digest=digests.of_general_prices(terms),
            day_digests=digests.of_each_day(terms, decisions),
        )
        changed, is_alike = self._changed_from.get(group.pk), was.month_digest == now.month_digest
        if is_alike:
            pairs = zip(was.day_digests, now.day_digests, strict=True)
            days = next((day for day, (a, b) in enumerate(pairs) if a != b), len(now.day_digests))
            first = int(changed.timestamp()) if changed else 2**63
            now.parts = [part for part in was.parts if part.day <= days and part.last_start < first]
        if now.parts and was.prices_digest != now.prices_digest:
            now.parts = _priced_alike(was, now.parts, terms)
        is_current = is_alike and not changed and was.day_digests == now.day_digests
        sums = SumChanges(group.pk, self._month, replaces=False)
        return Rating(group, Rater(terms, carry), was, now, sums, is_current, bool(decisions))


def _read(
    running_total: int, tariffs: list[dict[str, Any]], state: bytes | memoryview | None
) -> Kept:
    try:
        month, prices, days, parts, shown = orjson.loads(state or b"")
        return Kept(
            running_total, tariffs, month, prices, days, [*map(PartHead._make, parts)], shown
        )
    except (ValueError, TypeError):
        return Kept(running_total)


def _priced_alike(was: Kept, parts: list[PartHead], terms: Terms) -> list[PartHead]:
    """The general prices have changed, which matters from the first use of one that did."""
    rows = RatedPart.objects.filter(running_total=was.running_total)
    choices = dict(rows.values_list("last_start", "choices"))

    def is_alike(line: bytes) -> bool:
        setup, (service, country, relation, party, *rest), rate = orjson.loads(line)
        setup = Setup._make(tuple(value) if isinstance(value, list) else value for value in setup)
        key = TariffKey(service, country, relation and Party(relation), Party(party), *rest)
        return bool(pricing.choose(terms, setup, key).rate == rate)

    def holds(part: PartHead) -> bool:
        lines = choices.get(part.last_start)
        return lines is not None and all(map(is_alike, {*bytes(lines).splitlines()}))

    return list(takewhile(holds, parts))


def _parts_from(ratings: Sequence[Rating]) -> dict[int | None, _Stored]:
    """Nothing for a month that has lost some."""
    found: dict[int | None, _Stored] = {rating.was.running_total: {} for rating in ratings}
    sizes = {rating.was.running_total: rating.was.size for rating in ratings}
    if ratings:
        with connection.cursor() as cursor:
            cursor.execute(_PARTS_FROM, [[*found], [rating.first - 1 for rating in ratings]])
            for total, last_start, checkpoint, content, size in cursor.fetchall():
                if size == sizes[total]:
                    found[total][last_start] = checkpoint, content
    return found


def is_whole(running_total: int) -> bool:
    query = f"""
        SELECT state, ({_SIZE}) FROM (SELECT %s::bigint) given (total)
        JOIN billing_runningitemisation ON running_total_id = given.total
    """
    with connection.cursor() as cursor:
        cursor.execute(query, [running_total])
        state, size = cursor.fetchone() or (None, None)
    return bool(_read(running_total, [], state).size == size)


def _restore(rating: Rating, stored: _Stored) -> None:
    """Further back, if an allowance that had run out has another size now."""
    was, parts = rating.was, rating.now.parts
    tariffs = [_tariff(*described.items()) for described in was.tariffs] if parts else []
    while parts:
        if any(part.last_start not in stored for part in was.parts[len(parts) - 1 :]):
            parts.clear()  # the cache is not whole
        elif checkpoints.restore(
            rating.rater, orjson.loads(stored[parts[-1].last_start][0]), tariffs
        ):
            break
        else:
            parts.pop()
            stored = _parts_from([rating])[was.running_total] if parts else {}
    rating.is_current &= parts == was.parts
    rating.sums.replaces = not parts
    for part in was.parts[len(parts) :] if parts else ():
        items = itemisation.items_in(stored[part.last_start][1] or b"")
        rating.sums.add(part.day, items, tariffs, sign=-1)


@lru_cache(maxsize=5000)
def _tariff(*described: tuple[str, Any]) -> Tariff:
    return Tariff(**dict(described))


def finish(rating: Rating, on_rated: Callable[[RatedBatch], None] | None = None) -> Bill:
    """Rates what follows the kept parts, and stores nothing."""
    month = rating.rater.terms.month
    for records in (
        () if rating.is_current else stream.records_of(rating.group, month, rating.first)
    ):
        of_all_days = RatedBatch()  # `on_rated` may cost a query
        for rated in rating.rate(records, in_parts=False):
            of_all_days.items += rated.items
            of_all_days.exceptions += rated.exceptions
        if on_rated:
            on_rated(of_all_days)
    return rating.rater.bill()


def kept_content(rating: Rating) -> bytes:
    """The itemised records of the parts that it goes on from."""
    if not rating.now.parts:
        return b""
    rows = RatedPart.objects.filter(
        running_total=rating.was.running_total, last_start__lt=rating.first
    )
    return b"".join(rows.order_by("last_start").values_list("content", flat=True))
