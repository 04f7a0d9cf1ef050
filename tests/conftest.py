import shutil

import hypothesis
import pytest
from django.utils import translation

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
