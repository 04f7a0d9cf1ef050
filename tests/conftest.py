import shutil

import hypothesis
import pytest
from django.db import connection
from django.utils import translation

from billing.usage import partitions

hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("repeatable")


@pytest.fixture(autouse=True)
def _clean_slate(settings):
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
