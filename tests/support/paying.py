"""Payments, credit notes and complaints for tests."""

from decimal import Decimal
from uuid import uuid4

from django.test import Client
from django.utils import timezone

from billing.credits import complaints, notes
from billing.payments import ledger, posting
from portal.accounts import tokens
from portal.accounts.models import Access
from tests.support import factories
from tests.support.people import company_user


def pay(invoice, amount, paid_on, seen_on=None):
    return posting.record_payment(
        invoice=invoice,
        amount=Decimal(amount),
        paid_on=factories.day(paid_on),
        key=str(uuid4()),
        **factories.on(seen_on or paid_on),
    )


def credit(invoice, amount=None, when="2026-04-10", key=None):
    return notes.issue_credit_note(
        invoice=invoice,
        amount=amount and Decimal(amount),
        reason="Smetnje u mreži",
        key=key or str(uuid4()),
        seller=factories.SELLER,
        **factories.on(when),
    )


def complain(invoice, amount, when="2026-04-10", text="Previše je.", charge=None):
    return complaints.file_complaint(
        invoice=invoice, charge=charge, amount=Decimal(amount), text=text, **factories.on(when)
    )


def answer(complaint, credit, when="2026-04-12", **more):
    given = {"text": "Provjerili smo.", "credit": Decimal(credit), "seller": factories.SELLER}
    return complaints.answer(complaint, **given, **more, **factories.on(when))


def balance(invoice):
    return str(ledger.balance(invoice.subscriber))


def in_the_portal(group, role="owner"):
    client = Client()
    client.force_login(company_user(group, role))
    return client


def over_the_api(group):
    access = Access.objects.get(user=company_user(group))
    secret = tokens.create(
        name="ERP",
        scopes=["read", "write"],
        access=access,
        actor=factories.CLERK,
        now=timezone.now(),
    )
    return Client(headers={"Authorization": f"Bearer {secret}"})
