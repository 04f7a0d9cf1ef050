"""H1: what goes on a line's monthly invoice."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain

from django.db.models import QuerySet

from billing.hybrid import accounts
from billing.hybrid.accounts import MONEY, ONPEAK, Bucket
from billing.hybrid.pricing import UsageEvent, draws
from billing.hybrid.usage.records import pricing_on
from billing.hybrid.usage.timeline import ANY_SUM
from billing.models import Event, HybridLine, InvoiceCharge
from billing.rating import Charge
from billing.rating.calculations import Correction, Instalment, MonthsUsed, Part, Prorated
from billing.rating.charges import DATA_TOP_UP, UNPAID_USAGE, charged_once
from billing.usage import revisions
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO, from_micro, round_charge
from groups.common.periods import Month
from groups.models import Commitment, Group, Handset, OneOff

MONTHS_USED = "months-used"


def package_in(group: Group, month: Month) -> str:
    return HybridLine.objects.get(pk=group.pk).package_on(month.first)


def charges_for(group: Group, month: Month, catalog: Catalog) -> list[Charge]:
    line = HybridLine.objects.get(pk=group.pk)
    code, member, days = line.package_on(month.first), line.member_id, (month.first, month.last)
    fee = catalog.hybrid.packages[code].fee or ZERO
    # H2: whole in the first and the last month too.
    whole = Prorated((Part(fee, month.length),))
    charges = [
        Charge(ChargeKind.PACKAGE_FEE, code, "H2", fee, member, price=fee, calculation=whole)
    ]
    for event in line.events.filter(kind=Event.Kind.OPTION, day__range=days).order_by("pk"):
        if price := Decimal(event.facts["invoiced"] or 0):
            charges += [
                charged_once(ChargeKind.ADDON_FEE, DATA_TOP_UP, "H4", price, member, event.day)
            ]
    charges += [
        charged_once(ChargeKind.ONE_OFF, once.item, once.rule, once.amount, member, once.day)
        for once in OneOff.objects.filter(group=group, day__range=days).order_by("pk")
    ]
    if (
        line.left_on
        and Month.of(line.group.last_day or line.left_on) == month
        and (owed := _owed(line))
    ):
        charges.append(
            charged_once(ChargeKind.ONE_OFF, UNPAID_USAGE, "H16", owed, member, line.left_on)
        )
    return [*charges, *_instalments(line, month), *_penalty(line, month, fee, catalog)]


def _move(line: HybridLine) -> Event:
    return line.events.get(kind=Event.Kind.MOVE, facts__has_key="to")


def handed_over(line: HybridLine) -> Decimal:
    return Decimal(_move(line).facts["credit"])


def invoiced_usage(line: HybridLine) -> QuerySet[InvoiceCharge]:
    """H16: on its last invoice, and on correcting ones."""
    return InvoiceCharge.objects.filter(invoice__group=line.pk, rule="H16").order_by("pk")


def usage_to_invoice(line: HybridLine) -> Decimal:
    """H16: what a line that has left owes, or is owed, beyond its invoices so far."""
    return _owed(line) - _invoiced_sum(line)


def _invoiced_sum(line: HybridLine) -> Decimal:
    return sum((charge.amount for charge in invoiced_usage(line)), ZERO)


def _owed(line: HybridLine) -> Decimal:
    """H16: the money that was handed over, less what all its records really leave."""
    move = _move(line)
    had = {bucket: -amount for bucket, amount in accounts.moves_of(move).items()}
    return Decimal(move.facts["credit"]) - accounts.holders_money(had, line.left_to)


def corrections_for(group: Group) -> list[Charge]:
    """H16: for a line that has had its last invoice."""
    line, month = HybridLine.objects.get(pk=group.pk), Month.of(group.last_day or group.since)
    was, now = _invoiced_sum(line), _owed(line)
    causes = revisions.changed_since_billed(group, month + 1).values()
    how = Correction(
        ChargeKind.ONE_OFF, was, now, tuple(sorted({*chain(*causes)})), item=UNPAID_USAGE
    )
    charge = Charge(
        ChargeKind.CORRECTION, str(month), "H16", now - was, line.member_id, calculation=how
    )
    return [charge] if charge.amount else []


def usage_cost(group: Group, month: Month, catalog: Catalog) -> Decimal:
    """M6: what that month's usage would have taken from Bonus money and OnPeak at those prices."""
    line = HybridLine.objects.get(pk=group.pk)
    events = line.events.filter(day__range=(month.first, month.last), facts__has_key="kind")
    days, cost = {}, 0
    for event in events.exclude(facts__has_key="withdrawn").prefetch_related("entries"):
        if event.day not in days:
            package = catalog.hybrid.packages[line.package_on(event.day)]
            days[event.day] = replace(pricing_on(line, event.day), catalog=catalog, package=package)
        use = UsageEvent(*(event.facts[name] for name in ("kind", "other", "country")))
        # With the free traffic that it really had.
        had = {bucket: -amount for bucket, amount in accounts.moves_of(event).items()}
        had = {b: n for b, n in had.items() if b.account not in (MONEY, ONPEAK)}
        had[Bucket(ONPEAK)] = ANY_SUM
        drawn = draws(days[event.day].price(use), event.facts["quantity"], had) or ()
        cost -= sum(amount for bucket, amount in drawn if bucket.account == ONPEAK)
    return round_charge(from_micro(cost))


def _instalments(line: HybridLine, month: Month) -> Iterator[Charge]:
    """On postpaid the rest go on (H13). With no postpaid account left, they are all due at once."""
    for handset in Handset.objects.filter(member=line.member_id):
        nth = month.months_since(Month.of(handset.since)) + 1
        is_last = (
            line.left_on
            and Month.of(line.left_on) == month
            and line.left_to != line.Destination.POSTPAID
        )
        for instalment in range(nth, (handset.months if is_last else min(nth, handset.months)) + 1):
            yield Charge(
                ChargeKind.EQUIPMENT,
                "instalment",
                "H1",
                handset.instalment,
                line.member_id,
                price=handset.instalment,
                calculation=Instalment(instalment, handset.months),
            )


def _penalty(line: HybridLine, month: Month, fee: Decimal, catalog: Catalog) -> Iterator[Charge]:
    """H10: for each month begun in which this package was used. Postpaid ends no contract."""
    if line.left_to == line.Destination.POSTPAID:
        return
    left_on, free_until = line.left_on, line.group.free_exit_until
    if left_on is None or Month.of(left_on) != month or (free_until and left_on < free_until):
        return
    for commitment in Commitment.objects.filter(group=line.pk):
        if left_on < commitment.runs_out:
            begun = Month.of(commitment.since).through(month)
            months = [line.package_on(m.first) for m in begun].count(line.package_on(month.first))
            how = MonthsUsed(fee, catalog.hybrid.termination_percent, months)
            kind, amount = (
                ChargeKind.EARLY_TERMINATION,
                round_charge(fee * how.percent * months / 100),
            )
            yield Charge(kind, MONTHS_USED, "H10", amount, line.member_id, calculation=how)
