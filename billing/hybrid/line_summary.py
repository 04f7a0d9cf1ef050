"""A line as its pages and its commands show it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.hybrid import accounts, eligibility, extras, invoicing, locking
from billing.hybrid.accounts import DATA, MONEY, NAJ, ONPEAK, OPTION, ZONE_1_DATA, ZONE_1_SMS
from billing.hybrid.usage import imported
from billing.hybrid.usage.alerts import zone_1_data_left
from billing.invoices.explaining import quantity_text
from billing.models import Event, HeldRecord, HybridLine
from billing.rating.tariffs import KB
from groups import queries
from groups.catalog import labels
from groups.catalog.hybrid import HybridPackage
from groups.catalog.schema import Catalog
from groups.catalog.versions import catalog_on
from groups.catalog.vocabulary import Service
from groups.common import formatting, numbers
from groups.common.money import from_micro
from groups.common.periods import ONE_DAY
from groups.common.problems import Refusal, fill
from groups.models import Commitment

HELD_SHOWN = 10
TITLES = {
    ONPEAK: _("Credit (OnPeak)"),
    MONEY: _("Bonus money"),
    NAJ: _("Minutes or SMS to Naj numbers"),
    DATA: _("Mobile data"),
    ZONE_1_DATA: _("Data in Zone 1"),
}


@dataclass(frozen=True)
class ShownEvent:
    event: Event
    title: str
    moment: datetime | None
    moves: list[str]


@dataclass(frozen=True)
class LineSummary:
    line: HybridLine
    today: date

    @cached_property
    def catalog(self) -> Catalog:
        return catalog_on(self.today)

    @cached_property
    def package(self) -> HybridPackage:
        return self.catalog.hybrid.packages[self.line.package_on(self.today)]

    @cached_property
    def next_package(self) -> HybridPackage | None:
        coming = self.catalog.hybrid.packages[self.line.package_on(date.max)]
        return None if coming == self.package else coming

    def other_packages(self, *, staff: bool) -> list[str]:
        """Only staff can see documents, so a holder stays among the packages of the same kind."""
        now = self.package
        return [
            code
            for code, p in self.catalog.hybrid.packages.items()
            if p != now and not p.lacks and (staff or p.audience == now.audience)
        ]

    @property
    def commitment(self) -> Commitment | None:
        return queries.commitment_on(self.line.group, self.today)

    @property
    def eligible_through(self) -> date | None:
        until = eligibility.eligible_until(self.line, self.catalog.hybrid, self.today)
        return until and until - ONE_DAY

    @property
    def suspension(self) -> Refusal | None:
        return locking.suspension(self.line, self.today)

    @property
    def naj_numbers(self) -> list[str]:
        return extras.naj_numbers(self.line, self.today)

    @property
    def free_naj_changes(self) -> int:
        return extras.free_naj_changes(self.line, self.catalog, self.today)

    @cached_property
    def balances(self) -> list[tuple[str, str]]:
        held = accounts.balances(self.line)
        options = {
            bucket: left
            for bucket, left in accounts.buckets(self.line).items()
            if bucket.account.startswith(OPTION)
        }
        held[ZONE_1_DATA] = zone_1_data_left(accounts.buckets(self.line))
        rows = [
            (str(title), _written(account, held[account], exact=False))
            for account, title in TITLES.items()
        ]
        for bucket, left in options.items():
            title = fill(
                _("%(option)s, until %(day)s"),
                option=self._title(bucket.account),
                day=bucket.until and bucket.until - ONE_DAY,
            )
            rows.append((title, _written(bucket.account, left)))
        return rows

    @property
    def held_not_shown(self) -> int:
        return imported.held_records(self.line)[HELD_SHOWN:].count()

    @cached_property
    def held(self) -> list[tuple[HeldRecord, str]]:
        """The earliest, each with what it was."""
        rows = imported.held_records(self.line)[:HELD_SHOWN]
        return [(row, _use(vars(row))) for row in rows]

    @property
    def settlement(self) -> Iterator[str]:
        """H16: for a line that has left. Its history shows late usage as if the credit paid it."""
        yield fill(_("Credit handed over: %(sum)s."), sum=invoicing.handed_over(self.line))
        for charge in invoicing.invoiced_usage(self.line).select_related("invoice"):
            text = (
                _("Invoice %(number)s charges %(sum)s for usage that the credit had not paid.")
                if charge.amount > 0
                else _("Invoice %(number)s gives back %(sum)s that was overcharged for usage.")
            )
            yield fill(text, number=charge.invoice.number, sum=abs(charge.amount))
        if rest := invoicing.usage_to_invoice(self.line):
            text = (
                _("The next invoice will charge %(sum)s for usage that the credit had not paid.")
                if rest > 0
                else _("The next invoice will give back %(sum)s that was overcharged for usage.")
            )
            yield fill(text, sum=abs(rest))

    def events(self) -> Any:
        return (
            self.line.events.exclude(kind__in=[Event.Kind.COMMAND, Event.Kind.NAJ_LIST])
            .prefetch_related("entries")
            .order_by("-day", "-at", "-pk")
        )

    def history(self, events: Iterable[Event]) -> list[ShownEvent]:
        return [
            ShownEvent(
                event,
                _about(event),
                datetime.fromtimestamp(event.facts["start"], UTC)
                if "start" in event.facts
                else None,
                [
                    self._move(bucket.account, amount)
                    for bucket, amount in accounts.moves_of(event).items()
                    if not bucket.account.startswith((ZONE_1_DATA, ZONE_1_SMS))
                ],
            )
            for event in events
        ]

    def _move(self, account: str, amount: int) -> str:
        return (
            f"{self._title(account)} {'+' if amount > 0 else '−'}{_written(account, abs(amount))}"
        )

    def _title(self, account: str) -> str:
        option = self.catalog.hybrid.options.get(account.removeprefix(OPTION))
        return str(TITLES.get(account) or (option.name if option else _("Data option")))


def _written(account: str, amount: int, *, exact: bool = True) -> str:
    if account in (ONPEAK, MONEY):
        # A balance is cut, not rounded, so that it never promises a fening too much.
        shown = from_micro(amount if exact else amount // 10_000 * 10_000)
        return f"{formatting.figure(shown, 2, 4)}{formatting.NO_BREAK_SPACE}KM"
    if account == NAJ:
        return (
            quantity_text(Service.CALL, amount).replace(":00", "")
            if exact
            else formatting.figure(amount // 60)
        )
    return formatting.data_size(amount // KB)


def _about(event: Event) -> str:
    facts = event.facts
    if invoiced := facts.get("invoiced"):
        return fill(
            _("%(name)s: %(fee)s on the invoice"), name=facts["name"], fee=Decimal(invoiced)
        )
    if "given_back" in facts:
        return str(_("Fair-use surcharge given back"))
    if event.kind != Event.Kind.USAGE or "kind" not in facts:
        return str(facts.get("name") or event.get_kind_display())
    is_late = facts.get("late", True) and any(entry.is_lapse for entry in event.entries.all())
    late = str(_("arrived late, and was paid from what had lapsed")) * is_late
    if "withdrawn" in facts:
        late = str(_("recorded by mistake, and given back"))
    return ", ".join(filter(None, (_use(facts), late)))


def _use(facts: Mapping[str, Any]) -> str:
    abroad = (
        "" if facts["country"] == numbers.HOME_COUNTRY else formatting.country(facts["country"])
    )
    what = f"{labels.SERVICES[facts['kind']]} {numbers.display(facts['other'])}".strip()
    return ", ".join(filter(None, (what, quantity_text(facts["kind"], facts["quantity"]), abroad)))


def as_charged(event: Event) -> str:
    """A use, when it began, and the money that it took."""
    moves = accounts.moves_of(event)
    money = -sum(amount for bucket, amount in moves.items() if bucket.account in (MONEY, ONPEAK))
    began = formatting.moment(datetime.fromtimestamp(event.facts["start"], UTC))
    return f"{began} · {_use(event.facts)} · {_written(ONPEAK, money)}"
