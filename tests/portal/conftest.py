import pytest

from tests.support import factories


@pytest.fixture
def group(db):
    return factories.group(factories.mobiles(8, name="Prodaja"))
