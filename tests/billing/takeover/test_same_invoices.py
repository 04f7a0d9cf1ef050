"""A random history played whole, and again taken over on some first of a month."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db.models import Sum
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from billing.models import Invoice, InvoiceCharge
from billing.simulation import playing
from billing.simulation.sandbox import sandbox
from billing.simulation.scenario import Scenario
from groups import models, queries
from groups.common.money import from_micro
from groups.common.periods import ONE_DAY, Month
from tests.support import factories
from tests.support.takeover_tables import as_csv

FIRST, LAST = Month(2026, 1), Month(2026, 5)
PLANS = (
    {"model": "tim"},
    {"model": "tim"},
    {"model": "comfort-single"},
    {"model": "comfort-group", "package": 4},
)
ADDONS = ("calls-bih", "calls-bih", "sms-200", "surf-6", "mobile-super", "full-speed")


def history(chance, cutover):
    """Two groups. Much happens on the days around the cut-over, where a takeover could go wrong."""
    days = (LAST.last - FIRST.first).days

    def some_day(since):
        near = cutover + timedelta(chance.choice((-4, -2, -1, 0, 0, 1, 9)))
        anywhere = FIRST.first + timedelta(chance.randrange(days))
        return max(since, near if chance.random() < 0.3 else anywhere)

    groups, events, usage = [], [], [factories.HEADER]
    for name, other, block in (("alfa", "beta", 20), ("beta", "alfa", 21)):
        plan, start = chance.choice(PLANS), FIRST.first + timedelta(chance.randrange(28))
        numbers = [factories.mobile(nth, block) for nth in range(1, chance.choice((6, 7, 11)))]
        lines = [{"number": number} for number in numbers]
        for line in lines[:4]:
            line["pack"] = chance.choice((None, 15, 30)) if plan["model"] == "tim" else None
        lines[-1]["shared_pool"] = "package" in plan
        groups.append(
            {"name": name, "start": start, **plan, "term": chance.choice((12, 24))}
            | {"trial": chance.random() < 0.25, "special": chance.random() < 0.3}
            | {"members": [*lines, {"number": f"033{block}0001", "kind": "fixed"}]}
        )
        for _ in range(14):
            day = some_day(FIRST.first + timedelta(28))
            events.append({"date": day, "group": name, **change(chance, numbers, other, block)})
        if chance.random() < 0.6:
            events.append(
                {"date": some_day(cutover - timedelta(25)), "group": name, "do": "cancel"}
            )
        for nth in range(40):
            called = chance.choice(
                ("062555010", "065555030", "061555001", "061200001", "061210001")
            )
            line, seconds = chance.choice(numbers[:4]), chance.randrange(4000)
            usage.append(
                f"{name}{nth},{line},{some_day(start)}T10:00:00,call,{called},{seconds},,,"
            )
    return groups, sorted(events, key=lambda event: event["date"]), usage


def change(chance, numbers, other, block):
    number = chance.choice(numbers[:5])
    leaving = {"do": "remove-member", "number": chance.choice(numbers[2:])}
    return chance.choice(
        (
            *[{**leaving, "accept_penalty": chance.random() < 0.7}] * 4,
            *[{"do": "add-addon", "number": number, "addon": chance.choice(ADDONS)}] * 3,
            {"do": "add-member", "number": factories.mobile(chance.randrange(50, 60), block)},
            {"do": "set-pack", "number": number, "pack": chance.choice(("none", 15, 50))},
            {"do": "add-addon", "addon": "plus"},
            {"do": "add-naj", "number": number, "naj": "061555001"},
            {"do": "add-virtual", "number": "062555010"},
            {"do": "add-partner", "partner": other},
            {"do": "set-ddi", "extensions": chance.choice((0, 10, 51))},
            {"do": "buy-equipment", "number": number, "instalment": "45.00", "months": 12},
            {"do": "change-package", **chance.choice(PLANS)},
            {"do": "renew", "term": chance.choice((24, 36))},
            {"do": "accept-upgrade"},
        )
    )


class EarlierSystem(playing._Story):
    """Plays the whole story, and exports its tables when the cut-over begins."""

    def __init__(self, scenario, cutover):
        super().__init__(scenario)
        self.cutover, self.contracts, self.members = cutover, [], []

    def _bill(self, month, day):
        super()._bill(month, day)
        if day == self.cutover:
            # docs/going-live.md names what the tables have no place for.
            assume(not models.OneOff.objects.filter(day=day).exists())
            names = {group.pk: name for name, group in self.groups.items()}
            for group in models.Group.objects.filter(until=None).order_by("pk"):
                self.export(group, names)

    def held(self, model, field, **whose):
        return list(model.objects.filter(**whose).on(self.cutover).values_list(field, flat=True))

    def export(self, group, names):
        day, own = self.cutover, {"group": group}
        plan, commitment = queries.plan_on(group, day), queries.commitment_on(group, day)
        endings = list(queries.pending_endings(group))
        assume(len(endings) < 2)
        received = discounts_received(group, commitment)
        carry = Invoice.objects.get(group=group, month=(Month.of(day) - 1).first).carry
        for line in queries.lines_on(group, day).order_by("member"):
            whose, carried = {"member": line.member}, dict(carry["pack_money"])
            handset = models.Handset.objects.filter(**whose).on(day).first()
            self.members.append(
                {"contract": names[group.pk], "number": line.number, "kind": line.kind}
                | {"since": line.member.since, "profile": line.profile, "pack": line.pack}
                | {"shared_pool": bool(self.held(models.PoolSeat, "pk", **whose))}
                | {"addons": "|".join(self.held(models.HeldAddon, "code", **whose))}
                | {"naj": "|".join(self.held(models.NajNumber, "number", **whose))}
                | {"discounts_received": received.pop(line.member_id, 0)}
                | {"carried_money": from_micro(carried.get(line.member_id, 0))}
                | {"handset_bought_on": handset and handset.since}
                | {"handset_months": handset and handset.months}
                | {"handset_instalment": handset and handset.instalment}
            )
        changes = models.PlanChange.objects.filter(**own, changes_model=True, state="applied")
        partners = self.held(models.Partnership, "partner", **own)
        self.contracts.append(
            {"contract": names[group.pk], "name": group.name, "jib": group.subscriber.jib}
            | {"street": "-", "city": "-", "since": group.since}
            | {"model": plan.model, "package": plan.package}
            | {"term": commitment.months, "commitment_since": commitment.since}
            | {"free_disconnections_used": used_for_free(commitment)}
            | {"discounts_received": sum(received.values())}
            | {"trial_ends": group.trial_until and max(group.trial_until - ONE_DAY, group.since)}
            | {"special": bool(self.held(models.SpecialPackage, "pk", **own))}
            | {"model_changed_on": max((c.takes_effect for c in changes), default=None)}
            | {"ends_on": endings[0].takes_effect - ONE_DAY if endings else None}
            | {"ddi": sum(self.held(models.Ddi, "extensions", **own))}
            | {"addons": "|".join(self.held(models.HeldAddon, "code", **own, member=None))}
            | {"virtual": "|".join(self.held(models.VirtualNumber, "number", **own))}
            | {"partners": "|".join(names[partner] for partner in partners)}
        )


def used_for_free(commitment):
    return models.Member.objects.filter(left_commitment=commitment, departure="free").count()


def discounts_received(group, commitment):
    """By member: as the rater passed them on, and never more than the invoices gave."""
    last = Invoice.objects.filter(group=group).latest("month")
    rows = [row for row in last.carry["discounts"] if row[0] == commitment.pk]
    received = {member: Decimal(a) for _c, member, a in rows}
    given = InvoiceCharge.objects.filter(invoice__group=group, kind__endswith="-discount")
    assert sum(received.values()) <= -given.aggregate(sum=Sum("amount", default=0))["sum"]
    return received


def scenario(events, usage, **more):
    given = {"events": events, "usage": "\n".join(usage), "until": str(LAST), **more}
    return Scenario.model_validate(given)


@pytest.mark.django_db
@pytest.mark.rule("C6", "D2", "D3", "K3")
def test_a_contract_that_is_taken_over_gets_the_invoices_that_it_would_have_had():
    seen = Counter()

    @settings(max_examples=6, phases=[Phase.generate])
    @given(
        seed=st.integers(1, 10**6), cutover=st.sampled_from([date(2026, 3, 1), date(2026, 4, 1)])
    )
    def check(seed, cutover):
        groups, events, usage = history(random.Random(seed), cutover)
        with sandbox():
            earlier = EarlierSystem(scenario(events, usage, groups=groups), cutover)
            whole = earlier.play()
        assume(earlier.contracts)

        names = {row["contract"] for row in earlier.contracts}
        later = [
            (position, event)
            for position, event in enumerate(events, 1)
            if event["date"] >= cutover
            and {event["group"], event.get("partner", "")} <= names | {""}
        ]
        tables = {"contracts": as_csv(earlier.contracts), "members": as_csv(earlier.members)}
        takeover = {"from": str(Month.of(cutover)), **tables}
        taken = playing.play(scenario([event for _n, event in later], usage, takeover=takeover))

        from_then_on = {k: v for k, v in whole.invoices.items() if k[-7:] >= takeover["from"]}
        assert taken.invoices == from_then_on
        assert taken.refused == {
            nth: whole.refused[position]
            for nth, (position, _event) in enumerate(later, 1)
            if position in whole.refused
        }
        seen.update(kind for invoice in taken.invoices.values() for kind in invoice.charges)
        seen["carried"] += any(row["carried_money"] for row in earlier.members)
        seen["used"] += any(row["free_disconnections_used"] for row in earlier.contracts)

    check()

    assert all(seen[what] for what in ("early-termination", "domestic", "carried", "used")), seen
