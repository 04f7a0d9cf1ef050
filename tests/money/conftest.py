import pytest

from portal.celery import app
from tests import cast
from tests.backoffice.browsing import signed_in_as
from tests.money import issuing
from tests.portal.conftest import april, staff  # noqa: F401


@pytest.fixture
def march(db):
    """Alfa's invoice of 89.50, issued on 1 April and due on the 25th."""
    return issuing.invoice(cast.group(owner=cast.subscriber(email="racuni@alfa.example")))


@pytest.fixture
def clerk(db, april):  # noqa: F811
    return signed_in_as("billing")


@pytest.fixture
def tasks_run_at_once(monkeypatch):
    monkeypatch.setitem(app.conf, "task_always_eager", True)
