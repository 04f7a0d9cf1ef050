from types import SimpleNamespace

import pytest

from tests.support import factories, issuing
from tests.support.paying import credit


@pytest.fixture
def sales(db):
    """Two invoices of 89.50 for March, dated 1 April. The first is credited 11.70 on the 10th."""
    firm = factories.subscriber(
        "Primjer d.o.o.", jib="4200000000001", vat_number="200000000001", street="Probna 2"
    )
    club = factories.subscriber(
        "Udruženje Primjer",
        jib="4400000000002",
        street="Probna 3",
        postcode="78000",
        city="Banja Luka",
        entity="rs",
    )
    groups = [factories.group(owner=firm), factories.group(factories.mobiles(5, 21), owner=club)]
    issuing.run()
    registered, unregistered = (group.invoices.get() for group in groups)
    credit(registered, "11.70")
    return SimpleNamespace(registered=registered, unregistered=unregistered)
