"""Makes this folder's home with version 1, and records what version 1 answers about it.

The files are never made again to get a test to pass: they stand for the homes that users have.
To see how they came about, from the root of the checkout:

    python=$PWD/.venv/bin/python old=$(mktemp -d)
    git archive e8f187f | tar -x -C "$old" && cp -r --parents tests/system/upgrade "$old"
    (cd "$old" && "$python" -m tests.system.upgrade.version-1.make)

The new files are then in that copy of this folder. Every name, number and secret is invented.
"""

import atexit
import hashlib
import io
import json
import lzma
import os
import random
import re
import shutil
import sys
import tempfile
from datetime import date, datetime, time
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path

import django
import time_machine

HERE = Path(__file__).parent
CODE = Path(find_spec("portal").origin).parent.parent
SETTINGS = {
    "TOPTIM_URL": "https://toptim.example",
    "TOPTIM_OPERATOR_NAME": "Demo Telekom d.o.o.",
    "TOPTIM_OPERATOR_STREET": "Probna ulica 1",
    "TOPTIM_OPERATOR_POSTCODE": "71000",
    "TOPTIM_OPERATOR_CITY": "Sarajevo",
    "TOPTIM_OPERATOR_VAT_NUMBER": "299999990002",
    "TOPTIM_OPERATOR_ACCOUNT": "9990000000000148",
    "TOPTIM_OPERATOR_EMAIL": "podrska@demo-telekom.example",
}

# The virtual environment has the checkout installed, which must not stand in for the export.
if HERE.parents[2] != CODE or (CODE / ".git").exists():
    sys.exit(__doc__)
for name in [*os.environ]:
    if name.startswith("TOPTIM_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[name]
HOME = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, HOME)
os.environ.update(SETTINGS, TOPTIM_HOME=str(HOME), DJANGO_SETTINGS_MODULE="portal.settings")
django.setup()

# ruff: noqa: E402
from allauth.mfa.totp.internal import auth as totp
from billing.costs.models import CostCentre
from billing.credits.models import Complaint, CreditNote
from billing.fair_use.models import FairUseCase, FairUseReport
from billing.invoices.models import BillingRun, Invoice
from billing.mail.models import Mail
from billing.payments.models import BankEntry
from billing.prices.models import CatalogDraft
from billing.requests.models import Request
from billing.usage.models import HeldRecord, UsageImport
from django.contrib import admin
from django.contrib.auth.models import Group as Role
from django.core.management import call_command
from django.db import connection
from django.utils import timezone
from groups.periods import HOME_ZONE, Month, each_day

from billing import tasks
from billing.adviser import advising
from billing.balances import refreshing
from billing.costs import centres, spending
from billing.credits import complaints, notes
from billing.fair_use import operations as fair_use
from billing.hybrid import charging, commands, extras, selling
from billing.hybrid.eligibility import Documents
from billing.invoices import documents, runs
from billing.invoices.parties import configured_seller
from billing.mail import notices
from billing.payments import matching, posting
from billing.prices import drafts
from billing.requests import workflow
from billing.usage import deciding, importing, ported
from groups import identifiers, numbers, operations
from groups.catalog.general import PriceRow
from groups.models import DataPack, Group, Line
from groups.operations import Actor, Channel, SubscriberDetails, prices
from portal.accounts import people, tokens
from portal.accounts.models import Access, User
from portal.demo import hybrid, traffic
from portal.demo.building import load_invented_prices
from portal.runtime.schema import prepare_database
from tests.system.upgrade import asking

MARCH, APRIL, MAY = (Month(2026, number) for number in (3, 4, 5))
ASKED_AT = "2026-06-03T10:00:00+02:00"
OWNER, STAFF = "uprava@jasika.example", "podrska@demo-telekom.example"
PASSWORD = "izmišljena lozinka 1"
CLERK, CUSTOMER = Actor(STAFF, Channel.ADMIN), Actor(OWNER, Channel.PORTAL)


def mobile(company, nth):
    return f"0612{company}000{nth}"


def mobiles(company, *details):
    return [
        {"number": mobile(company, nth), "name": f"Radno mjesto {nth}", **more}
        for nth, more in enumerate(details, 1)
    ]


class Story:
    """Three months of four companies and one student. May is left unbilled."""

    def __init__(self, clock):
        self.clock, self.chance = clock, random.Random(1)

    def live(self):
        self.clock.move_to(datetime(2026, 3, 1, 8, tzinfo=HOME_ZONE))
        prepare_database()
        self.set_up_prices()
        self.activate()
        self.march()
        self.april()
        self.may()
        self.leave_work_open()
        self.make_accounts()

    @property
    def by_staff(self):
        return {"actor": CLERK, "on": timezone.localdate()}

    def go_to(self, month, day):
        self.clock.move_to(datetime.combine(date(2026, month, day), time(9), HOME_ZONE))
        tasks.daily_job()

    def ask(self, target, kind, wanted_on=None, **values):
        request = workflow.submit(target, kind, values, wanted_on=wanted_on, **self.by_staff)
        if request.state in Request.WAITING:
            request = workflow.approve(request, **self.by_staff)
        return request

    def file(self, group, kind, **values):
        return workflow.submit(group, kind, values, actor=CUSTOMER, on=timezone.localdate())

    def set_up_prices(self):
        load_invented_prices()
        hybrid.publish_invented_figures(**self.by_staff)
        sizes = {"fee": Decimal(3), "data_gb": Decimal(2), "zone1_gb": Decimal(1)}
        pack = DataPack(code="dan", name="Dan", one_off=True, **sizes)
        prices.add_data_pack(pack=pack, **self.by_staff)
        ported.import_ported(io.BytesIO(b"number,network\n062555010,other-mobile"), **self.by_staff)

    def company(self, place, name, language="bs", **terms):
        jib = f"4299999{place:02}000"
        jib += identifiers.jib_check_digit(jib)
        details = SubscriberDetails(
            name=name,
            street=f"Probna {place}",
            postcode="71000",
            city="Sarajevo",
            jib=jib,
            vat_number=identifiers.vat_number_of(jib),
            email=f"racuni@firma-{place}.example",
            language=language,
        )
        subscriber = operations.create_subscriber(details=details, **self.by_staff)
        return self.ask(subscriber, "activate-group", **terms).group

    def activate(self):
        members = [
            *mobiles(1, {"pack": 50}, {"pack": 15}, {"profile": 2}, {}, {}, {}, {}, {}),
            {"number": "033210001", "kind": "fixed", "name": "Centrala"},
            {"number": mobile(1, 9), "kind": "prepaid", "name": "Skladište"},
        ]
        self.tim = self.company(1, "Jasika namještaj d.o.o.", model="tim", term=24, members=members)
        members = [*mobiles(2, {}, {}, {}, {}), {"number": "036220001", "kind": "fixed"}]
        terms = {"model": "comfort-single", "term": 12, "special": True, "members": members}
        self.single = self.company(2, "Žuti šipak d.o.o.", "en", **terms)
        members = mobiles(3, *[{"shared_pool": True}] * 3)
        terms = {"model": "comfort-group", "package": 1, "term": 24, "members": members}
        self.pooled = self.company(3, "Pekara Đevrek d.o.o.", **terms)
        terms |= {"term": 12, "trial": True, "members": mobiles(4, {}, {})}
        self.trial = self.company(4, "Studio Čičak d.o.o.", **terms)

        details = SubscriberDetails(
            name="Nosilac (primjer)",
            kind="natural",
            street="Probna 7",
            postcode="71000",
            city="Sarajevo",
            email="nosilac@kombinovana.example",
        )
        self.line = selling.activate_line(
            holder=operations.create_subscriber(details=details, **self.by_staff),
            number="061290001",
            package="student-net",
            user_name="Student (primjer)",
            user_born_on=date(2005, 11, 1),
            documents=Documents(certificate=MARCH.first, residence=MARCH.first),
            term=24,
            **self.by_staff,
        )
        extras.add_naj(line=self.line, number="061290099", **self.by_staff)

    def march(self):
        tim = self.tim
        self.go_to(3, 4)
        self.ask(tim, "add-virtual", number="033555040")
        self.ask(tim, "add-naj", number=mobile(1, 1), naj="061555001")
        self.ask(tim, "add-partner", partner=self.single.code)
        self.ask(tim, "set-ddi", extensions=10)
        self.ask(tim, "add-addon", number=mobile(1, 2), addon="calls-bih")
        self.ask(tim, "add-addon", number="033210001", addon="line-super")
        self.ask(tim, "buy-equipment", number=mobile(1, 2), instalment=45, months=24, discount=100)
        self.ask(self.single, "add-addon", number=mobile(2, 2), addon="sms-200")
        self.ask(self.pooled, "add-addon", addon="pool-net-1")
        for name, lines in (("Uprava", slice(2)), ("Prodaja", slice(2, 6))):
            members = tim.members.order_by("pk").values_list("pk", flat=True)[lines]
            centre = centres.save_centre(CostCentre(group=tim), name)
            centres.assign(tim, members, centre, timezone.localdate())
        spending.add_alert(tim, member=None, limit=Decimal(5), email=OWNER, language="bs")
        self.go_to(3, 20)
        self.ask(self.trial, "cancel")

        self.go_to(4, 1)
        self.import_month(
            MARCH,
            f"{mobile(1, 4)},2026-03-11T09:40:10,call,1182,47,,,",  # no price
            "061299998,2026-03-21T08:30:00,sms,065555030,1,,,",  # no member
            "3.87612E+10,2026-03-22T15:00:00,call,062555010,60,,,",  # a bad row
        )
        self.bill(MARCH, dry_run=True)
        self.bill(MARCH)
        documents.ensure_pdf(self.invoice(tim, MARCH))
        tasks.send_mail()

    def april(self):
        tim = self.tim
        self.go_to(4, 8)
        self.import_late("late-march", f"{mobile(1, 5)},2026-03-30T18:00:00,call,063555020,2400,,,")
        strays = HeldRecord.objects.filter(line="+38761299998")
        deciding.write_off(strays, reason="Probni broj mreže", **self.by_staff)
        self.ask(tim, "set-pack", number=mobile(1, 1), pack=30)
        self.ask(tim, "buy-data", number=mobile(1, 4), top_up="dan")
        self.ask(tim, "suspend-member", number=mobile(1, 6))
        self.ask(self.pooled, "buy-pool-data")
        charging.top_up(self.line, amount=Decimal(20), key="kiosk-1", **self.by_staff)
        self.go_to(4, 14)
        self.ask(tim, "resume-member", number=mobile(1, 6))
        self.ask(tim, "set-profile", number=mobile(1, 5), profile=3)
        self.import_statement(*(self.paying(g, MARCH) for g in (tim, self.single, self.line.group)))
        last = self.invoice(self.trial, MARCH)
        payment = {"invoice": last, "amount": last.total, "paid_on": timezone.localdate()}
        mistake = posting.record_payment(**payment, key="till-1", **self.by_staff)
        posting.reverse_payment(payment=mistake, reason="Pogrešan račun", **self.by_staff)
        posting.record_payment(**payment, key="till-2", **self.by_staff)

        self.go_to(5, 1)
        self.import_month(APRIL, f"{mobile(1, 3)},2026-04-09T11:00:00,call,065555030,90,,,")
        self.bill(APRIL)
        documents.ensure_pdf(self.invoice(tim, APRIL))
        documents.ensure_pdf(self.invoice(self.line.group, APRIL))
        tasks.render_itemised(tasks.ask_for_itemised_pdf(self.invoice(self.pooled, APRIL), "bs").pk)

    def may(self):
        tim = self.tim
        self.go_to(5, 6)
        self.import_late("late-april", f"{mobile(1, 4)},2026-04-29T18:00:00,call,063555020,3000,,,")
        # A line that was silent for two months and then roams is reported for fair use (Z3).
        self.import_late("roaming", f"{mobile(1, 8)},2026-05-05T12:00:00,call,062555010,600,RS,,")
        self.dispute()
        self.go_to(5, 8)
        report = FairUseReport.objects.get()
        fair_use.act_on_report(report=report, state="warned", **self.by_staff)
        self.ask(tim, "add-addon", number=mobile(1, 1), addon="surf-6")
        # Below its model's minimum, so with a penalty (D2). It is back within five days (T3).
        self.ask(self.single, "remove-member", number=mobile(2, 4), accept_penalty=True)
        self.ask(self.single, "add-member", members=[{"number": mobile(2, 5), "new": True}])
        self.ask(tim, "remove-member", number=mobile(1, 7))
        extras.activate_option(line=self.line, option="dan", **self.by_staff)
        commands.answer(self.line, text="*110#", key="ussd-1", **self.by_staff)
        self.go_to(5, 18)
        statement = self.import_statement(
            self.paying(tim, APRIL),
            self.paying(self.single, APRIL, "50,00"),
            "120,00;uplata za telefone;Nepoznat uplatilac",
            "7,00;kamata;Demo banka",
        )
        (HERE / "statement.csv").write_bytes(statement)
        interest = BankEntry.objects.get(reference="kamata")
        matching.set_aside(interest, reason="Kamata banke", **self.by_staff)
        cheaper = self.draft("Cjenovnik od jula", "mobile: 18.72", "mobile: 17.55")
        drafts.publish(cheaper, **self.by_staff)

        self.go_to(6, 1)
        usage = self.import_month(
            MAY,
            # More than the month's own money, so that what April carried over shows in the bill.
            f"{mobile(1, 2)},2026-05-12T10:00:00,call,+4930123456,3600,,,",
            f"{mobile(1, 8)},2026-05-27T12:00:00,call,062555010,300,RS,,",
            f"{mobile(2, 1)},2026-05-06T10:12:00,call,+12015550123,184,,,",  # no price
            f"{mobile(1, 7)},2026-05-20T13:05:00,call,062555010,95,,,",  # it has left
        )
        (HERE / "usage.csv").write_bytes(usage)
        row = PriceRow("call", "home", "", "1182", "", "", Decimal("1.20"))
        prices.set_general_price(row=row, month=MARCH, **self.by_staff)
        deciding.release(HeldRecord.objects.filter(other="1182"))
        self.bill(MAY, dry_run=True)

    def dispute(self):
        complain = {"text": "Iznos je veći nego inače.", "on": timezone.localdate()}
        invoice = self.invoice(self.tim, APRIL)
        charge = invoice.charges.filter(kind="correction").first()
        upheld = complaints.file_complaint(
            invoice=invoice, charge=charge, amount=charge.amount, actor=CUSTOMER, **complain
        )
        answer = {"text": "Dio poziva je prekinut zbog smetnje.", "credit": Decimal(1)}
        upheld = complaints.answer(upheld, **answer, seller=configured_seller(), **self.by_staff)
        notes.pdf_of(upheld.credit_note)
        complaints.file_complaint(
            invoice=self.invoice(self.single, APRIL), amount=Decimal(9), actor=CUSTOMER, **complain
        )

    def draft(self, name, was, now):
        today = timezone.localdate()
        document = drafts.first_text(today).replace(was, now)
        draft = drafts.save(CatalogDraft(), name=name, document=document, on=today)
        drafts.ask_for_effects(draft, timezone.now())
        drafts.work_out_effects(draft.pk, today)
        return draft

    def leave_work_open(self):
        tim = self.tim
        self.go_to(6, 2)
        self.ask(self.single, "cancel")
        self.ask(tim, "set-pack", number=mobile(1, 4), pack=15)
        self.ask(tim, "add-addon", date(2026, 6, 20), number=mobile(1, 5), addon="sms-500")
        self.ask(tim, "change-package", model="comfort-group", package=3)
        workflow.reject(self.file(tim, "renew", term=36), reason="Nije potpisan.", **self.by_staff)
        self.file(tim, "add-member", members=[{"number": "061210020", "name": "Marketing"}])
        signed = self.file(
            tim, "add-member", members=[{"number": "061210021", "third_party": True}]
        )
        workflow.attach_scan(signed, io.BytesIO(b"%PDF-1.4 an invented scan"), **self.by_staff)
        self.draft("Cjenovnik od avgusta", "mobile: 17.55", "mobile: 19.50")
        refreshing.refresh_all(timezone.localdate())
        advising.work_out(advising.ask(tim).pk, timezone.localdate())
        notices.queue_mails()

    def make_accounts(self):
        now = {"actor": CLERK, "now": timezone.now()}
        staff = User.objects.create_superuser(STAFF, PASSWORD)
        staff.groups.add(Role.objects.get(name="billing"))
        second_factor = totp.generate_totp_secret()
        totp.TOTP.activate(staff, second_factor)
        owner = User.objects.create_user(OWNER, PASSWORD)
        for group in Group.objects.order_by("pk"):  # so that one person reaches every page
            Access.objects.create(user=owner, subscriber=group.subscriber, role="owner")
        access = owner.accesses.get(subscriber=self.tim.subscriber)
        token = tokens.create(name="Knjigovodstvo", scopes=["read", "write"], access=access, **now)
        tokens.create(name="Mreža", scopes=["ingest", "network"], **now)
        people.invite(
            subscriber=self.tim.subscriber,
            email="ured@knjigovodstvo.example",
            role="accountant",
            absolute=lambda path: SETTINGS["TOPTIM_URL"] + path,
            **now,
        )
        asking.signed_in(OWNER, PASSWORD)
        asking.browser(authorization=f"Bearer {token}", idempotency_key="first").post(
            f"/api/v1/groups/{self.tim.code}/cost-centres/", {"name": "Servis"}, "application/json"
        )
        self.logins = {
            "owner": OWNER,
            "staff": STAFF,
            "password": PASSWORD,
            "second_factor": second_factor,
            "token": token,
        }

    def import_month(self, month, *more):
        rows = []
        for group in Group.objects.order_by("pk"):
            lines = Line.objects.filter(group=group).during(month).order_by("pk")
            colleagues = [numbers.dialled_at_home(line.number) for line in lines]
            for line, number in zip(lines, colleagues, strict=True):
                if number != mobile(1, 8):
                    habits = traffic.Habits(number, line.kind, 0.4, 20, 0.05, days_away=0)
                    days = [d for d in each_day(month.first, month.until) if line.holds_on(d)]
                    rows += traffic.records(habits, colleagues, days, self.chance)
        rows += [f"{row}\n" for row in more]
        return self.import_rows(str(month), rows)

    def import_late(self, name, row):
        self.import_rows(name, [f"{row}\n"])

    def import_rows(self, name, rows):
        text = traffic.HEADER + "".join(f"{name}-{nth},{row}" for nth, row in enumerate(rows, 1))
        source = importing.source_named("default")
        file = io.BytesIO(text.encode())
        importing.import_file(file, name=f"{name}.csv", source=source, actor=CLERK)
        refreshing.refresh_all(timezone.localdate())
        return text.encode()

    def paying(self, group, month, amount=None):
        invoice = self.invoice(group, month)
        return f"{amount or invoice.total};{invoice.reference};{invoice.buyer['name']}"

    def import_statement(self, *entries):
        today = timezone.localdate()
        text = "datum;iznos;poziv na broj;uplatilac\n" + "".join(f"{today};{e}\n" for e in entries)
        file = io.BytesIO(text.encode())
        matching.import_statement(file, name=f"izvod-{today}.csv", **self.by_staff)
        return text.encode()

    def bill(self, month, *, dry_run=False):
        run = runs.start_run(
            month=month, dry_run=dry_run, seller=configured_seller(), **self.by_staff
        )
        runs.run_here(run)
        assert not runs.progress(run).parked

    def invoice(self, group, month):
        return group.invoices.get(month=month.first)


def addresses_in(story):
    """A page of each kind, and of each state or kind of row that has its own."""
    tim, invoice = story.tim, story.invoice(story.tim, APRIL)
    invoices = Invoice.objects.filter(group__service="toptim").order_by("pk")
    first, left = tim.members.earliest("pk").pk, story.single.members.exclude(until=None).get().pk
    correction = invoice.charges.filter(kind="correction").first()
    requests = {r.state: r for r in tim.requests.order_by("pk")}
    scanned = tim.requests.exclude(scan="").get()
    group, bill = f"/groups/{tim.code}/", f"/invoices/{invoice.number}"
    portal = [
        "/",
        *(f"/groups/{g.code}/" for g in Group.objects.filter(service="toptim").order_by("pk")),
        *(f"{group}{tab}/" for tab in ("contract", "members", "requests", "invoices", "statement")),
        *(f"{group}{tab}/" for tab in ("cost-centres", "alerts", "adviser", "people", "tokens")),
        f"{group}members/{first}/",
        f"{group}members/{first}/usage/",
        f"/groups/{story.single.code}/contract/",
        f"/groups/{story.single.code}/members/{left}/",
        *(f"{group}requests/{request.pk}/" for request in requests.values()),
        f"{group}requests/{scanned.pk}/scan/",
        f"/lines/{story.line.group.code}/",
        *(f"/invoices/{one.number}/" for one in Invoice.objects.order_by("pk")),
        *(f"{bill}{end}" for end in (".pdf", ".xml", "/difference/", "/cost-centres/")),
        f"{bill}/rows/1/",
        f"{bill}/rows/{correction.line}/",
        f"{bill}/members/{first}/",
        f"{bill}/members/{correction.member_id}/",
        f"{bill}/credit-notes/{invoice.credit_notes.get().number}.pdf",
        f"/invoices/{story.invoice(story.pooled, APRIL).number}/itemised/",
    ]

    rows = {
        Group: Group.objects.filter(service="toptim"),
        BillingRun: BillingRun.objects.all(),
        Request: requests.values(),
        Invoice: [invoice, story.invoice(story.line.group, APRIL)],
        Complaint: Complaint.objects.all(),
        BankEntry: BankEntry.objects.order_by("state").distinct("state"),
        HeldRecord: HeldRecord.objects.order_by("state", "cause").distinct("state", "cause"),
        UsageImport: UsageImport.objects.filter(bad__gt=0),
        **dict.fromkeys((CreditNote, FairUseCase, Mail), ()),  # they have no page of their own
    }
    back_office = [
        "/admin/",
        "/admin/billing/heldrecord/queue/",
        f"/admin/billing/ledgerentry/of/{tim.subscriber_id}/",
        f"/admin/billing/fairusecase/member/{FairUseCase.objects.get().member_id}/",
    ]
    for model in sorted(admin.site._registry, key=lambda model: model._meta.label):
        listing = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        chosen = rows.get(model, [model.objects.latest("pk")])
        back_office += [listing, *(f"{listing}{pk}/change/" for pk in sorted(r.pk for r in chosen))]

    api = [f"/api/v1{group}{end}" for end in ("", "members/", "requests/", "invoices/")]
    invitation = Mail.objects.get(to="ured@knjigovodstvo.example").body
    return {
        "portal": portal,
        "back_office": back_office,
        "api": [*api, f"/api/v1{bill}/", f"/api/v1{bill}/charges/", "/api/v1/ledger/"],
        "invitation": re.findall(r"/accounts/invitation/\S+", invitation),
        "itemised": [f"/invoices/{one.number}.csv" for one in invoices],
    }


def row_counts():
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names(cursor)
        return {t: cursor.execute(f"SELECT count(*) FROM {t}").fetchone()[0] for t in tables}


def main():
    with time_machine.travel(ASKED_AT) as clock:
        story = Story(clock)
        story.live()
        call_command("backup", HOME / "backup.tar")
        (HERE / "backup.tar.xz").write_bytes(lzma.compress((HOME / "backup.tar").read_bytes()))
        store = HOME / "documents"
        answers = {
            "asked_at": ASKED_AT,
            "settings": SETTINGS,
            "logins": story.logins,
            "addresses": addresses_in(story),
            "rows": row_counts(),
            "documents": {
                str(path.relative_to(store)): hashlib.sha256(path.read_bytes()).hexdigest()
                for path in store.rglob("*")
                if path.is_file()
            },
        }

        clock.move_to(datetime.fromisoformat(ASKED_AT))
        answers["as_kept"] = asking.figures()
        visit = asking.visit(story.logins, answers["addresses"])
        statuses = {at: got for part in visit.pop("statuses").values() for at, got in part.items()}
        assert {*statuses.values()} == {200}, {at: s for at, s in statuses.items() if s != 200}
        call_command("bill", str(MAY))
        billed = asking.figures()
        for number in answers["as_kept"]["invoices"]:
            del billed["invoices"][number]
        answers |= {**visit, "unbilled_month": str(MAY), "once_billed": billed}
    text = json.dumps(answers, indent=1, ensure_ascii=False, sort_keys=True)
    (HERE / "answers.json").write_text(f"{text}\n", "utf-8")


if __name__ == "__main__":
    main()
