import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection, transaction

from billing.models import Request
from groups import network
from groups.common.problems import Problem
from groups.models import FeedEntry, Line, Member, OneOff
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import approve, ask, lines, size, steps
from tests.support.concurrency import at_once
from tests.support.factories import mobile

pytestmark = pytest.mark.django_db(transaction=True)
TODAY = "2026-03-10"


def approve_at_once(*requests):
    """The problems that came of it."""
    results = at_once(*(partial(approve, request, TODAY) for request in requests))
    return [result for result in results if isinstance(result, Problem)]


@pytest.mark.rule("D2")
def test_of_three_removals_at_once_with_two_free_left_two_succeed():
    group = factories.group(factories.mobiles(9))
    asked = [ask(group, "remove-member", TODAY, number=mobile(nth)) for nth in (1, 2, 3)]

    assert [problem.rule for problem in approve_at_once(*asked)] == ["D2"]
    assert (size(group, TODAY), Member.objects.filter(departure="free").count()) == (7, 2)


@pytest.mark.rule("G3")
def test_a_number_that_joins_two_groups_at_once_ends_up_in_one():
    groups = [factories.group(factories.mobiles(5, block)) for block in (21, 22)]
    asked = [ask(group, "add-member", TODAY, members=lines(6)) for group in groups]

    assert [problem.rule for problem in approve_at_once(*asked)] == ["G3"]
    assert Line.objects.filter(number="+38761200006").count() == 1
    assert sorted(request.state for request in Request.objects.all()) == ["applied", "submitted"]


def test_a_request_submitted_twice_and_approved_twice_at_once_is_carried_out_once():
    submit = partial(
        ask, factories.group(), "add-member", TODAY, key="k", members=lines(6, new=True)
    )
    first, second = at_once(submit, submit)

    assert first.pk == second.pk
    assert len(approve_at_once(first, second)) == 1
    assert (steps(first), OneOff.objects.count()) == (["submitted", "approved"], 1)


def test_a_feed_reader_gets_an_entry_that_commits_after_a_later_one():
    slow, quick = (factories.group(factories.mobiles(5, block)) for block in (20, 21))
    cursor = network.read_feed(0, 100)[-1].position
    written, may_commit = threading.Event(), threading.Event()

    def commit_late():
        try:
            with transaction.atomic():
                do("suspend_member", slow, TODAY, 1)
                written.set()
                assert may_commit.wait(30)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(commit_late)
        assert written.wait(30)
        do("suspend_member", quick, TODAY, number=mobile(1, 21))
        [early] = network.read_feed(cursor, 100)
        may_commit.set()
        writer.result()
    [late] = network.read_feed(early.position, 100)

    assert (early.group, late.group) == (quick, slow)
    assert late.pk < early.pk
    assert (early.position, late.position) == (cursor + 1, cursor + 2)


def test_readers_at_once_see_the_same_positions():
    factories.group()

    readings = at_once(*[partial(network.read_feed, 0, 100)] * 3)

    expected = list(enumerate(FeedEntry.objects.order_by("pk").values_list("pk", flat=True), 1))
    assert [[(e.position, e.pk) for e in entries] for entries in readings] == [expected] * 3
