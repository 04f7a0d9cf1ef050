"""Believable usage for invented lines: for the demo and the benchmark."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from billing.rating.tariffs import MB
from groups.catalog.vocabulary import LineKind

HEADER = "id,line,start,kind,other,quantity,country,other_roaming,amount\n"

_WORKING_HOURS = (7, 8, 8, 9, 9, 9, 10, 10, 10, 11, 11, 12, 13, 13, 14, 14, 15, 15, 16, 17, 19)
_PREFIXES = ("061", "061", "061", "062", "062", "063", "065", "066", "033", "033", "035", "036")
_ABROAD = ("+385921234567", "+38512345678", "+381601234567", "+4930123456", "+43664123456")
_TRIPS = ("RS", "RS", "ME", "ME", "MK", "HR", "AT")


@dataclass(frozen=True)
class Habits:
    number: str
    kind: str
    records_a_day: float = 7
    megabytes_a_day: float = 60
    calls_abroad: float = 0.005
    days_away: float = 0.01


@lru_cache(maxsize=10_000)
def contacts_of(number: str) -> list[str]:
    """The same people every month, the first of them most often."""
    chance = random.Random(number)
    return [f"{chance.choice(_PREFIXES)}{chance.randrange(500_000, 999_999)}" for _ in range(24)]


def records(
    habits: Habits, colleagues: Sequence[str], days: Sequence[date], chance: random.Random
) -> Iterator[str]:
    """Lines of a usage file, each without its id."""
    contacts = contacts_of(habits.number)
    country, back_on = "", date.min
    for day in days:
        if day >= back_on:
            travels = habits.kind == LineKind.MOBILE and chance.random() < habits.days_away
            country = chance.choice(_TRIPS) if travels else ""
            back_on = day + timedelta(days=chance.randint(2, 4) if travels else 1)
        busy = 1.25 if day.weekday() < 5 else 0.35
        for _ in range(
            int(habits.records_a_day * busy * chance.uniform(0.5, 1.5) + chance.random())
        ):
            hour, minute, second = chance.choice(_WORKING_HOURS), *chance.choices(range(60), k=2)
            kind, other, quantity, amount = _use(habits, contacts, colleagues, country, chance)
            start = f"{day}T{hour:02}:{minute:02}:{second:02}"
            yield f"{habits.number},{start},{kind},{other},{quantity},{country},,{amount}\n"


def _use(
    habits: Habits,
    contacts: list[str],
    colleagues: Sequence[str],
    country: str,
    chance: random.Random,
) -> tuple[str, str, int, str]:
    draw = chance.random()
    seconds = min(int(chance.lognormvariate(4.2, 0.9)) + 3, 3000)
    contact = contacts[min(int(chance.expovariate(0.18)), len(contacts) - 1)]
    if habits.kind != LineKind.FIXED:
        if draw < 0.22:
            session = habits.megabytes_a_day / (habits.records_a_day * 0.22)
            megabytes = chance.expovariate(1 / (3 if country in ("HR", "AT") else session))
            return "data", "", int(megabytes * MB) + 1, ""
        if draw < 0.26:
            return "sms", next((c for c in (contact, *contacts) if c[1] == "6"), contact), 1, ""
        if draw < 0.2615 and not country:
            return "service", "", 1, chance.choice(("1.00", "2.00"))  # parking, paid by SMS
    if draw < 0.40:
        return "call-in", contact, seconds, ""
    if draw < 0.76:
        colleague = chance.choice(colleagues)
        return "call", contact if colleague == habits.number else colleague, seconds, ""
    if chance.random() < habits.calls_abroad:
        return "call", chance.choice(_ABROAD), seconds, ""
    return "call", "061123123" if draw > 0.995 else contact, seconds, ""
