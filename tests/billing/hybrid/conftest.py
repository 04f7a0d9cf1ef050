import pytest

from portal.demo.hybrid import publish_invented_figures
from tests.support import factories


@pytest.fixture(autouse=True)
def _figures(db):
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
