"""However a story's records are delivered, its subscribers pay the same in the end."""

from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

import pytest
import time_machine
from django.db import transaction
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from billing.balances import refreshing
from billing.hybrid import accounts, charging, extras, moves
from billing.models import HeldRecord, HybridLine, InvoiceCharge
from billing.payments import ledger
from billing.rating.records import Record
from billing.rating.tariffs import MB
from billing.usage import importing
from groups import operations
from groups.common import numbers
from groups.common.periods import HOME_ZONE, Month, local_day
from groups.common.problems import Problem
from groups.operations import NewMember
from tests.support import factories, issuing, paying
from tests.support.hybrid_lines import NAJ, NUMBER, OTHER, sell, top_up

FIRST, HOURS = datetime(2026, 3, 28, tzinfo=HOME_ZONE), 7 * 24
MEMBER = factories.mobile(1)
USES = {
    "call": ("call", OTHER, 700, "BA"),
    "long call to Naj": ("call", NAJ, 7000, "BA"),
    "SMS to Naj": ("sms", NAJ, 60, "BA"),
    "call to a colleague": ("call", factories.mobile(2), 900, "BA"),
    "data": ("data", "", 1700 * MB, "BA"),
    "call in Zone 1": ("call", OTHER, 300, "RS"),
}
HOUR = st.integers(0, HOURS)


class Use(NamedTuple):
    hour: int
    what: str
    number: str
    file_delay: int
    online_delay: int | None
    is_repeated: bool

    @property
    def start(self):
        return FIRST + timedelta(hours=self.hour, minutes=10)


DELAY = st.sampled_from([0, 1, 7, 30, 100, 24 * 35])
STORIES = st.tuples(
    st.lists(
        st.builds(
            Use,
            HOUR,
            st.sampled_from(list(USES)),
            st.sampled_from([NUMBER, NUMBER, NUMBER, MEMBER]),
            DELAY,
            st.none() | DELAY,
            st.booleans(),
        ),
        min_size=10,
        max_size=14,
    ),
    st.lists(
        st.tuples(HOUR, st.sampled_from(["dan", "mjesec", "add Naj", "remove Naj"])), max_size=5
    ),
    st.tuples(st.integers(40, HOURS), st.sampled_from(["group", "group", "closed", "stays"])),
)

AROUND_A_MOVE = (
    [Use(hour, "long call to Naj", NUMBER, 24 * 35, None, True) for hour in (1, 2, 60, 61, 70)],
    [],
    (60, "group"),
)


class Story:
    def __init__(self):
        self.group, self.line = factories.group(), sell("teenz", "2026-03-01")
        top_up(self.line, "900.00", "2026-03-01")
        extras.add_naj(line=self.line, number=NAJ, **factories.on("2026-03-01"))

    def act(self, what, on):
        given = {"line": HybridLine.objects.get(), **factories.on(str(on))}
        if what == "group":
            moves.move_to_postpaid(package="demo-mini", **given)
            member = NewMember(number=NUMBER)
            operations.add_member(group=self.group, member=member, **factories.on(str(on)))
        elif what == "closed":
            moves.close_line(**given)
        elif what in ("dan", "mjesec"):
            with suppress(Problem):
                extras.activate_option(option=what, **given)
        elif what != "stays":
            with suppress(Problem):
                (extras.add_naj if what == "add Naj" else extras.remove_naj)(number=NAJ, **given)

    def in_a_file(self, nth, use, on):
        row = ",".join(map(str, (f"u{nth}", use.number, use.start.isoformat(), *USES[use.what])))
        assert factories.import_text(f"{factories.HEADER}\n{row}").bad == 0
        refreshing.refresh_all(on)

    def online(self, nth, use, on):
        kind, other, quantity, country = USES[use.what]
        record = Record(
            importing.source_named("default").pk,
            f"u{nth}",
            self.line.number,
            int(use.start.timestamp()),
            *(kind, other and numbers.normalise(other), quantity, country, False, None, None),
        )
        charging.charge(HybridLine.objects.get(), record, **factories.on(str(on)))

    def bill(self, on):
        """Invoices are paid at once, so that nothing is suspended."""
        for item in issuing.run(str(Month.of(on) - 1)).items.all():
            assert item.state != "parked", item.cause
            if item.invoice and item.invoice.total > 0:
                paying.pay(item.invoice, item.invoice.total, str(on))

    def paid_in_the_end(self):
        def paid(subscriber):
            payments = subscriber.ledger.filter(kind="payment")
            return ledger.balance(subscriber) - sum(entry.amount for entry in payments)

        held = HeldRecord.objects.filter(state="open").exclude(cause="lookalike")
        return (
            paid(self.group.subscriber),
            paid(self.line.group.subscriber),
            accounts.balances(self.line)["onpeak"],
            sorted(held.values_list("record_id", "cause")),
        )


def play(uses, actions, ending, *, is_on_time, seen):
    with transaction.atomic():
        story, leaves = Story(), FIRST + timedelta(hours=ending[0], minutes=30)
        steps = [(leaves, partial(story.act, ending[1]))]
        steps += [(FIRST + timedelta(hours=h), partial(story.act, what)) for h, what in actions]
        steps += [(datetime(2026, m, 1, 0, 5, tzinfo=HOME_ZONE), story.bill) for m in (4, 5, 6)]
        for nth, use in enumerate(uses):
            is_its_own = use.number == NUMBER and (use.start < leaves or ending[1] == "stays")
            ways = [(0, story.in_a_file)] if is_on_time else [(use.file_delay, story.in_a_file)]
            if not is_on_time:
                ways += [(use.file_delay + 2, story.in_a_file)] * use.is_repeated
                ways += [(use.online_delay, story.online)] * (
                    is_its_own and use.online_delay is not None
                )
            for delay, deliver in ways:
                steps.append((use.start + timedelta(hours=delay), partial(deliver, nth, use)))
        for moment, step in sorted(steps, key=lambda step: step[0]):
            with time_machine.travel(moment, tick=False):
                step(local_day(moment))
        result = story.paid_in_the_end()
        seen.update(InvoiceCharge.objects.values_list("kind", "rule"))
        transaction.set_rollback(True)
    return result


@pytest.mark.rule("H16", "M2")
def test_what_is_paid_in_the_end_does_not_depend_on_when_or_how_records_come():
    for service, price in (("data", "0.01"), ("sms", "0.10")):
        factories.general_price(service, price)
    seen = set()

    @settings(max_examples=8, phases=[Phase.explicit, Phase.generate])
    @example(AROUND_A_MOVE)
    @given(STORIES)
    def check(story):
        on_time = play(*story, is_on_time=True, seen=set())
        assert play(*story, is_on_time=False, seen=seen) == on_time

    check()

    assert {("correction", "H16"), ("one-off", "H16"), ("correction", "M2")} <= seen
