"""A scenario, played day by day through the code that production uses."""

import io
from collections import defaultdict
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import Sum

from billing import daily
from billing.invoices.parties import Seller
from billing.models import CustomerImport, HeldRecord, Invoice, RunItem, Source
from billing.models.usage import DEFAULT_SOURCE
from billing.payments import posting
from billing.rating.records import HOLDING_CAUSES
from billing.runs import runs
from billing.simulation.sandbox import sandbox
from billing.simulation.scenario import (
    GroupEntry,
    InvoiceResult,
    MemberEntry,
    Result,
    Scenario,
    ScenarioEvent,
    TakeoverEntry,
)
from billing.takeover import tables
from billing.takeover.importing import import_contracts
from billing.takeover.review import Review
from billing.takeover.tables import Finding
from billing.usage import importing, layouts
from billing.usage.parsing import Parsed
from groups import kinds, operations
from groups.catalog.documents import DocumentError, check_entry
from groups.catalog.vocabulary import Service
from groups.common.numbers import HOME_COUNTRY
from groups.common.periods import ONE_DAY, Month, each_day, local_day
from groups.common.problems import Problem, Refusal, in_current_language, read_home_number
from groups.common.tables.columns import BadRow
from groups.models import GeneralPrice, Group, PortedNumber
from groups.operations import Actor, Channel, NewMember, SubscriberDetails

ACTOR = Actor("simulation", Channel.COMMAND)
SELLER = Seller("Simulation", "-", "-", "-", vat_number="0" * 12, account="1".zfill(16))


def play(scenario: Scenario) -> Result:
    with sandbox():
        return _Story(scenario).play()


class _Story:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.groups: dict[str, Group] = {}
        self.refused: dict[int, str] = {}
        self.usage = _usage_by_day(scenario.usage)
        self.starts = [group.start for group in scenario.groups]
        self.starts += [scenario.takeover.month.first] if scenario.takeover else []
        self.first_day = min([*self.starts, *self.usage])

    def play(self) -> Result:
        scenario = self.scenario
        self._set_prices()
        self.names = self._take_over(scenario.takeover) if scenario.takeover else []
        try:
            self.names = list(scenario.starts_with(self.names))
        except ValueError as error:
            raise DocumentError(str(error)) from None
        billed_by = scenario.last_month.until
        last_day = max([billed_by, *(event.date for event in scenario.events)])
        eventful = {last_day, *self.usage, *self.starts}
        eventful |= {event.date for event in scenario.events}
        for day in each_day(self.first_day, last_day + ONE_DAY):
            if day.day != 1 and day not in eventful:
                continue  # the daily job catches up with it
            daily.run(day)
            if day.day == 1 and min(self.starts) < day <= billed_by:
                self._bill(Month.of(day) - 1, day)
            for group in scenario.groups:
                if group.start == day:
                    self._activate(group)
            for position, event in enumerate(scenario.events, 1):
                if event.date == day:
                    self._carry_out(position, event)
            if day in self.usage and day < billed_by:
                self._import(day)
        return self._result()

    def _set_prices(self) -> None:
        since, prices = Month.of(self.first_day).first, self.scenario.prices
        listed = ((Service.SMS, HOME_COUNTRY, prices.sms), (Service.DATA, "", prices.data_mb))
        for service, country, price in listed:
            if price is not None:
                GeneralPrice.objects.create(
                    service=service, country=country, price=price, since=since
                )
        try:
            ported = {read_home_number(n): network for n, network in self.scenario.ported.items()}
        except Problem as problem:
            raise DocumentError(f"ported: {problem}") from None
        for number, network in ported.items():
            PortedNumber.objects.create(number=number, network=network, since=since)

    def _take_over(self, entry: TakeoverEntry) -> list[str]:
        """Returns its contracts, in the order of their table."""

        def report(finding: Finding) -> None:
            if not finding.is_warning:
                raise DocumentError(f"takeover > {finding}")

        texts = {"contracts": entry.contracts, "members": entry.members}
        sources = {
            name: tables.Source(partial(io.BytesIO, t.encode())) for name, t in texts.items()
        }
        try:
            review = Review(sources, entry.month, report=report)
        except Problem as problem:
            raise DocumentError(f"takeover > {problem.with_rule()}") from None
        record = CustomerImport(cutover=review.cutover)
        import_contracts(review, record, actor=ACTOR, on=self.first_day)
        self.groups |= {group.earlier_number: group for group in Group.objects.all()}
        return list(review.contracts)

    def _activate(self, entry: GroupEntry) -> None:
        details = SubscriberDetails(
            name=entry.name, street="-", postcode="-", city="-", jib=f"4{len(self.groups):012}"
        )
        try:
            self.groups[entry.name] = operations.activate_group(
                subscriber=operations.create_subscriber(
                    details=details, actor=ACTOR, on=entry.start
                ),
                members=[NewMember(**member.model_dump()) for member in entry.members],
                **entry.model_dump(exclude={"start", "members"}),
                actor=ACTOR,
                on=entry.start,
            )
        except Problem as problem:
            raise DocumentError(f"groups > {entry.name}: {problem.with_rule()}") from None

    def _carry_out(self, position: int, event: ScenarioEvent) -> None:
        group = self.groups[event.group or self.names[0]]
        try:
            kind = kinds.named(event.do)
            kind.perform(group, kind.read(self._values(event)), ACTOR, event.date)
        except Refusal as refusal:
            self.refused[position] = refusal.rule
        except (Problem, DocumentError) as problem:
            raise DocumentError(f"events > {position}: {problem}") from None

    def _values(self, event: ScenarioEvent) -> dict[str, Any]:
        values = event.values
        if event.do == "add-member":
            return {"members": [check_entry(values, MemberEntry).model_dump()]}
        if "partner" in values:
            partner = self.groups.get(values["partner"])
            values["partner"] = partner.code if partner else ""
        return values

    def _import(self, day: date) -> None:
        source = importing.source_named(DEFAULT_SOURCE)
        result = importing.import_rows(
            iter(self.usage[day]), name=str(day), source=source, actor=ACTOR
        )
        if rejected := result.rejected.first():
            raise DocumentError(f"usage: row {rejected.row}: {in_current_language(rejected.cause)}")

    def _bill(self, month: Month, day: date) -> None:
        run = runs.start_run(month=month, seller=SELLER, actor=ACTOR, on=day)
        runs.run_here(run)
        for item in run.items.select_related("invoice", "group"):
            if item.state != RunItem.State.DONE:
                raise DocumentError(f"{item.group.name}/{month}: {item.shown_cause}")
            if item.invoice and item.invoice.total > 0:
                posting.record_payment(
                    invoice=item.invoice,
                    amount=item.invoice.total,
                    paid_on=day,
                    key=item.invoice.number,
                    actor=ACTOR,
                    on=day,
                )

    def _result(self) -> Result:
        held = HeldRecord.objects.filter(state=HeldRecord.State.OPEN, cause__in=HOLDING_CAUSES)
        names = {group.pk: name for name, group in self.groups.items()}
        return Result(
            refused=dict(sorted(self.refused.items())),
            held=tuple(sorted(held.values_list("record_id", flat=True))),
            invoices={
                f"{names[invoice.group_id]}/{invoice.period}": _invoice_result(invoice)
                for invoice in Invoice.objects.order_by("month", "group")
            },
        )


def _invoice_result(invoice: Invoice) -> InvoiceResult:
    sums = invoice.charges.values_list("kind").annotate(Sum("amount"))
    charges = {kind: amount for kind, amount in sorted(sums) if amount}
    return InvoiceResult(
        package=invoice.package, charges=charges, total=invoice.total, vat=invoice.vat
    )


def _usage_by_day(text: str) -> dict[date, list[Parsed]]:
    by_day: dict[date, list[Parsed]] = defaultdict(list)
    try:
        for row in layouts.read(io.BytesIO(text.encode()), Source()) if text.strip() else ():
            if isinstance(row, BadRow):
                raise DocumentError(f"usage: {row}")
            by_day[local_day(datetime.fromisoformat(row[2][2]))].append(row)
    except Problem as problem:
        raise DocumentError(f"usage: {problem}") from None
    return by_day
