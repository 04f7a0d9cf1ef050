"""Random months of invoices, statements and staff's decisions keep the books right."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

import pytest
from django.db import transaction
from django.db.models import Q, Sum
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from billing.models import BankEntry, Complaint, Invoice, InvoiceCharge, LedgerEntry
from billing.payments import adjustments, ledger, posting, workbench
from billing.payments.workbench import Share
from billing.suspense import remedies
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import GroupSuspension
from groups.operations import NewMember
from tests.support import bank, books, factories, paying
from tests.support.asking import run_daily
from tests.support.bank import Move

FIRST, CALLED, LEAST = Month(2026, 2), "06255501{}", Decimal(5)
NTH = st.integers(0, 11)
SUMS = st.sampled_from(["all", "all", "twice", "nearly", "30.00", "4.99"])
MOVES = st.sampled_from(["pays", "pays", "pays-two", "nameless", "returned", "refund", "rent"])


def total(rows, field="amount"):
    return rows.aggregate(sum=Sum(field, default=0))["sum"]


class Cash(RuleBasedStateMachine):
    def __init__(self, seen):
        super().__init__()
        self.seen, self.today, self.groups, self.keys = seen, date(2026, 3, 2), [], count()
        self.undelivered, self.delivered, self.not_ours = [], [], Decimal(0)
        self.undone = transaction.atomic()
        self.undone.__enter__()

    @property
    def now(self):
        return factories.on(str(self.today))

    def pick(self, rows, nth):
        rows = list(rows.order_by("-pk"))
        return rows[nth % len(rows)] if rows else None

    def sum_for(self, invoice, size):
        whole = max(invoice.total, Decimal(10))
        named = {"all": whole, "twice": 2 * whole, "nearly": whole - Decimal("0.01")}
        return named.get(size) or Decimal(size)

    @initialize(is_registered=st.booleans())
    def start(self, is_registered):
        books.set_up(**books.ACCOUNTS)
        factories.general_price("reconnection", "2.50")
        alfa = factories.subscriber(vat_number="200000000000" * is_registered, entity="fbih")
        beta = factories.subscriber("Beta d.o.o.", entity="rs")
        for block, owner in ((20, alfa), (21, beta), (22, beta)):
            members = factories.mobiles(5, block)
            self.groups.append(factories.group(members, owner=owner, start="2026-02-01"))
        for nth in range(3):
            self.late_call(nth)
        run_daily("2026-03-01")
        factories.run(str(FIRST))
        self.wait(31)

    @rule(days=st.sampled_from([1, 3, 12, 25]))
    def wait(self, days):
        until = self.today + timedelta(days)
        if Month.of(until) != Month.of(self.today):
            run_daily(str(Month.of(until).first))
            factories.run(str(Month.of(self.today)))
        self.today = until
        run_daily(str(until))

    @rule(kind=MOVES, nth=NTH, size=SUMS, form=st.none() | st.sampled_from(bank.FORMS))
    def money_moves(self, kind, nth, size, form):
        """Each move has a sum of its own that day, as a table has no id to tell two apart."""
        invoice = self.pick(Invoice.objects, nth)
        amount, text = self.sum_for(invoice, size), invoice.reference
        if kind == "pays-two":
            text += f" i {self.pick(Invoice.objects, nth + 1).reference}"
        elif kind == "returned" and (
            paid := self.pick(BankEntry.objects.filter(amount__gt=0), nth)
        ):
            amount, text = paid.amount, paid.reference
        elif kind in ("nameless", "rent"):
            amount, text = Decimal("400.07") if kind == "rent" else amount, kind
        sign = "-" * (kind in ("returned", "refund", "rent"))
        move = Move(f"{sign}{amount}", text, str(self.today), reversal=kind == "returned")
        if all(m[:3:2] != move[:3:2] for m in self.undelivered + self.delivered):
            self.undelivered.append(move)
        if form:
            self.a_statement_comes(form, skip=0, again=0)

    @rule(form=st.sampled_from(bank.FORMS), skip=st.integers(0, 1), again=st.integers(0, 3))
    def a_statement_comes(self, form, skip, again):
        """With later moves before earlier ones, and some that another form has brought."""
        fresh, self.undelivered = self.undelivered[skip:], self.undelivered[:skip]
        moves = [*reversed(fresh), *self.delivered[::-1][:again]]
        if moves:
            before = BankEntry.objects.count()
            counts = bank.take_in(form(*moves), str(self.today))
            self.seen.update(counts)
            assert sum(counts.values()) == len(moves)
            assert BankEntry.objects.count() - before == len(
                [move for move in fresh if move.reference != "rent"]
            )
            self.not_ours += sum(Decimal(m.amount) for m in fresh if m.reference == "rent")
            self.delivered += fresh

    @rule(nth=NTH, to=NTH, how=st.sampled_from(["whole", "split", "refund", "aside"]))
    def staff_decide(self, nth, to, how):
        row = self.pick(BankEntry.objects.filter(state="waiting"), nth)
        shares = [Share(self.pick(Invoice.objects, to).number)]
        shares += [Share(self.groups[to % 3].code, Decimal("2.50"))] * (how == "split")
        with suppress(Problem):
            if row and how == "aside":
                workbench.set_aside(row, reason="Nije naše", **self.now)
            elif row and row.amount < 0 and how != "whole":
                workbench.book_refund(row, shares=shares, reason="Preplata", **self.now)
            elif row:
                workbench.split(row, shares=shares, **self.now)

    @rule(nth=NTH)
    def staff_take_back(self, nth):
        with suppress(Problem):
            if row := self.pick(BankEntry.objects.exclude(state="waiting"), nth):
                workbench.take_back(row, reason="Greška", **self.now)
                self.seen.add("taken-back")

    @rule(nth=NTH, size=SUMS, what=st.sampled_from(["write-off", "refund", "note", "reverse"]))
    def staff_adjust(self, nth, size, what):
        invoice = self.pick(Invoice.objects, nth)
        amount, given = self.sum_for(invoice, size), {"reason": "Odluka", **self.now}
        by_hand = LedgerEntry.objects.filter(kind__in=["refund", "write-off"], bank_entries=None)
        with suppress(Problem):
            if what == "write-off":
                adjustments.write_off(invoice=invoice, key=str(next(self.keys)), **given)
            elif what == "refund":
                amount = min(amount, adjustments.in_favour_of(invoice.subscriber))
                given |= {"amount": amount, "paid_on": self.today, "key": str(next(self.keys))}
                adjustments.refund(subscriber=invoice.subscriber, **given)
            elif what == "note":
                paying.credit(invoice, amount, str(self.today))
            elif entry := self.pick(by_hand, nth):
                posting.reverse(entry, **given)

    @rule(nth=st.integers(0, 2), size=SUMS, about_the_call=st.booleans())
    def complain(self, nth, size, about_the_call):
        invoice = self.pick(Invoice.objects, nth)
        charge = invoice.charges.filter(kind__in=["domestic", "correction"]).first()
        charge = charge if about_the_call else None
        amount = charge.amount if charge else self.sum_for(invoice, size)
        with suppress(Problem):
            paying.complain(invoice, amount, str(self.today), charge=charge)

    @rule(nth=NTH, is_upheld=st.booleans())
    def answer(self, nth, is_upheld):
        with suppress(Problem):
            if complaint := self.pick(Complaint.objects.filter(state="open"), nth):
                paying.answer(complaint, complaint.amount * is_upheld, str(self.today))

    @rule(nth=st.integers(0, 2))
    def late_call(self, nth):
        when = f"2026-02-10T10:{next(self.keys) % 60:02}:00"
        factories.usage(f"{factories.mobile(1, 20 + nth)},{when},call,{CALLED.format(nth)},6000")

    @rule(nth=st.integers(0, 2))
    def the_called_number_was_a_member(self, nth):
        member = NewMember(number=CALLED.format(nth))
        with suppress(Problem):
            remedies.add_missing_member(
                group=self.groups[nth], member=member, since=FIRST.first, **self.now
            )

    @invariant()
    def the_banks_sum_is_posted_waiting_set_aside_or_not_ours(self):
        in_the_ledger = -total(
            LedgerEntry.objects.filter(
                Q(kind="payment")
                | Q(key__startswith="refund:bank")
                | Q(reverses__kind="payment")
                | Q(reverses__key__startswith="refund:bank")
            )
        )
        assert in_the_ledger == total(BankEntry.objects.filter(state="posted"))
        elsewhere = total(BankEntry.objects.exclude(state="posted")) + self.not_ours
        assert in_the_ledger + elsewhere == sum(Decimal(move.amount) for move in self.delivered)

    @invariant()
    def open_invoices_make_up_each_balance(self):
        for group in self.groups:
            unpaid = sum(debt.amount for debt in ledger.debts(group.subscriber).values())
            assert unpaid == max(0, ledger.balance(group.subscriber))

    @invariant()
    def whoever_is_barred_owes_an_undisputed_sum_that_a_reminder_named(self):
        for suspension in GroupSuspension.objects.on(self.today):
            self.seen.add("barred")
            subscriber = suspension.group.subscriber
            reminders = suspension.group.invoices.filter(arrears__gte=LEAST, due_on__lt=self.today)
            reminder = reminders.latest("pk")
            owed = Counter(dict(subscriber.ledger.values_list("invoice").annotate(Sum("amount"))))
            disputes = Complaint.objects.filter(invoice__subscriber=subscriber, state="open")
            owed.subtract(dict(disputes.values_list("invoice").annotate(Sum("amount"))))
            named = subscriber.invoices.filter(due_on__lt=reminder.issued_on)
            named = {*named.values_list("pk", flat=True)}
            assert sum(s if pk in named else min(s, 0) for pk, s in owed.items()) >= LEAST

    def check_the_books(self):
        customers = Decimal(0)
        for month in FIRST.through(Month.of(self.today)):
            moved = {account: Decimal(s) for account, s in books.movements(str(month)).items()}
            sums = [Decimal(cell) for cell in books.ekif_records(str(month))[-1][1:12]]
            entries = LedgerEntry.objects.filter(day__range=(month.first, month.last))
            assert sum(moved.values()) == 0
            assert sums[0] == total(entries.filter(kind__in=["invoice", "credit-note"]))
            assert sums[0] == sum(sums[4:8])
            assert [-moved.get(account, 0) for account in ("611", "470", "473")] == [
                sums[4] + sums[6],
                sums[5],
                sum(sums[8:]),
            ]
            customers += moved.get("211", 0)
        assert customers == total(LedgerEntry.objects)
        self.seen.update(LedgerEntry.objects.values_list("kind", flat=True))
        self.seen.update(InvoiceCharge.objects.values_list("kind", flat=True))
        self.seen.update(Complaint.objects.values_list("state", flat=True))

    def teardown(self):
        try:
            if self.groups:
                self.check_the_books()
        finally:
            transaction.set_rollback(True)
            self.undone.__exit__(None, None, None)


@pytest.mark.rule("S1", "S2", "S4", "S5")
def test_no_history_loses_money_bars_a_payer_or_unbalances_the_books(db):
    seen = set()

    run_state_machine_as_test(
        lambda: Cash(seen),
        settings=settings(max_examples=12, stateful_step_count=50, phases=[Phase.generate]),
    )

    assert {"posted", "waiting", "duplicates", "ignored", "taken-back", "barred"} <= seen
    assert {"refund", "write-off", "reversal", "credit-note", "correction", "upheld"} <= seen
