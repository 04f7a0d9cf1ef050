import pytest

from tests import cast
from tests.portal.conftest import april, staff  # noqa: F401


@pytest.fixture
def group(db):
    return cast.group(cast.mobiles(8, name="Prodaja"))
