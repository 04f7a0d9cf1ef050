"""March 2026 (31 days) for the pure rater, and a few look-ups for tests with a database."""

from datetime import date, datetime
from decimal import Decimal

import phonenumbers

from billing.rating import Carry, Terms, rate_month
from billing.rating.records import Item, Record
from billing.rating.terms import AddonTerms, CommitmentTerms, LineTerms, MemberTerms
from groups import operations, queries
from groups.catalog.general import GeneralPrices, PriceRow
from groups.catalog.versions import parse_catalog
from groups.common.periods import HOME_ZONE, add_months
from groups.models import FeedEntry, Notice
from groups.operations.locking import settle
from groups.operations.shipped_prices import shipped
from tests.support.factories import MARCH, day, mobile, on

CATALOG = parse_catalog(shipped("toptim.yaml"))
KB, MB, GB = 1024, 1024**2, 1024**3
FREE_SECONDS = 180_000
BH_MOBILE, FIXED, OTHER_MOBILE = "+38762111222", "+38733555666", "+38765111222"
NAJ, COLLEAGUE = "+38761777888", "+38761200002"


def days(first, last):
    return frozenset(range(first, last + 1))


ALL_MONTH = days(1, 31)


def each(words):
    return words.split()


def abroad(country, line_type="fixed"):
    kinds = phonenumbers.PhoneNumberType
    wanted = kinds.FIXED_LINE if line_type == "fixed" else kinds.MOBILE
    number = phonenumbers.example_number_for_type(country, wanted)
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def number_of(nth):
    return f"+3876120{nth:04}"


def _held(addons, whole):
    by_code = addons if isinstance(addons, dict) else dict.fromkeys(addons, whole)
    return [(AddonTerms(code, date(2026, 3, min(held))), held) for code, held in by_code.items()]


def member(nth=1, kind="mobile", *, held=ALL_MONTH, profile=5, pack=None, addons=(), pool=False):
    """`addons` is a list of codes, or each code with its days. A mobile has the number NAJ."""
    return MemberTerms(
        nth,
        lines=[(LineTerms(number_of(nth), kind), held)],
        short_numbers=[(str(2000 + nth), held)],
        profiles=[] if kind == "prepaid" else [(profile, held)],
        packs=[(pack, held)] if pack else [],
        addons=_held(addons, held),
        naj_numbers=[(NAJ, held)] if kind == "mobile" else [],
        pool_days=held if pool else frozenset(),
    )


def commitment(months, held=ALL_MONTH, pk=1):
    since = date(2026, 3, min(held))
    return CommitmentTerms(pk, months, since, add_months(since, months), held)


def price(service, amount, *, zone="home", country="", prefix=""):
    return PriceRow(service, zone, country, prefix, "", "", Decimal(amount))


def terms(package, *members, term=None, prices=(), addons=(), held=ALL_MONTH, **more):
    if term:
        more["commitments"] = [commitment(term, held)]
    return Terms(
        month=MARCH,
        catalog=CATALOG,
        general_prices=GeneralPrices(prices),
        model_code=package.rstrip("0123456789").rstrip("-"),
        package_code=package,
        days=held,
        members=list(members) or [member(1, held=held)],
        addons=_held(addons, held),
        **more,
    )


def micro(amount):
    return int(Decimal(amount) * 1_000_000)


def km(millionths):
    """Two decimals, or as many more as it takes."""
    text = f"{Decimal(millionths).scaleb(-6):.6f}"
    return text[:-4] + text[-4:].rstrip("0")


def record(kind, other, quantity, *, by=1, on=10, at="BA", amount=None, roaming=False, ported=None):
    start = int(datetime(2026, 3, on, 12, tzinfo=HOME_ZONE).timestamp())
    amount = None if amount is None else micro(amount)
    return Record(1, "r", number_of(by), start, kind, other, quantity, at, roaming, amount, ported)


def call(other, seconds=60, **details):
    return record("call", other, seconds, **details)


def sms(other=BH_MOBILE, messages=1, **details):
    return record("sms", other, messages, **details)


def data(size, **details):
    return record("data", "", size, **details)


class Rated:
    """A month of records, rated in the order given."""

    def __init__(self, month, *records, carried=None):
        batches = []
        carry = Carry({1: micro(carried)} if carried else {})
        self.bill = rate_month(month, carry, [records], batches.append)
        self.items = [Item(*item) for item in batches[0].items]
        self.prices = [km(item.price) for item in self.items]
        self.included = [item.included for item in self.items]
        # By add-on money, own money, carried money and pack money.
        self.paid = [tuple(map(km, item.paid)) if item.paid else None for item in self.items]
        self.causes = [cause for _record, cause in batches[0].exceptions]
        self.charges = {kind: str(amount) for kind, amount in self.bill.by_kind().items()}
        usage = ("domestic", "international", "roaming", "special")
        self.usage = {kind: self.charges[kind] for kind in usage if kind in self.charges}

    def amounts(self, kind):
        return [str(charge.amount) for charge in self.bill.charges if charge.kind == kind]


def do(operation, of, when, nth=None, **details):
    """An operation on a group, or on its nth mobile."""
    if nth:
        details["number"] = mobile(nth)
    return getattr(operations, operation)(group=of, **details, **on(when))


def package_on(of, when):
    return queries.plan_on(settle(of, day(when)), day(when)).package


def notices(of):
    return list(Notice.objects.filter(group=of).order_by("pk").values_list("kind", flat=True))


def instructions(of, event):
    return [
        entry.details for entry in FeedEntry.objects.filter(group=of, event=event).order_by("pk")
    ]


def amounts(month_bill, kind):
    return [str(charge.amount) for charge in month_bill.charges if charge.kind == kind]
