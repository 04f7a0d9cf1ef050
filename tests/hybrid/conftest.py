import pytest

from portal.demo.hybrid import publish_invented_figures
from tests import cast


@pytest.fixture(autouse=True)
def _figures(db):
    publish_invented_figures(cast.CLERK, cast.day("2025-01-01"))
