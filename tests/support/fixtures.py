"""Fixtures that tests of any package may ask for."""

from types import SimpleNamespace

import pytest
import time_machine
from django.test import Client

from portal.celery import app
from tests.support import factories, issuing
from tests.support.browsing import signed_in_as
from tests.support.people import company_user, staff_user


@pytest.fixture
def april():
    with time_machine.travel("2026-04-10T08:00:00Z"):
        yield


@pytest.fixture
def alfa(db, april):
    """A company with one invoice, and its owner signed in."""
    members = [*factories.mobiles(5, name="Tajna prodaja"), factories.fixed()]
    group = factories.group(members, owner=factories.subscriber("Alfa tajna d.o.o."))
    factories.usage(
        "061200001,2026-03-03T10:00:00,call,062555010,1800",
        "061200001,2026-03-04T10:00:00,call,1182,30",
    )
    client = Client()
    client.force_login(company_user(group))
    return SimpleNamespace(group=group, invoice=factories.invoice(group), client=client)


@pytest.fixture
def staff(db, april):
    client = Client()
    client.force_login(staff_user())
    return client


@pytest.fixture
def march(db):
    """Alfa's invoice of 89.50, issued on 1 April and due on the 25th."""
    return issuing.invoice(factories.group(owner=factories.subscriber(email="racuni@alfa.example")))


@pytest.fixture
def clerk(db, april):
    return signed_in_as("billing")


@pytest.fixture
def tasks_run_at_once(monkeypatch):
    monkeypatch.setitem(app.conf, "task_always_eager", True)
