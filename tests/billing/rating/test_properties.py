from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.invoices import summary
from billing.months import preview
from billing.rating import Carry, rate_month
from tests.rules.helpers import (
    ALL_MONTH,
    BH_MOBILE,
    COLLEAGUE,
    FIXED,
    MB,
    NAJ,
    OTHER_MOBILE,
    Rated,
    abroad,
    days,
    member,
    micro,
    price,
    record,
    terms,
)
from tests.support.factories import HEADER, MARCH, fixed, group, import_text, mobiles

PRICES = [price("data", "0.01"), price("sms", "0.11", country="BA"), price("call", "0.807")]
OWN_MONEY = {"tim-5": "3.51", "tim-100": "8.19", "comfort-single": "35.10", "comfort-group-1": "0"}
OTHERS = [COLLEAGUE, BH_MOBILE, FIXED, OTHER_MOBILE, NAJ, "1182", abroad("IT"), abroad("AT")]

spans = st.lists(st.integers(1, 31), min_size=2, max_size=2).map(lambda ends: days(*sorted(ends)))
amounts = st.none() | st.decimals(0, 60, places=6)


@st.composite
def months(draw):
    package = draw(st.sampled_from(sorted(OWN_MONEY)))
    kinds = ["mobile", "fixed"] + ["prepaid"] * (package != "comfort-single")
    members = []
    for nth in (1, 2, 3):
        kind = "mobile" if nth == 1 else draw(st.sampled_from(kinds))
        details = {"held": draw(st.just(ALL_MONTH) | spans)}
        if kind == "mobile":
            addons = st.sampled_from(["mobile-super", "sms-200", "surf-6", "full-speed"])
            details["addons"] = draw(st.lists(addons, unique=True))
            if package.startswith("tim"):
                details["pack"] = draw(st.sampled_from([None, 15, 100]))
        members.append(member(nth, kind, **details))
    return terms(
        package,
        *members,
        term=draw(st.sampled_from([None, 12, 24, 36])),
        prices=PRICES,
        addons=draw(st.sampled_from([[], ["plus"]])),
        special_days=draw(spans),
        partner_numbers=[(BH_MOBILE, draw(spans))],
    )


@st.composite
def one_record(draw):
    kind = draw(st.sampled_from(["call", "call", "call-in", "sms", "data"]))
    most = {"sms": 300, "data": 5000 * MB}.get(kind, 100_000)
    return record(
        kind,
        "" if kind == "data" else draw(st.sampled_from(OTHERS)),
        draw(st.integers(0, most)),
        by=draw(st.integers(1, 3)),
        on=draw(st.integers(1, 31)),
        at=draw(st.sampled_from(["BA", "BA", "RS", "AT"])),
        amount=draw(amounts),
    )


records = st.lists(one_record(), max_size=20).map(lambda some: sorted(some, key=lambda r: r.start))


def cut(items, places):
    edges = [0, *sorted(places), len(items)]
    return [items[start:stop] for start, stop in pairwise(edges)]


@pytest.mark.rule("M1", "M5")
@given(months(), records)
def test_rows_sum_to_the_total_and_net_rows_to_the_net(month, used):
    bill = Rated(month, *used).bill

    rows = summary.rows_of(bill.charges, Decimal(17))

    assert sum(row.amount for row in rows) == bill.total
    assert sum(row.net for row in rows) == bill.total - bill.vat
    assert abs(Fraction(bill.vat) - Fraction(bill.total) * 17 / 117) <= Fraction(1, 200)
    assert all(abs(row.net - row.amount / Decimal("1.17")) < Decimal("0.01") for row in rows)
    of_the_group = sum(charge.amount for charge in bill.charges if charge.member is None)
    assert (
        sum(row.total for row in summary.member_rows(bill.accounts, bill.charges)) + of_the_group
        == bill.total
    )


@pytest.mark.rule("R7", "K3", "A2")
@given(months(), records, st.decimals(0, 20, places=6))
def test_included_money_never_pays_more_than_there_is(month, used, carried):
    rated = Rated(month, *used, carried=carried)

    spent = Counter()
    for item in rated.items:
        assert 0 <= sum(item.paid or ()) <= item.price
        for purse, paid in zip(
            ("addon", "own", "carried", "pack"), item.paid or (0,) * 4, strict=True
        ):
            spent[item.member, purse] += paid

    assert sum(spent[nth, "carried"] for nth in (1, 2, 3)) <= micro(carried)
    for line in month.members:
        share = Fraction(len(line.days_as("mobile")), 31)
        pack = line.packs[0][0] * 1_170_000 if line.packs else 0
        carried_on = rated.bill.carry.pack_money.get(line.id, 0)
        assert spent[line.id, "pack"] + carried_on <= round(pack * share)
        assert spent[line.id, "addon"] <= round(11_700_000 * share)
        if month.package.fee is None:
            assert spent[line.id, "own"] <= round(micro(OWN_MONEY[month.package_code]) * share)
    if month.package.fee:
        assert sum(spent[nth, "own"] for nth in (1, 2, 3)) <= 93_600_000


@pytest.mark.rule("R8")
@given(months(), records)
def test_every_record_is_either_rated_or_held(month, used):
    rated = Rated(month, *used)

    held = [cause for cause in rated.causes if cause in ("no-member", "no-price")]

    assert len(rated.items) + len(held) == len(used)
    assert rated.bill.counts.held == len(held)


@pytest.mark.rule("M2")
@given(months(), records, st.lists(st.integers(0, 20), max_size=6))
def test_splitting_records_into_batches_changes_no_bill(month, used, places):
    whole, split = (rate_month(month, Carry(), batches) for batches in ([used], cut(used, places)))

    assert (split.charges, split.carry, split.counts) == (whole.charges, whole.carry, whole.counts)


# The same starts recur, and each kind can exhaust the money, so the order of rating shows.
ROWS = [
    f"r{nth:02},06120000{1 + nth % 2},2026-03-1{nth % 3} 12:00:00,{what}"
    for nth, what in enumerate(
        ["call,065111222,700,,,", "call,+4930123456,60,,,2.5", "call,062111222,60,DE,,1.9"] * 2
        + ["call,+4930123456,60,,,1.3", "call,033555666,500,,,", "sms,062111222,1,AT,,0.7"] * 2
    )
]


@pytest.mark.django_db
@pytest.mark.rule("M2")
def test_the_order_and_splitting_of_input_files_changes_no_bill():
    alfa = group([*mobiles(4), fixed()])

    def charges_after(files):
        with transaction.atomic():
            for nth, rows in enumerate(filter(None, files)):
                assert import_text("\n".join([HEADER, *rows]), f"{nth}.csv").bad == 0
            bill = preview.preview(alfa, MARCH)
            transaction.set_rollback(True)
        assert bill.counts.billed == len(ROWS)
        return bill.charges

    in_one_file = charges_after([ROWS])

    @settings(max_examples=12)
    @given(st.permutations(ROWS), st.lists(st.integers(0, len(ROWS)), max_size=3))
    def check(shuffled, places):
        assert charges_after(cut(shuffled, places)) == in_one_file

    check()
