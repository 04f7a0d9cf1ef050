from decimal import Decimal

import pytest

from billing.models import Request
from billing.requests import workflow
from groups.common.problems import Problem
from groups.models import Profile
from tests.support import factories
from tests.support.asking import (
    PDF,
    approve,
    ask,
    granted,
    lines,
    sign,
    size,
    steps,
    stored,
    withdraw,
)
from tests.support.factories import day, mobile, on, refused

TEN_MB = 10 * 1024**2


@pytest.fixture
def group(db):
    return factories.group()


@pytest.fixture
def joining(group):
    return ask(group, "add-member", "2026-03-10", members=lines(6))


def reject(request, when, reason="Dug nije plaćen"):
    return workflow.reject(request, reason=reason, **on(when))


def test_a_routine_change_is_applied_without_approval(group):
    request = ask(group, "set-profile", "2026-03-10", number=mobile(1), profile=2)

    assert request.state == "applied"
    assert Profile.objects.get(since=day("2026-03-10")).level == 2


def test_a_line_joins_on_the_day_of_approval_and_not_before(group, joining):
    assert (joining.state, size(group, "2026-03-12")) == ("submitted", 5)

    approved = approve(joining, "2026-03-12")

    assert (approved.state, approved.takes_effect) == ("applied", day("2026-03-12"))
    assert (size(group, "2026-03-11"), size(group, "2026-03-12")) == (5, 6)
    assert steps(joining) == ["submitted", "approved"]


def test_a_rejection_needs_a_reason_and_keeps_it(group, joining):
    with pytest.raises(Problem, match="reason"):
        reject(joining, "2026-03-11", "  ")

    rejected = reject(joining, "2026-03-11")

    assert (rejected.state, rejected.reason["bs"]) == ("rejected", "Dug nije plaćen")
    assert size(group, "2026-03-11") == 5


@pytest.mark.parametrize(
    ("close", "state"), [(approve, "applied"), (reject, "rejected"), (withdraw, "withdrawn")]
)
def test_a_closed_request_cannot_be_decided_again(joining, close, state):
    close(joining, "2026-03-11")

    for again in (approve, reject, withdraw):
        with pytest.raises(Problem, match="not possible now"):
            again(joining, "2026-03-12")
    assert stored(joining).state == state


def test_a_scheduled_request_can_be_withdrawn_but_no_longer_rejected(group):
    request = granted(group, "add-member", "2026-03-10", wanted="2026-03-20", members=lines(6))

    with pytest.raises(Problem, match="Scheduled"):
        reject(request, "2026-03-11")
    assert withdraw(request, "2026-03-19").state == "withdrawn"


@pytest.mark.rule("G6")
def test_a_third_partys_line_waits_for_the_signed_form(group):
    request = ask(group, "add-member", "2026-03-10", members=lines(6, third_party=True))
    assert request.state == "unsigned"
    with refused("G6"):
        approve(request, "2026-03-10")

    assert sign(request, "2026-03-11").state == "submitted"
    assert approve(request, "2026-03-11").state == "applied"
    assert steps(request) == ["submitted", "signed", "approved"]


@pytest.mark.parametrize(("close", "state"), [(reject, "rejected"), (withdraw, "withdrawn")])
def test_an_unsigned_request_can_be_closed_and_then_takes_no_scan(group, close, state):
    request = ask(group, "add-member", "2026-03-10", members=lines(6, third_party=True))

    assert close(request, "2026-03-11").state == state
    with pytest.raises(Problem, match="not possible now"):
        sign(request, "2026-03-11")


def test_a_scan_is_known_by_its_content_and_may_have_ten_megabytes(joining):
    good = {"pdf": PDF.ljust(TEN_MB), "jpg": b"\xff\xd8\xff\xe0", "png": b"\x89PNG\r\n\x1a\n"}
    for bad in (b"", b"<html>", b"GIF89a", PDF.ljust(TEN_MB + 1)):
        with pytest.raises(Problem, match="PDF, JPEG or PNG"):
            sign(joining, "2026-03-10", bad)
    assert not stored(joining).scan

    for extension, content in good.items():
        scan = sign(joining, "2026-03-10", content).scan
        assert (scan.name[-3:], scan.size) == (extension, len(content))


@pytest.mark.rule("E1")
def test_a_change_of_pack_waits_for_staff_only_on_a_line_with_a_handset(group):
    granted(group, "buy-equipment", "2026-03-05", number=mobile(1), instalment="20", months=12)

    asked = [ask(group, "set-pack", "2026-03-10", number=mobile(n), pack=15) for n in (1, 2)]

    assert [request.state for request in asked] == ["submitted", "scheduled"]


def test_the_same_key_gives_the_same_request(group):
    first, second = (
        ask(group, "add-addon", "2026-03-10", key="k", number=mobile(1), addon="surf-6")
        for _ in range(2)
    )

    assert (first.pk, Request.objects.count()) == (second.pk, 1)


def test_two_subscribers_may_use_one_key(group):
    other = factories.group(factories.mobiles(5, block=21))

    asked = [ask(of, "set-ddi", "2026-03-10", key="k", extensions=5) for of in (group, other)]

    assert [request.group for request in asked] == [group, other]


def test_the_same_change_cannot_wait_twice(group, joining):
    with pytest.raises(Problem, match=f"number {joining.pk}, is still open"):
        ask(group, "add-member", "2026-03-11", members=lines(6))


@pytest.mark.rule("D2")
def test_a_refused_submission_leaves_no_request(group):
    with refused("D2", "2027-03-01"):
        ask(group, "remove-member", "2026-03-10", number=mobile(1))

    assert not Request.objects.exists()


@pytest.mark.parametrize(
    ("kind", "values"),
    [("fly", {}), ("renew", {}), ("renew", {"term": "long"}), ("renew", {"term": 24, "x": 1})],
)
def test_an_unknown_or_incomplete_request_is_a_problem_in_words(group, kind, values):
    with pytest.raises(Problem, match=r"no change called|lacks term|term is not valid|takes no x"):
        ask(group, kind, "2026-03-10", **values)


@pytest.mark.rule("G3")
def test_the_rules_are_checked_again_on_approval(joining):
    factories.group([*factories.mobiles(4, block=21), factories.mobiles(6)[5]], start="2026-03-11")

    with refused("G3"):
        approve(joining, "2026-03-12")
    assert stored(joining).state == "submitted"


def test_nothing_goes_ahead_at_another_cost_than_was_shown(group):
    new = lines(6, new=True)
    with pytest.raises(Problem, match="cost is now"):
        ask(group, "add-member", "2026-03-10", quoted=Decimal(0), members=new)
    request = ask(group, "add-member", "2026-03-10", quoted=Decimal("0.99"), members=new)

    with pytest.raises(Problem, match="cost is now"):
        approve(request, "2026-03-10", quoted=Decimal(0))
    assert size(group, "2026-03-10") == 5
