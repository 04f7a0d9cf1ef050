"""Three months of history, made the way that real history is: operations, imports and runs."""

import io
import random
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from importlib.resources import files
from itertools import count
from typing import Any

from django.utils import timezone

from billing import daily, tasks
from billing.accounting import books
from billing.balances import refreshing
from billing.costs import centres, spending
from billing.credits import complaints
from billing.invoices.parties import configured_seller
from billing.invoices.summary import USAGE_KINDS
from billing.models import BillingRun, CatalogDraft, CostCentre, HybridLine, Invoice, Request
from billing.payments import matching
from billing.prices import drafts
from billing.requests import workflow
from billing.runs import runs
from billing.usage import importing
from groups import operations
from groups.catalog.vocabulary import LineKind
from groups.common import numbers
from groups.common.money import round_charge
from groups.common.periods import Month, each_day
from groups.models import GeneralPrice, Group, Line
from groups.operations import Actor, Channel
from groups.operations.shipped_prices import load_general_prices
from portal.accounts import tokens
from portal.accounts.models import Access, ApiToken, User
from portal.demo import hybrid, sources, traffic
from portal.demo.companies import COMPANIES, Company, line

BILLED_MONTHS = 3
STAFF_EMAIL = "podrska@demo-telekom.example"
ACCOUNTANT_EMAIL = "ured@knjigovodstvo.example"
ACTOR = Actor("demo", Channel.COMMAND)
INVENTED_ACCOUNTS = {"bank": "200", "write_offs": "578", "prepayments": "431", "unbilled": "281"}


def load_invented_prices() -> None:
    document = (files("portal.demo") / "prices.yaml").read_text(encoding="utf-8")
    load_general_prices(document, GeneralPrice.Basis.INVENTED)


class Demo:
    def __init__(
        self, today: date, carry_out: Callable[[BillingRun], None], say: Callable[[str], None]
    ) -> None:
        self.today, self.carry_out, self.say = today, carry_out, say
        self.first_month = Month.of(today) - BILLED_MONTHS
        self.groups: dict[str, Group] = {}
        self.chance = random.Random(2024)
        self.ids = count(1)
        self.hybrid_lines: list[HybridLine] = []

    def build(self, password: str) -> None:
        # A worker that refreshed balances now would bring the groups to today, past their history.
        importing.records_stored.disconnect(tasks.refresh_balances_soon)
        load_invented_prices()
        books.set_up(values=INVENTED_ACCOUNTS, actor=ACTOR, on=self.first_month.first)
        hybrid.publish_invented_figures(ACTOR, self.first_month.first)
        sources.set_up(ACTOR, self.first_month.first)
        for nth in range(BILLED_MONTHS + 1):
            month = self.first_month + nth
            self._live_through(nth, month)
            self._import(month)
            if nth < BILLED_MONTHS:
                self._bill(month)
        daily.run(self.today)
        self._file_open_requests()
        refreshing.refresh_all(self.today)
        hybrid.use_lines(self.hybrid_lines, ACTOR, self.today)
        self._make_accounts(password)
        self._organise()
        self._dispute()

    def _live_through(self, nth: int, month: Month) -> None:
        for day in each_day(month.first, min(month.until, self.today)):
            for company in COMPANIES:
                if company.starts == (nth, day.day):
                    self._activate(company, day)
                for happening in company.happenings:
                    if (happening.month, happening.day) == (nth, day.day):
                        values = dict(happening.values)
                        if "partner" in values:
                            values["partner"] = self.groups[values["partner"]].code
                        self._ask(self.groups[company.slug], happening.do, values, day)
            if (nth, day.day) == (BILLED_MONTHS - 1, 1):
                self.hybrid_lines = hybrid.sell_lines(ACTOR, day)
            if day.day == 14:
                self._pay(day)

    def _ask(
        self, target: workflow.Target, kind: str, values: dict[str, Any], day: date
    ) -> Request:
        request = workflow.submit(target, kind, values, actor=ACTOR, on=day)
        if request.state in Request.WAITING:
            request = workflow.approve(request, actor=ACTOR, on=day)
        return request

    def _activate(self, company: Company, day: date) -> None:
        subscriber = operations.create_subscriber(details=company.details(), actor=ACTOR, on=day)
        values = {
            name: getattr(company, name)
            for name in ("model", "package", "term", "trial", "special")
        }
        self._ask(subscriber, "activate-group", {**values, "members": company.members()}, day)
        self.groups[company.slug] = subscriber.groups.get()

    def _file_open_requests(self) -> None:
        for company in COMPANIES:
            for kind, values in company.open_requests:
                actor = Actor(company.email, Channel.PORTAL)
                workflow.submit(self.groups[company.slug], kind, values, actor=actor, on=self.today)

    def _import(self, month: Month) -> None:
        days = list(each_day(month.first, min(month.until, self.today)))
        rows = [row for company in COMPANIES for row in self._traffic(company, month, days)]
        if month == self.first_month + BILLED_MONTHS - 1:
            rows += _strays(month)
        if rows:
            self.say(f"Importing {len(rows):,} records of {month}")
            sources.deliver([f"D{next(self.ids):07},{row}" for row in rows], self.today, ACTOR)

    def _traffic(self, company: Company, month: Month, days: list[date]) -> list[str]:
        lines = (
            Line.objects.filter(group=self.groups.get(company.slug)).during(month).order_by("pk")
        )
        colleagues = [numbers.dialled_at_home(member.number) for member in lines]
        packs = {member.number for member in company.members() if member.pack}
        rows: list[str] = []
        for member, number in zip(lines, colleagues, strict=True):
            own = random.Random(number)
            busy = own.uniform(1.8, 2.8) if number in packs else own.uniform(0.4, 1.3)
            if company.package or company.model == "comfort-single":
                busy *= 2.4
            habits = traffic.Habits(
                number,
                member.kind,
                records_a_day=7 * busy,
                megabytes_a_day=(18 if member.kind == LineKind.PREPAID else 58) * busy**2,
                calls_abroad=company.travels,
                days_away=company.travels,
            )
            own_days = [day for day in days if member.holds_on(day)]
            rows += traffic.records(habits, colleagues, own_days, self.chance)
        return rows

    def _bill(self, month: Month) -> None:
        self.say(f"Billing {month}")
        self.carry_out(
            runs.start_run(month=month, seller=configured_seller(), actor=ACTOR, on=month.until)
        )

    def _pay(self, day: date) -> None:
        """Through a bank statement, with one payment that names no invoice."""
        rows = ["datum;iznos;poziv na broj;uplatilac"]
        for company in COMPANIES:
            invoices = Invoice.objects.filter(
                group=self.groups.get(company.slug), month=(Month.of(day) - 1).first
            )
            is_recent = self.today - day < timedelta(days=20)
            pays = company.pays and not (is_recent and company.place % 2)
            rows += [
                f"{day};{invoice.total};{invoice.reference};{invoice.buyer['name']}"
                for invoice in invoices
                if pays or invoice.period == self.first_month
            ]
        if Month.of(day) == self.first_month + 2:
            rows.append(f"{day};120,00;uplata za telefone;Nepoznat uplatilac")
        if rows[1:]:
            statement = io.BytesIO("\n".join(rows).encode())
            matching.import_statement(statement, name=f"izvod-{day}.csv", actor=ACTOR, on=day)

    def _dispute(self) -> None:
        """One complaint that was upheld, one that waits, and a draft price list."""
        for company in COMPANIES[:2]:
            invoice = self.groups[company.slug].invoices.latest("month")
            charge = (
                invoice.charges.filter(kind__in=USAGE_KINDS, amount__gt=0).order_by("amount").last()
            )
            if charge is None:
                continue
            complaint = complaints.file_complaint(
                invoice=invoice,
                charge=charge,
                amount=charge.amount,
                text="Ovaj iznos je mnogo veći nego inače. Molimo da provjerite pozive.",
                actor=Actor(company.email, Channel.PORTAL),
                on=invoice.issued_on,
            )
            if company is COMPANIES[0]:
                answer = "Dio poziva je prekinut zbog smetnje u mreži, pa taj dio odobravamo."
                credit = round_charge(charge.amount / 4)
                complaints.answer(
                    complaint,
                    text=answer,
                    credit=credit,
                    seller=configured_seller(),
                    actor=ACTOR,
                    on=self.today,
                )
        document = drafts.first_text(self.today).replace("mobile: 18.72", "mobile: 19.50")
        draft = drafts.save(
            CatalogDraft(), name="Izmišljeni primjer", document=document, on=self.today
        )
        drafts.ask_for_effects(draft, timezone.now())
        tasks.try_to_queue(tasks.try_draft, [draft.pk])

    def _organise(self) -> None:
        """A cost centre for each job that several lines share, an alert, and fresh advice."""
        for company in COMPANIES:
            group = self.groups[company.slug]
            for job in (staffing.job for staffing in company.staffing if staffing.count > 1):
                members = group.members.filter(name__startswith=job).values_list("pk", flat=True)
                centres.assign(
                    group, members, centres.save_centre(CostCentre(group=group), job), group.since
                )
            spending.add_alert(
                group, member=None, limit=Decimal(100), email=company.email, language="bs"
            )
            tasks.ask_for_advice(group)

    def _make_accounts(self, password: str) -> None:
        staff = User.objects.create_superuser(STAFF_EMAIL, password)
        holder = User.objects.create(email=hybrid.HOLDER_EMAIL, password=staff.password)
        Access.objects.create(
            user=holder, subscriber=self.hybrid_lines[0].group.subscriber, role=Access.Role.OWNER
        )
        for company in COMPANIES:
            user = User.objects.create(email=company.email, password=staff.password)
            subscriber = self.groups[company.slug].subscriber
            access = Access.objects.create(user=user, subscriber=subscriber, role=Access.Role.OWNER)
            # Only for the list of tokens: nobody is told its secret.
            tokens.create(
                name="Računovodstveni program",
                scopes=[ApiToken.Scope.READ],
                access=access,
                actor=ACTOR,
                now=timezone.now(),
            )
        accountant = User.objects.create(email=ACCOUNTANT_EMAIL, password=staff.password)
        for company in COMPANIES[:3]:
            subscriber = self.groups[company.slug].subscriber
            Access.objects.create(
                user=accountant, subscriber=subscriber, role=Access.Role.ACCOUNTANT
            )


def _strays(month: Month) -> list[str]:
    """Work for the back office: records with no price, with no member, and a bad row."""
    return [
        f"{line(2, 3)},{month}-06T10:12:00,call,+12015550123,184,,,\n",
        f"{line(2, 4)},{month}-11T09:40:10,call,1182,47,,,\n",
        f"{line(1, 12)},{month}-20T13:05:00,call,062555010,95,,,\n",
        f"061299999,{month}-21T08:30:00,sms,065555030,1,,,\n",
        f"3.87612E+10,{month}-22T15:00:00,call,062555010,60,,,\n",
    ]
