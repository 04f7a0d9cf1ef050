"""Random requests on a moving clock, for two groups that want the same spare numbers."""

from collections import Counter, defaultdict
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import pytest
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from billing.models import InvoiceCharge, Request
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import Commitment, Ending, Line, Member, Plan, Profile, ShortNumber, TariffPack
from tests.support import asking, factories

ONE_AT_A_TIME = (
    (Line, ("number",)),
    (Line, ("member",)),
    (ShortNumber, ("group", "number")),
    (Profile, ("member",)),
    (TariffPack, ("member",)),
    (Plan, ("group",)),
    (Commitment, ("group",)),
)
SPARE = st.sampled_from([factories.mobile(nth, 29) for nth in (1, 2, 3)])
GROUP, MEMBER = st.sampled_from([0, 0, 1]), st.integers(0, 8)
AHEAD = st.sampled_from([0, 0, 3, 12])


class Histories(RuleBasedStateMachine):
    def __init__(self, seen):
        super().__init__()
        self.seen, self.today, self.groups = seen, date(2026, 3, 20), []
        self.undone = transaction.atomic()
        self.undone.__enter__()

    @initialize(size=st.sampled_from([10, 8, 6]), term=st.sampled_from([12, 24]))
    def start(self, size, term):
        self.groups = [
            factories.group(factories.mobiles(size), term=term),
            factories.group(factories.mobiles(3, 21), model="comfort-group", package=2),
        ]
        self.leave(which=0, nth=0, count=1, penalty=True, ahead=0)

    def ask(self, which, kind, ahead=0, **values):
        wanted = str(self.today + timedelta(ahead)) if ahead else None
        with suppress(Problem):
            request = asking.ask(self.groups[which], kind, str(self.today), wanted=wanted, **values)
            if request.state == "submitted":
                asking.approve(request, str(self.today))

    def member(self, which, nth):
        lines = list(Line.objects.filter(group=self.groups[which]).on(self.today).order_by("pk"))
        return lines[nth % len(lines)].number if lines else factories.mobile(1)

    @rule(days=st.sampled_from([4, 13]))
    def time_passes(self, days):
        self.move_to(self.today + timedelta(days))

    def move_to(self, day):
        before, self.today = Month.of(self.today), day
        asking.run_daily(str(day))
        if Month.of(day) != before:
            run = factories.run(str(before), today=str(day))
            assert not run.items.exclude(state="done").exists()

    @rule(which=GROUP, number=SPARE, new=st.booleans(), ahead=AHEAD)
    def join(self, which, number, new, ahead):
        self.ask(which, "add-member", ahead, members=[{"number": number, "new": new}])

    @rule(which=GROUP, nth=MEMBER, count=st.integers(1, 3), penalty=st.booleans(), ahead=AHEAD)
    def leave(self, which, nth, count, penalty, ahead):
        for later in range(count):
            number = self.member(which, nth + later)
            self.ask(which, "remove-member", ahead, number=number, accept_penalty=penalty)

    @rule(which=GROUP, nth=MEMBER, number=SPARE)
    def replace(self, which, nth, number):
        self.ask(which, "replace-number", number=self.member(which, nth), new_number=number)

    @rule(nth=MEMBER, pack=st.sampled_from([15, 50, None]))
    def change_pack(self, nth, pack):
        self.ask(0, "set-pack", number=self.member(0, nth), pack=pack)

    @rule(which=GROUP, change=st.sampled_from(["renew", "cancel", "change-package"]))
    def change_the_contract(self, which, change):
        smaller = {"package": 1} if which else {"model": "comfort-single"}
        self.ask(
            which, change, **{"renew": {"term": 36}, "change-package": smaller}.get(change, {})
        )

    @rule(approve=st.booleans())
    def decide_what_is_open(self, approve):
        # Later quotes build on a change that the rules have put off, so those are left standing.
        for request in Request.objects.filter(state__in=Request.OPEN, performed=False)[:1]:
            with suppress(Problem):
                (asking.approve if approve else asking.withdraw)(request, str(self.today))

    @invariant()
    def no_ranges_overlap(self):
        for model, fields in ONE_AT_A_TIME:
            ranges = defaultdict(list)
            for *key, since, until in model.objects.values_list(*fields, "since", "until"):
                if since != until:
                    ranges[tuple(key)].append((since, until or date.max))
            for held in ranges.values():
                assert all(one[1] <= other[0] for one, other in pairwise(sorted(held)))

    @invariant()
    def no_allowance_is_overdrawn(self):
        used = Counter()
        free = Member.objects.filter(departure="free").select_related("left_commitment")
        for member in free.order_by("until"):
            began, left = member.left_commitment.since, member.until
            used[member.left_commitment_id] += 1
            periods = 12 * (left.year - began.year) + left.month - began.month + 1
            assert used[member.left_commitment_id] <= 2 * periods

    def check_quotes_against_invoices(self):
        for request in Request.objects.filter(state__in=Request.OPEN, performed=False):
            asking.withdraw(request, str(self.today))
        while Request.objects.filter(state="scheduled").exists() or (
            Ending.objects.filter(state="pending").exists()
        ):
            self.move_to(Month.of(self.today).until)
        self.move_to(Month.of(self.today).until)

        quoted, invoiced = Counter(), Counter()
        for request in Request.objects.filter(performed=True):
            for line in asking.quote_of(request).lines:
                quoted[request.group_id, line.rule] += line.amount
        once = InvoiceCharge.objects.filter(kind__in=("one-off", "early-termination"))
        for group, rule_id, amount in once.values_list("invoice__group", "rule", "amount"):
            invoiced[group, rule_id] += amount
        self.seen.update(rule_id for _group, rule_id in invoiced)
        assert quoted == invoiced

    def teardown(self):
        try:
            if self.groups:
                self.check_quotes_against_invoices()
        finally:
            transaction.set_rollback(True)
            self.undone.__exit__(None, None, None)


@pytest.mark.rule("M3", "G3", "D2", "D3", "C6")
def test_no_history_has_an_overlap_an_overdrawn_allowance_or_a_quote_unlike_its_invoice(db):
    seen = set()

    run_state_machine_as_test(
        lambda: Histories(seen),
        settings=settings(max_examples=6, stateful_step_count=12, phases=[Phase.generate]),
    )

    assert {"D1", "D3"} <= seen
