"""A month that is rated on from where it was left comes to what rating it from nothing does."""

import io
import json
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import combinations

import pytest
import time_machine
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from billing.balances import refreshing
from billing.balances.month_so_far import LastFigures
from billing.invoices import itemisation
from billing.models import (
    HeldRecord,
    MemberBalance,
    RatedPart,
    RunningItemisation,
    RunningTotal,
    UsageImport,
    UsageSum,
)
from billing.months.progress import digests
from billing.rating.tariffs import GB
from billing.rating.usage import UsageRater
from billing.suspense import remedies
from billing.usage import ported, revisions
from billing.withdrawal import withdrawing
from groups.catalog.general import PriceRow
from groups.common.problems import Problem
from groups.models import GeneralPrice
from groups.operations import NewMember, prices
from tests.rules.helpers import do
from tests.support import factories, issuing
from tests.support.asking import ask, run_daily
from tests.support.browsing import words
from tests.support.concurrency import at_once
from tests.support.factories import MARCH, mobile
from tests.support.paying import in_the_portal

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M2")]

OUTSIDE, JOINS = "062555010", mobile(9)
USES = (
    f"call,{OUTSIDE},1500",
    f"call,{mobile(2)},70000",
    f"call,{JOINS},300",
    f"sms,{OUTSIDE},90",
    f"data,,{GB}",
    f"data,,{GB},RS",
    "call,+4930123456,120",
    "call,1182,30",
    f"call,{OUTSIDE},0",
)
CHANGES = (
    *("surf-6", "sms-200", "mobile-super", "naj", "joins", "leaves", "back-dated", "profile"),
    *("price", "ported", "priced", "written-off", "withdrawn", "cache lost", "part lost"),
)
RECORD = st.tuples(
    st.integers(0, 40), st.sampled_from([1, 1, 2, 5, 9]), st.sampled_from(USES), st.booleans()
)
STEP = st.tuples(
    st.sampled_from([0, 0, 5, 30, 90]),
    st.lists(RECORD, max_size=6),
    st.none() | st.sampled_from(CHANGES),
    st.sampled_from([True, True, True, False]),
)


def change(group, what, day):
    given, held = factories.on(day), HeldRecord.objects.filter(state="open", cause="no-price")
    if what in ("surf-6", "sms-200", "mobile-super"):
        do("add_addon", group, day, 1, addon=what)
    elif what == "naj":
        do("add_naj", group, day, 1, naj=OUTSIDE)
    elif what == "joins":
        do("add_member", group, day, member=NewMember(number=JOINS))
    elif what == "leaves":
        do("remove_member", group, day, 5, accept_penalty=True)
    elif what == "profile":
        do("set_profile", group, day, 2, profile=1)
    elif what == "back-dated":
        member = NewMember(number=JOINS)
        remedies.add_missing_member(group=group, member=member, since=MARCH.first, **given)
    elif what == "price":
        row = PriceRow("call", "home", "DE", "", "", "", Decimal("0.70"))
        prices.set_general_price(row=row, month=MARCH, **given)
    elif what == "ported":
        table = f"number,network,since\n{OUTSIDE},other-mobile,2026-03-02"
        assert not ported.import_ported(io.BytesIO(table.encode()), **given).bad
    elif what == "priced":
        remedies.set_price(held, amount=Decimal("1.10"), **given)
    elif what == "written-off":
        remedies.write_off(held, reason="Greška", **given)
    elif what == "withdrawn" and (last := UsageImport.objects.filter(withdrawn_at=None).last()):
        withdrawing.withdraw(last, reason="Greška", **given)
    elif what == "cache lost":
        RunningItemisation.objects.all().delete()
    elif what == "part lost":
        RatedPart.objects.filter(pk__in=RatedPart.objects.values("pk")[:1]).delete()


def sums():
    return sorted(
        UsageSum.objects.values_list(*(f.attname for f in UsageSum._meta.concrete_fields))
    )


def issued(group, *, from_nothing):
    with transaction.atomic():
        if from_nothing:
            RunningTotal.objects.all().delete()
        invoice = issuing.invoice(group)
        stored = invoice.itemisations.get()
        found = (
            (invoice.total, invoice.carry, invoice.held_records, stored.count, stored.tariffs),
            list(invoice.charges.order_by("pk").values_list("member", "kind", "amount", "facts")),
            list(invoice.members.order_by("pk").values_list("call_seconds", "data_kb", "total")),
            list(itemisation.read(stored)),
            sorted(HeldRecord.objects.filter(state="open").values_list("record_id", "cause")),
            sums(),
        )
        transaction.set_rollback(True)
    return found


def shown(group, day):
    refreshing.refresh_all(day)
    total = RunningTotal.objects.get(group=group)
    members = MemberBalance.objects.filter(running_total=total).order_by("member")
    return total.total, total.meters, list(members.values_list("member", "total", "meters"))


def test_any_files_and_changes_give_the_invoice_that_rating_from_nothing_gives():
    seen = Counter()

    @settings(max_examples=20, phases=[Phase.generate])
    @given(st.lists(STEP, min_size=9, max_size=12), st.booleans())
    @transaction.atomic
    def check(steps, is_pooled):
        if is_pooled:
            members = factories.mobiles(5, shared_pool=True)
            group = factories.group(members, model="comfort-group", package=3)
        else:
            group = factories.group(
                [NewMember(number=mobile(1), pack=15), *factories.mobiles(6)[1:]]
            )
        now = datetime.fromisoformat("2026-03-02T12:00")
        for hours, records, what, is_refreshed in steps:
            now = min(now + timedelta(hours=hours), datetime.fromisoformat("2026-03-28T12:00"))
            starts = [now - timedelta(hours=ago if is_late else 0) for ago, *_, is_late in records]
            rows = [
                f"{mobile(nth)},{max(start, now.replace(day=1)).isoformat()},{use}"
                for start, (_ago, nth, use, _late) in zip(starts, records, strict=True)
            ]
            if rows:
                factories.usage(*rows)
            with suppress(Problem), transaction.atomic():
                change(group, what, str(now.date()))
                seen[what] += 1
            if is_refreshed:
                refreshing.refresh_all(now.date())
        seen["parts"] += RatedPart.objects.count() > 2

        assert issued(group, from_nothing=False) == issued(group, from_nothing=True)
        revisions.raise_for_group(group, [MARCH], since=MARCH.last)
        kept = shown(group, now.date())
        RunningTotal.objects.all().delete()
        assert kept == shown(group, now.date())
        transaction.set_rollback(True)

    check()

    assert seen.keys() >= {*CHANGES}
    assert seen["parts"] > 10


@pytest.fixture
def rated(monkeypatch):
    """The ids of the records that the rater is given."""
    ids, rate = [], UsageRater.rate

    def noting(self, records):
        ids.extend(record[1] for record in records)
        return rate(self, records)

    monkeypatch.setattr(UsageRater, "rate", noting)
    return ids


def arrive(today, *rows):
    """Each row is `id,day and hour,kind,other,quantity`."""
    lines = [row.replace(",", f",{mobile(1)},2026-03-", 1) for row in rows]
    factories.import_text("\n".join([factories.HEADER, *lines]))
    refreshing.refresh_all(factories.day(today))


@pytest.fixture
def group(rated):
    group = factories.group()
    calls = (f"d{day},{day}T10:00:00,call,{OUTSIDE},600" for day in (10, 11, 12))
    arrive("2026-03-12", *calls, "abroad,11T12:00:00,call,+4930123456,60")
    rated.clear()
    return group


def test_a_new_record_is_rated_alone_and_a_late_one_with_the_days_from_its_own(group, rated):
    arrive("2026-03-12", f"new,12T11:00:00,call,{OUTSIDE},60")
    assert rated == ["new"]
    arrive("2026-03-13", f"next,13T11:00:00,call,{OUTSIDE},60")
    assert RatedPart.objects.count() == 4  # those of the 12th have become one

    rated.clear()
    arrive("2026-03-13", f"late,12T10:30:00,call,{OUTSIDE},60")
    assert rated == ["d12", "late", "new", "next"]


def test_a_change_or_a_price_goes_back_only_to_the_day_that_it_touches(group, rated):
    do("add_naj", group, "2026-03-12", 1, naj=OUTSIDE)
    change(group, "surf-6", "2026-03-12")
    factories.general_price("sms", "0.10")
    factories.bill(group)
    assert rated == ["d12"]

    rated.clear()
    change(group, "price", "2026-03-12")
    factories.bill(group)
    assert rated == ["d11", "abroad", "d12"]


def test_what_another_version_kept_is_rated_anew(group, rated, monkeypatch):
    monkeypatch.setattr(digests, "_of_the_code", lambda: 1)
    arrive("2026-03-12", f"new,12T11:00:00,call,{OUTSIDE},60")

    assert len(rated) == 5
    assert sum(UsageSum.objects.values_list("records", flat=True)) == 4


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_close_reads_no_records_once_balances_are_current(group, rated, dry_run):
    run_daily("2026-04-01")
    with CaptureQueriesContext(connection) as queries:
        item = factories.run(dry_run=dry_run).items.get()

    assert (str(item.total), item.billed, item.held, rated) == ("91.99", 3, 1, [])
    assert [query["sql"] for query in queries if "billing_usagerecord" in query["sql"]] == []


def test_a_correction_rates_only_from_the_late_records_day_and_then_the_month_is_dropped(
    group, rated
):
    issuing.run()
    arrive("2026-04-02", f"late,12T09:00:00,call,{OUTSIDE},600")

    april = issuing.invoice(group, "2026-04")

    assert (rated, str(april.charges.get(kind="correction").amount)) == (["late", "d12"], "2.00")
    assert [
        r.item.record[1] for r in itemisation.read(april.itemisations.get(month=MARCH.first))
    ] == ["late"]
    assert not RatedPart.objects.exists()


def test_the_sums_are_by_member_day_and_kind(group):
    rows = UsageSum.objects.order_by("day").values_list("charge", "quantity", "priced", "paid")

    assert list(rows) == [("domestic", 600, 2_000_000, paid) for paid in (2_000_000, 1_510_000, 0)]


def test_the_queries_of_a_refresh_and_of_a_quiet_day_do_not_grow_with_the_groups():
    def queries_for(blocks, day):
        factories.usage(
            *(f"{mobile(1, b)},2026-03-{day}T10:00:00,call,{mobile(2, b)},6" for b in blocks)
        )
        with CaptureQueriesContext(connection) as queries:
            refreshing.refresh_all(factories.day(f"2026-03-{day}"))
            run_daily(f"2026-03-{day}")
        return len(queries)

    counts = []
    for new, days in ((range(20, 22), (10, 11)), (range(22, 28), (12, 13))):
        for block in new:
            factories.group(factories.mobiles(5, block))
        counts.append([queries_for(range(20, new.stop), day) for day in days][-1])

    assert counts[0] == counts[1]


def test_a_page_shows_the_last_figures_and_says_that_newer_ones_are_coming(group, rated):
    with time_machine.travel("2026-03-12T15:00:00Z"):
        client, page = in_the_portal(group), reverse("overview", args=[group.code])
        factories.usage(f"{mobile(1)},2026-03-12T14:00:00,call,{OUTSIDE},600")
        before = words(client.get(page))
        assert ("91.99" in before, "Being updated" in before, rated) == (True, True, [])

        refreshing.refresh_all(factories.day("2026-03-12"))
        after = words(client.get(page))
        assert ("93.99" in after, "Being updated" in after) == (True, False)


@pytest.mark.parametrize(
    "loss",
    [
        "DELETE FROM billing_ratedpart",
        "UPDATE billing_ratedpart SET content = substr(content, 1, 20)",
        "UPDATE billing_ratedpart SET checkpoint = substr(checkpoint, 1, 20)",
    ],
)
def test_a_page_that_finds_parts_lost_says_so_and_has_them_made_anew(group, loss):
    with time_machine.travel("2026-03-12T15:00:00Z"), connection.cursor() as cursor:
        page = reverse("member-usage", args=[group.code, group.members.earliest("pk").pk])
        client = in_the_portal(group)
        before = words(client.get(page))
        cursor.execute(loss)

        assert "figures are being worked out" in words(client.get(page))
        refreshing.refresh_all(factories.day("2026-03-12"))
        assert (words(client.get(page)), "usage up to" in before) == (before, True)


def test_a_new_general_price_reaches_the_balances(group, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        change(group, "price", "2026-03-12")
    refreshing.refresh_all(factories.day("2026-03-12"))

    assert LastFigures(group, factories.day("2026-03-12")).running.total > Decimal("91.99")
    assert not HeldRecord.objects.filter(state="open").exists()


def test_a_month_without_records_gets_its_figures_too():
    group = factories.group()
    refreshing.refresh_all(factories.day("2026-03-02"))

    assert str(RunningTotal.objects.get(group=group).total) == "89.50"
    assert not revisions.unbilled(MARCH).exists()


@pytest.mark.django_db(transaction=True)
def test_a_change_waits_for_no_refresh_and_the_refresh_then_sees_it(monkeypatch):
    group, rate = factories.group(), UsageRater.rate
    run_daily("2026-03-12")

    def with_a_change_meanwhile(self, records):
        monkeypatch.setattr(UsageRater, "rate", rate)

        def change_without_waiting():
            connection.cursor().execute("SET lock_timeout = '5s'")
            return ask(group, "add-addon", "2026-03-12", number=mobile(1), addon="sms-200").state

        assert at_once(change_without_waiting) == ["applied"]
        return rate(self, records)

    monkeypatch.setattr(UsageRater, "rate", with_a_change_meanwhile)
    arrive("2026-03-12", f"a,12T11:00:00,sms,{OUTSIDE},3")

    assert refreshing.stale(factories.day("2026-03-12")).exists()
    assert '"sms": [3, 200]' in json.dumps(shown(group, factories.day("2026-03-12"))[2][0][2])


def test_a_members_records_are_paged_by_their_days(group):
    arrive("2026-03-13", *(f"n{n},13T1{n}:00:00,call,{OUTSIDE},6" for n in range(3)))
    so_far, member = (
        LastFigures(group, factories.day("2026-03-13")),
        group.members.earliest("pk").pk,
    )
    whole, paged = so_far.records_of(member), so_far.pages_of_records(member)

    assert len(paged) == len(whole) == 6
    for first, stop in combinations(range(8), 2):
        assert [r.record for r in paged[first:stop]] == [r.record for r in whole[first:stop]]


def test_a_record_that_a_dry_run_released_is_held_again_when_its_price_is_gone(group):
    change(group, "price", "2026-03-12")
    factories.run(dry_run=True)
    assert HeldRecord.objects.get().state == "released"

    GeneralPrice.objects.filter(country="DE").delete()
    issuing.run()

    assert HeldRecord.objects.get().state == "open"
