"""Credit that is promised to a use in progress, so that no other use is promised it too."""

from datetime import date, timedelta

from django.utils import timezone

from billing.hybrid import accounts, pricing
from billing.hybrid.pricing import Price
from billing.hybrid.usage.timeline import PricedUse
from billing.models import HybridLine, Reservation


def key_of(source: int, record_id: str) -> str:
    return f"{source}:{record_id}"


def _standing(line: HybridLine) -> list[Reservation]:
    return list(line.reservations.filter(until__gt=timezone.now()).order_by("pk"))


def promised(line: HybridLine, on: date) -> list[PricedUse]:
    """As uses that are still to come."""
    return [
        PricedUse(f"~{one.key}", accounts.moment_on(line, on), Price(**one.price), one.quantity)
        for one in _standing(line)
    ]


def available(line: HybridLine) -> accounts.Buckets:
    """What the line has now, less what is promised."""
    held = accounts.buckets(line)
    for one in _standing(line):
        price = Price(**one.price)
        covered = pricing.most(price, held, one.quantity)
        for bucket, amount in pricing.draws(price, covered, held) or ():
            held[bucket] += amount
    return held


def keep(line: HybridLine, key: str, price: Price, quantity: int, lasts: timedelta) -> Reservation:
    line.reservations.filter(until__lte=timezone.now()).delete()
    until = timezone.now() + lasts
    return line.reservations.create(key=key, price=price.as_data(), quantity=quantity, until=until)


def end(line: HybridLine, key: str) -> int:
    """Returns the quantity that it still promised."""
    quantity = sum(one.quantity for one in _standing(line) if one.key == key)
    line.reservations.filter(key=key).delete()
    return quantity
