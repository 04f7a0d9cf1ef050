"""H1: what goes on a line's monthly invoice."""

from collections.abc import Iterator
from decimal import Decimal

from billing.models import Event, HybridLine
from billing.rating import Charge
from billing.rating.calculations import Instalment, MonthsUsed, Part, Prorated
from billing.rating.charges import DATA_TOP_UP, charged_once
from groups.catalog.schema import Catalog
from groups.catalog.vocabulary import ChargeKind
from groups.common.money import ZERO, round_charge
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
    return [*charges, *_instalments(line, month), *_penalty(line, month, fee, catalog)]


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
    """H10: for each month begun in which the package was used."""
    left_on, free_until = line.left_on, line.group.free_exit_until
    if left_on is None or Month.of(left_on) != month or (free_until and left_on < free_until):
        return
    for commitment in Commitment.objects.filter(group=line.pk):
        if left_on < commitment.runs_out:
            months = month.months_since(Month.of(commitment.since)) + 1
            how = MonthsUsed(fee, catalog.hybrid.termination_percent, months)
            kind, amount = (
                ChargeKind.EARLY_TERMINATION,
                round_charge(fee * how.percent * months / 100),
            )
            yield Charge(kind, MONTHS_USED, "H10", amount, line.member_id, calculation=how)
