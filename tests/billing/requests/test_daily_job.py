from datetime import timedelta

import pytest
from django.db import transaction

from billing.models import FairUseCase, Request
from groups import daily
from groups.models import AuditEntry, FeedEntry, Group, Line, Notice, OneOff, Plan, TariffPack
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import ask, granted, lines, run_daily
from tests.support.concurrency import at_once
from tests.support.factories import day, mobile

pytestmark = pytest.mark.django_db


def told(of):
    return [(str(n.day), n.kind) for n in Notice.objects.filter(group=of).order_by("pk")]


@pytest.mark.rule("C1", "C2")
def test_the_ends_of_a_trial_and_a_commitment_are_each_announced_once():
    group = factories.group(trial=True)

    run_daily("2026-04-23")
    assert told(group) == []
    for when in ("2026-04-24", "2026-04-24", "2026-05-01"):
        run_daily(when)
    do("set_ddi", group, "2027-03-01", extensions=5)  # any change first applies what is due

    assert told(group) == [
        ("2026-04-24", "trial-ends"),
        ("2026-05-01", "trial-ended"),
        ("2027-01-30", "commitment-ends"),
        ("2027-03-01", "commitment-ended"),
    ]


@pytest.mark.rule("T1")
def test_a_better_tier_is_offered_once_a_month():
    group = factories.group(factories.mobiles(9))
    do("add_members", group, "2026-03-29", members=factories.mobiles(1, 21))
    do("add_members", group, "2026-03-30", members=factories.mobiles(1, 22))

    run_daily("2026-04-03")

    assert told(group) == [("2026-03-29", "better-tier"), ("2026-04-01", "better-tier")]


@pytest.mark.rule("T2")
def test_a_group_below_its_tier_is_warned_and_moved_on_the_first():
    group = factories.group(factories.mobiles(10))
    do("remove_member", group, "2026-03-29", 1, accept_penalty=True)

    run_daily("2026-04-03")

    assert told(group) == [("2026-03-29", "below-tier"), ("2026-04-01", "package-changed")]


@pytest.mark.rule("T3")
@pytest.mark.parametrize(
    ("joins", "then"), [("2026-03-14", "back-at-minimum"), ("2026-03-15", "contract-ended")]
)
def test_a_scheduled_member_saves_a_small_group_only_before_the_fifth_day(joins, then):
    group = factories.group()
    granted(group, "add-member", "2026-03-05", wanted=joins, members=lines(6))
    do("remove_member", group, "2026-03-10", 1, accept_penalty=True)

    run_daily("2026-03-20")

    assert told(group)[1:3] == [("2026-03-10", "below-minimum"), (joins, then)]


def everything():
    fields = {
        Group: "since until settled_on",
        Line: "number since until",
        Plan: "package since until",
        TariffPack: "size since until",
        OneOff: "day item amount",
        FairUseCase: "service since surcharged_from until",
        Request: "kind state takes_effect reason",
        Notice: "day kind text",
        AuditEntry: "day actor action number before after",
        FeedEntry: "day event number details",
    }
    return {
        model: list(model.objects.order_by("pk").values_list(*names.split()))
        for model, names in fields.items()
    }


@pytest.mark.rule("M3", "Z3")
def test_catching_up_after_downtime_leaves_what_running_every_day_does():
    today = "2026-04-22"
    roamer = factories.group(factories.mobiles(10), start="2025-12-23")
    on_trial = factories.group(factories.mobiles(5, 21), trial=True)
    small = factories.group(factories.mobiles(5, 22))
    do("remove_member", roamer, today, 10, accept_penalty=True)
    do("remove_member", small, today, number=mobile(1, 22), accept_penalty=True)
    factories.usage("061200001,2026-04-21T10:00:00,call,062555010,60,RS")
    ask(roamer, "set-pack", today, number=mobile(2), pack=30)
    # The younger group wants the number first.
    granted(roamer, "add-member", today, wanted="2026-04-29", members=lines(50))
    granted(on_trial, "add-member", today, wanted="2026-04-28", members=lines(50, new=True))
    terms = {"model": "tim", "term": 12, "members": lines(61, 62, 63, 64, 65)}
    granted(factories.subscriber(), "activate-group", today, wanted="2026-05-03", **terms)

    with transaction.atomic():
        for days in range(1, 20):
            run_daily(str(day(today) + timedelta(days)))
        punctual = everything()
        transaction.set_rollback(True)
    run_daily("2026-05-11")

    assert everything() == punctual
    assert {kind for _day, kind, _text in punctual[Notice]} >= {
        "trial-ends",
        "trial-ended",
        "contract-ended",
        "package-changed",
        "request-rejected",
        "fair-use-warning",
        "fair-use-surcharge",
    }
    assert [row[1] for row in punctual[Request]] == ["applied", "rejected", "applied", "applied"]


def test_only_groups_with_something_due_are_looked_at_also_after_downtime(monkeypatch):
    quiet, busy = (factories.group(factories.mobiles(5, block)) for block in (20, 21))
    run_daily("2026-03-02")
    ask(busy, "set-ddi", "2026-03-02", wanted="2026-03-20", extensions=5)
    run_daily("2026-03-03")
    turns, settle = [], daily.settle
    monkeypatch.setattr(daily, "settle", lambda g, on: turns.append((g, on.day)) or settle(g, on))

    run_daily("2026-03-28")

    assert turns == [(busy, 20)]
    assert Request.objects.get().state == "applied"
    assert Group.objects.get(pk=quiet.pk).settled_on == day("2026-03-28")


@pytest.mark.django_db(transaction=True)
def test_several_workers_share_a_day_and_each_group_has_it_once():
    groups = [factories.group(factories.mobiles(5, block), trial=True) for block in range(20, 26)]

    assert at_once(*[lambda: daily.run(day("2026-04-24"))] * 3) == [[]] * 3

    assert [told(group) for group in groups] == [[("2026-04-24", "trial-ends")]] * 6
