"""Invented groups of a realistic mix, and a month of their records."""

import random
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import cycle, islice
from pathlib import Path

from groups import operations
from groups.catalog.vocabulary import LineKind, Model, Network
from groups.common.bulk_copy import copy_rows
from groups.common.periods import Month, each_day
from groups.models import PortedNumber
from groups.operations import Actor, Channel, NewMember, SubscriberDetails
from portal.demo import traffic

MONTH = Month(2025, 3)
ACTOR = Actor("benchmark", Channel.COMMAND)
RECORDS_A_GROUP = 2000
MOST_PORTED = 100_000
LARGE_GROUP = 1000
LARGE_GROUP_FROM = 1_000_000

# Model, Comfort Group package, members.
_SHAPES = (
    (Model.TIM, None, 10),
    (Model.COMFORT_GROUP, 3, 10),
    (Model.TIM, None, 6),
    (Model.COMFORT_SINGLE, None, 8),
    (Model.TIM, None, 36),
    (Model.COMFORT_GROUP, 1, 3),
    (Model.TIM, None, 14),
    (Model.TIM, None, 7),
)
_ADDONS = ("sms-200", "surf-6", "mobile-super")


Population = list[list[tuple[str, LineKind]]]
"""Each group's lines."""


def populate(records: int) -> Population:
    shapes = list(islice(cycle(_SHAPES), records // RECORDS_A_GROUP))
    if records >= LARGE_GROUP_FROM:
        shapes[-1] = (Model.TIM, None, LARGE_GROUP)
    population = activate(shapes)
    port_numbers(min(records // 10, MOST_PORTED))
    return population


def activate(shapes: Iterable[tuple[Model, int | None, int]], on: date = MONTH.first) -> Population:
    population: Population = []
    serial = 0
    for place, (model, package, size) in enumerate(shapes):
        members = [_member(model, serial + nth, nth) for nth in range(size)]
        serial += size
        _activate(place, model, package, members, on)
        population.append([(member.number, member.kind) for member in members])
    return population


def port_numbers(count: int) -> None:
    """The country's list, which every call is looked up in."""
    numbers = random.Random(2).sample(range(61_000_000, 67_000_000), count)
    networks = cycle((Network.BH_MOBILE.value, Network.OTHER_MOBILE.value))
    rows = ((f"+387{number}", next(networks), MONTH.first) for number in numbers)
    copy_rows(PortedNumber, ("number", "network", "since"), rows)


def _member(model: Model, serial: int, nth: int) -> NewMember:
    if nth % 6 == 4:
        return NewMember(number=f"033{serial:06}", kind=LineKind.FIXED)
    if nth % 12 == 11:
        return NewMember(number=f"0603{serial:06}", kind=LineKind.PREPAID)
    return NewMember(
        number=f"0603{serial:06}",
        name=f"Linija {nth + 1}",
        pack=(15, 30, 50)[nth % 3] if model == Model.TIM and nth % 4 == 0 else None,
        shared_pool=model == Model.COMFORT_GROUP and nth > 0,
    )


def _activate(
    place: int, model: Model, package: int | None, members: list[NewMember], on: date
) -> None:
    details = SubscriberDetails(
        name=f"Firma {place + 1} d.o.o.",
        street="Probna 1",
        postcode="71000",
        city="Sarajevo",
        jib=f"4{place:012}",
    )
    group = operations.activate_group(
        subscriber=operations.create_subscriber(details=details, actor=ACTOR, on=on),
        model=model,
        package=package,
        term=(12, 24, 36)[place % 3],
        members=members,
        actor=ACTOR,
        on=on,
    )
    addon, number = _ADDONS[place % len(_ADDONS)], members[0].number
    operations.add_addon(group=group, addon=addon, number=number, actor=ACTOR, on=on)


def write_usage(population: Population, records: int, path: Path) -> None:
    """Day by day, with all groups mixed, as a network delivers them."""
    with path.open("w", encoding="utf-8") as file:
        file.write(traffic.HEADER)
        rows = islice(_rows(population, records), records)
        file.writelines(f"B{serial:09},{row}" for serial, row in enumerate(rows))


def _rows(population: Population, records: int) -> Iterator[str]:
    chance = random.Random(1)
    rate = 1.03 * records / sum(map(len, population)) / MONTH.length
    for day in cycle(each_day(MONTH.first, MONTH.until)):
        rows = [row for lines in population for row in rows_of_a_day(lines, day, rate, chance)]
        yield from sorted(rows, key=lambda row: row.split(",", 2)[1])


def rows_of_a_day(
    lines: list[tuple[str, LineKind]], day: date, rate: float, chance: random.Random
) -> Iterator[str]:
    """One group's, at about `rate` records a line."""
    colleagues = [number for number, _kind in lines]
    for number, kind in lines:
        habits = traffic.Habits(number, kind, records_a_day=rate, calls_abroad=0.02)
        yield from traffic.records(habits, colleagues, [day], chance)
