import shutil

import hypothesis
import psycopg
import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db import connection
from django.utils import translation

from billing.usage import partitions
from portal.runtime import postgres
from tests.settings import TOPTIM_HOME

pytest_plugins = ["tests.support.fixtures"]

SLOW = tuple(
    f"tests/{path}"
    for path in (
        "billing/accounting/",
        "billing/adviser/",
        "billing/hybrid/test_any_delivery.py",
        "billing/months/test_progress.py",
        "billing/payments/test_random_cash.py",
        "billing/requests/test_random_histories.py",
        "billing/runs/test_runs.py::test_two_workers",
        "billing/takeover/",
        "portal/api/",
        "portal/backoffice/",
        "portal/changes/test_changes.py",
        "portal/management/",
        "portal/selfcare/test_tenancy.py",
        "portal/test_query_counts.py",
        "portal/web/",
        "scenarios/",
        "system/faults/",
        "system/journeys/",
        "system/test_demo.py",
        "system/upgrade/",
    )
)

hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("repeatable")


def pytest_itemcollected(item):
    if item.nodeid.startswith(SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings):
    """The tests' own server is thrown away, so it need not wait for the disk."""
    server = postgres.use(TOPTIM_HOME)
    with psycopg.connect(
        host=str(server.socket_folder), user=postgres.USER, autocommit=True
    ) as own:
        for setting in ("fsync", "full_page_writes"):
            own.execute(f"ALTER SYSTEM SET {setting} = off")
        own.execute("SELECT pg_reload_conf()")


@pytest.fixture(autouse=True)
def _clean_slate(settings, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")  # commands speak the locale's language
    with translation.override("en"):
        yield
    shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
    for message in settings.TOPTIM_HOME.glob("queue/*.msg"):
        message.unlink()


@pytest.fixture(autouse=True)
def _no_usage_left(request):
    """Django does not manage the usage table, so it does not empty it after a test that commits."""
    marker = request.node.get_closest_marker("django_db")
    commits = (marker and marker.kwargs.get("transaction")) or {
        "transactional_db",
        "live_server",
    } & {*request.fixturenames}
    if commits:
        request.getfixturevalue("transactional_db")
    yield
    if commits:
        with connection.cursor() as cursor:
            cursor.execute(f"TRUNCATE {partitions.TABLE}")


@pytest.fixture
def mail_errors(monkeypatch):
    """By recipient: the error that the mail server answers with."""
    errors, deliver = {}, EmailBackend.send_messages

    def send_messages(backend, messages):
        if error := errors.get(messages[0].to[0]):
            raise error
        return deliver(backend, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", send_messages)
    return errors
