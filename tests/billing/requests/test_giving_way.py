"""A trial lets go of its locks for whoever asks, and plays a change for many members once."""

import threading
from dataclasses import replace
from functools import partial

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing import rollback
from billing.requests import quotes, workflow
from billing.rollback import Stage, giving_way, if_in_nobodys_way, rolled_back
from groups import kinds, operations
from groups.models import Group, Profile
from groups.operations.locking import lock
from tests.support import factories
from tests.support.concurrency import at_once
from tests.support.factories import mobile

TODAY = factories.on("2026-03-10")
commits = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _always_looking(monkeypatch):
    monkeypatch.setattr(rollback, "GRACE_SECONDS", 0)
    monkeypatch.setattr(rollback, "LOOK_SECONDS", 0)


def until_somebody_waits():
    """One more query follows, before which a trial looks."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL statement_timeout = '30s'")
        cursor.execute(
            """
            DO $$ BEGIN
                WHILE NOT EXISTS (
                    SELECT FROM pg_locks
                    WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))
                ) LOOP PERFORM pg_sleep(0.01); END LOOP;
            END $$
            """
        )
        cursor.execute("SELECT 1")


def after(signal, action):
    def run():
        assert signal.acquire(timeout=30)
        return action()

    return run


@commits
def test_a_change_goes_before_a_check_that_began_earlier_and_the_check_counts_it():
    group, holds, plays = factories.group(), threading.Semaphore(0), []

    def slowly(*, group: Group, number: str, profile: int, actor, on):
        operations.set_profile(group=group, number=number, profile=profile, actor=actor, on=on)
        plays.append(number)
        if len(plays) == 1:
            holds.release()
            until_somebody_waits()

    kind = replace(kinds.named("set-profile"), operation=slowly)
    many = [mobile(1), mobile(2), mobile(3)]
    check = partial(quotes.feasible_with_quote, kind, group, {"profile": 2}, many, **TODAY)
    change = partial(operations.set_profile, group=group, number=mobile(2), profile=1, **TODAY)

    (tried, _quote), _done = at_once(check, after(holds, change))

    assert [refusal and refusal.rule for refusal in tried.refusals] == [None, "P3", None]
    assert plays == [mobile(1), mobile(1), mobile(3)]
    assert not Profile.objects.filter(level=2).exists()


@commits
def test_a_trial_that_gave_way_to_another_lets_that_one_finish():
    group, holds, plays = factories.group(), threading.Semaphore(0), []

    def trial(name):
        with rolled_back(Stage.UP_TO_THE_CHANGE):
            plays.append(name)
            lock(group)
            if plays == ["first"]:
                holds.release()
                until_somebody_waits()
            for _query in range(50):
                Group.objects.count()
            return name

    first, second = (partial(giving_way, partial(trial, name)) for name in ("first", "second"))

    assert at_once(first, after(holds, second)) == ["first", "second"]
    assert plays == ["first", "second", "first"]


def always_in_the_way(group, holds, plays):
    with rolled_back(Stage.UP_TO_THE_CHANGE):
        lock(group)
        plays.append(None)
        holds.release()
        until_somebody_waits()
        return "finished"


@commits
def test_a_trial_that_is_always_in_the_way_holds_on_in_the_end():
    group, holds, plays = factories.group(), threading.Semaphore(0), []
    times = rollback.TIMES_TO_GIVE_WAY + 1
    change = after(holds, partial(transaction.atomic(lock), group))

    result, _changes = at_once(
        partial(giving_way, partial(always_in_the_way, group, holds, plays)),
        lambda: [change() for _time in range(times)],
    )

    assert (result, len(plays)) == ("finished", times)


@commits
@pytest.mark.parametrize(
    ("play", "expected"), [(transaction.atomic(giving_way), "finished"), (if_in_nobodys_way, None)]
)
def test_a_trial_within_a_change_holds_on_and_one_for_a_page_gives_up(play, expected):
    group, holds, plays = factories.group(), threading.Semaphore(0), []

    result, _locked = at_once(
        partial(play, partial(always_in_the_way, group, holds, plays)),
        after(holds, partial(transaction.atomic(lock), group)),
    )

    assert (result, len(plays)) == (expected, 1)


@pytest.mark.rule("D2")
def test_one_trial_finds_who_leaves_for_free_and_quotes_what_the_request_would(db):
    group = factories.group([*factories.mobiles(9), factories.prepaid()])
    prepaid = factories.prepaid().number
    many = [mobile(1), mobile(2), mobile(3), mobile(99), mobile(4), prepaid]

    tried, quote = workflow.quote_for_those_who_can(group, "remove-member", {}, many, **TODAY)

    assert [r and r.rule for r in tried.refusals] == [None, None, None, "G3", None, None]
    assert (tried.without_penalty, tried.penalty_because.rule) == (3, "D2")
    assert tried.values["accept_penalty"]
    assert quote.penalty > 0
    assert quote == workflow.quote_for(group, "remove-member", tried.values, **TODAY)


def test_a_check_reads_the_prices_and_the_plan_no_more_often_for_more_members(db):
    group = factories.group(factories.mobiles(8))

    def reads(members):
        many = [mobile(nth + 1) for nth in range(members)]
        with CaptureQueriesContext(connection) as made:
            workflow.quote_for_those_who_can(group, "set-profile", {"profile": 2}, many, **TODAY)
        marks = ("groups_catalogversion", 'FROM "groups_plan"', 'INSERT INTO "groups_profile"')
        return [sum(mark in query["sql"] for query in made) for mark in marks]

    assert reads(8) == [*reads(2)[:2], 8]
