"""Lines on the demo's invented figures: 0.18 a minute to BH Mobile, 0.24 to others, 0.08 an SMS."""

from datetime import datetime
from decimal import Decimal
from itertools import count

from billing.hybrid import accounts, charging, selling
from billing.hybrid.eligibility import Documents
from billing.models import HybridLine
from billing.rating.records import Record
from billing.usage import importing
from groups.common import numbers
from groups.common.money import from_micro, to_micro
from groups.common.periods import HOME_ZONE
from groups.operations.locking import settle
from tests.support import factories

NUMBER, NAJ, OTHER = "061290001", "061290099", "063555020"
_ids = count(1)


def papers(package, day):
    if package.startswith("student"):
        return Documents(certificate=factories.day(day), residence=factories.day(day))
    return Documents(birth=package != "assistant", condition=True, representation=True)


def sell(package="teen", day="2026-03-10", *, number=NUMBER, born="2012-06-15", **more):
    given = {"user_name": "Prvi Korisnik", "documents": papers(package, day), **more}
    if "holder" not in given:
        given["holder"] = factories.subscriber("Nosilac", kind="natural", jib="")
    return selling.activate_line(
        number=number,
        package=package,
        user_born_on=factories.day(born),
        **given,
        **factories.on(day),
    )


def record(line, kind, other, quantity, day="2026-03-10", *, country="BA", amount=None, id=None):
    start = int(datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=HOME_ZONE).timestamp())
    return Record(
        importing.source_named("default").pk,
        id or f"h{next(_ids)}",
        line.number,
        start,
        kind,
        other and numbers.normalise(other),
        quantity,
        country,
        False,
        amount and to_micro(Decimal(amount)),
        None,
    )


def use(line, kind, other, quantity, day="2026-03-10", **more):
    """What each account paid."""
    event = charging.charge(
        line, record(line, kind, other, quantity, day, **more), **factories.on(day)
    )
    return {entry.account: _plain(entry.account, -entry.amount) for entry in event.entries.all()}


def top_up(line, amount, day="2026-03-10"):
    return charging.top_up(line, amount=Decimal(amount), key=str(next(_ids)), **factories.on(day))


def on_day(line, day):
    settle(line.group, factories.day(day))
    return HybridLine.objects.get(pk=line.pk)


def left(line, day="2026-03-10"):
    return {
        name: _plain(name, amount) for name, amount in accounts.balances(on_day(line, day)).items()
    }


def _plain(account, amount):
    return from_micro(amount) if account in ("money", "onpeak") else amount
