from types import SimpleNamespace

import pytest
import time_machine
from django.test import Client

from tests import cast
from tests.portal.people import company_user, staff_user


@pytest.fixture
def april():
    with time_machine.travel("2026-04-10T08:00:00Z"):
        yield


@pytest.fixture
def alfa(db, april):
    """A company with one invoice, and its owner signed in."""
    members = [*cast.mobiles(5, name="Tajna prodaja"), cast.fixed()]
    group = cast.group(members, owner=cast.subscriber("Alfa tajna d.o.o."))
    cast.usage(
        "061200001,2026-03-03T10:00:00,call,062555010,1800",
        "061200001,2026-03-04T10:00:00,call,1182,30",
    )
    client = Client()
    client.force_login(company_user(group))
    return SimpleNamespace(group=group, invoice=cast.invoice(group), client=client)


@pytest.fixture
def staff(db, april):
    client = Client()
    client.force_login(staff_user())
    return client
