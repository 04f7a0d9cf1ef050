import pytest

from tests.rules.helpers import do, instructions, notices
from tests.support import factories
from tests.support.factories import refused

pytestmark = pytest.mark.rule("S2")


@pytest.fixture
def suspended(db):
    group = factories.group([*factories.mobiles(5), factories.prepaid()])
    do("suspend_for_non_payment", group, "2026-03-10")
    return group


def test_a_suspended_group_is_barred_once_and_its_fees_go_on(suspended):
    with refused("S2"):
        do("suspend_for_non_payment", suspended, "2026-03-11")

    assert instructions(suspended, "group-barred") == [{"rule": "S2"}]
    assert str(factories.bill(suspended).total) == "107.05"  # 5 × 17.90 + 17.55


def test_reconnection_costs_the_general_fee_for_every_line_prepaid_too(suspended):
    factories.general_price("reconnection", "2.50")

    do("reconnect", suspended, "2026-03-20")
    with refused("S2"):
        do("reconnect", suspended, "2026-03-21")

    assert factories.charges(suspended)["one-off"] == "15.00"
    assert notices(suspended) == ["suspended", "reconnected"]


def test_without_a_price_for_reconnection_the_group_stays_suspended(suspended):
    with refused("S2") as caught:
        do("reconnect", suspended, "2026-03-20")
    assert "general price list" in str(caught.value)

    with refused("S2"):
        do("suspend_for_non_payment", suspended, "2026-03-21")
