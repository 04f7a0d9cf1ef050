"""A few combined-payment lines, and the invented figures that let them be sold."""

import random
from datetime import date, datetime, time
from decimal import Decimal

from billing.hybrid import charging, extras, selling
from billing.hybrid.eligibility import Documents
from billing.models import HybridLine
from billing.rating.records import Record
from billing.rating.tariffs import MB
from billing.usage import importing
from groups import operations
from groups.common.periods import HOME_ZONE, Month, add_months, each_day
from groups.operations import Actor, SubscriberDetails, prices
from groups.operations.shipped_prices import shipped

HOLDER_EMAIL = "nosilac@kombinovana.example"
_PRICES = "prices: {bh_mobile: 0.18, fixed: 0.18, other_mobile: 0.24, sms: 0.08}"
_STUDENT = f"naj_minutes_or_sms: 500, {_PRICES}"
_INVENTED = {
    "# The annex has no prices.": "# DEMO: prices, options and Student's figures are INVENTED.\n#",
    "audience: teen,": f"audience: teen, {_PRICES},",
    "audience: assistant,": f"audience: assistant, {_PRICES},",
    "4245": f"4245, fee: 16.00, money: 8.00, data_mb: 5120, {_STUDENT}",
    "6244": f"6244, fee: 24.00, money: 12.00, data_mb: 10240, {_STUDENT}",
    "options: {}": (
        "options: {dan: {name: Demo 1 GB / 3 dana, keyword: DAN, fee: 2.00, data_mb: 1024, "
        "valid_days: 3}, mjesec: {name: Demo 2 GB, keyword: MJESEC, fee: 5.00, data_mb: 2048}}"
    ),
    "postpaid: {}": (
        "postpaid: {demo-mini: {name: Demo Mini, fee: 14.00}, "
        "demo-extra-s: {name: Demo Extra S, fee: 20.00, is_extra: true}, "
        "demo-extra-m: {name: Demo Extra M, fee: 35.00, is_extra: true}}"
    ),
    "starts: 2024-12-01": "starts: 2025-01-01",
}
# Number, package, user, age, commitment.
_LINES = (
    ("061290001", "student-net", "Student (demo)", 20, 24),
    ("061290002", "teen", "Dijete (demo)", 15, None),
    ("061290003", "assistant", "Korisnik (demo)", 30, None),
)
_NAJ = "+38761290099"


def publish_invented_figures(actor: Actor, on: date) -> None:
    """Before there is any subscriber, who would be owed notice."""
    document = shipped("toptim.yaml")
    for published, invented in _INVENTED.items():
        document = document.replace(published, invented)
    prices.publish_catalog(document=document, actor=actor, on=on)


def sell_lines(actor: Actor, on: date) -> list[HybridLine]:
    details = SubscriberDetails(
        name="Nosilac (demo)",
        kind="natural",
        street="Probna 7",
        postcode="71000",
        city="Sarajevo",
        entity="fbih",
        email=HOLDER_EMAIL,
    )
    holder, lines = operations.create_subscriber(details=details, actor=actor, on=on), []
    for number, package, user, age, term in _LINES:
        shown = {
            "student-net": Documents(certificate=on, residence=on),
            "teen": Documents(birth=True),
            "assistant": Documents(condition=True, representation=True),
        }
        line = selling.activate_line(
            holder=holder,
            number=number,
            package=package,
            user_name=user,
            user_born_on=add_months(on, -12 * age - 4),
            documents=shown[package],
            term=term,
            actor=actor,
            on=on,
        )
        extras.add_naj(line=line, number=_NAJ, actor=actor, on=on)
        lines.append(line)
    return lines


def use_lines(lines: list[HybridLine], actor: Actor, today: date) -> None:
    """This month's usage, as the network would charge it."""
    chance, source = random.Random(9), importing.source_named("default").pk
    uses = [
        ("call", _NAJ, 900),
        ("call", "+38763555020", 200),
        ("sms", "+38762555010", 1),
        ("data", "", 40 * MB),
    ]
    for line in lines:
        charging.top_up(line, amount=Decimal(10), key="demo", actor=actor, on=today)
        for day in list(each_day(Month.of(today).first, today))[-8:]:
            kind, other, most = chance.choice(uses)
            start = int(
                datetime.combine(
                    day, time(chance.randint(8, 21), chance.randint(0, 59)), HOME_ZONE
                ).timestamp()
            )
            record = Record(
                source,
                f"H{day}",
                line.number,
                start,
                kind,
                other,
                chance.randint(1, most),
                "BA",
                False,
                None,
                None,
            )
            charging.charge(line, record, actor=actor, on=today)
    extras.activate_option(line=lines[0], option="dan", actor=actor, on=today)
