"""New add-ons of a known shape need no code."""

from decimal import Decimal

import pytest

from groups.common.problems import Problem
from groups.models import DataPack
from groups.operations import prices
from groups.operations.shipped_prices import shipped
from tests.rules.helpers import GB, MB, do
from tests.support import factories
from tests.support.factories import on

pytestmark = pytest.mark.django_db

NEW = """
addons:
  surf-3: {shape: data, rule: A6, name: Surf 3, holder: mobile, fee: 6.20, data_gb: 3, zone1_gb: 1}
  iberia:
    shape: international
    rule: A2
    name: Iberia
    holder: mobile
    fee: 5.00
    rates: [{price: 0.45, countries: [ES, PT]}]
"""


@pytest.fixture
def group():
    document = shipped("toptim.yaml").replace("starts: 2024-12-01", "starts: 2026-03-01")
    prices.publish_catalog(document=document.replace("\naddons:\n", NEW), **on("2026-01-01"))
    group = factories.group()
    do("add_addon", group, "2026-03-01", 1, addon="full-speed")
    return group


def data_pack(code="net-3", zone1="1", **details):
    sizes = {"fee": Decimal("6.20"), "data_gb": Decimal(3), "zone1_gb": Decimal(zone1)}
    pack = DataPack(code=code, name="Net 3", **sizes, **{"one_off": False, **details})
    return prices.add_data_pack(pack=pack, **on("2026-03-01"))


def use_five_gb_and_100_mb():
    factories.usage(f"061200001,2026-03-20T10:00:00,data,,{5 * GB + 100 * MB}")


@pytest.mark.rule("A6")
def test_another_surf_size(group):
    do("add_addon", group, "2026-03-01", 1, addon="surf-3")
    use_five_gb_and_100_mb()

    assert [factories.charges(group)[kind] for kind in ("addon-fee", "domestic")] == [
        "6.20",
        "1.00",
    ]


@pytest.mark.rule("A2")
def test_another_list_of_countries(group):
    do("add_addon", group, "2026-03-01", 1, addon="iberia")
    factories.usage("061200001,2026-03-20T10:00:00,call,+351212345678,600")

    assert factories.charges(group)["international"] == "0.99"  # 4.50, less 3.51 included


@pytest.mark.rule("N3")
def test_a_data_pack_that_staff_enter_has_a_prorated_fee_and_all_its_data(group):
    data_pack()
    do("add_addon", group, "2026-03-17", 1, addon="net-3")
    use_five_gb_and_100_mb()

    assert [factories.charges(group)[kind] for kind in ("addon-fee", "domestic")] == [
        "3.00",
        "1.00",
    ]


@pytest.mark.rule("N3")
def test_a_top_up_costs_its_whole_price_and_lasts_for_its_month(group):
    data_pack(one_off=True)
    do("buy_data", group, "2026-03-17", 1, top_up="net-3")
    use_five_gb_and_100_mb()
    factories.usage(f"061200001,2026-04-02T10:00:00,data,,{2 * GB + 200 * MB}")

    assert str(factories.bill(group).total) == "96.70"  # 89.50 + 6.20 + 1.00
    assert str(factories.bill(group, "2026-04").total) == "91.50"


@pytest.mark.rule("N3", "A6")
@pytest.mark.parametrize("month", ["2026-04", "2026-05"], ids=["its own", "carried too"])
def test_pack_money_pays_a_monthly_data_pack_but_no_top_up(group, month):
    data_pack()
    data_pack("dan", one_off=True)
    do("set_pack", group, "2026-03-01", 1, pack=15)
    do("add_addon", group, f"{month}-01", 1, addon="net-3")
    do("buy_data", group, f"{month}-17", 1, top_up="dan")

    charges = factories.bill(group, month).charges

    to_pay = {c.item: str(c.amount) for c in charges if c.item in ("net-3", "data-top-up")}
    assert to_pay == {"net-3": "0.00", "data-top-up": "6.20"}


@pytest.mark.rule("N3")
def test_a_data_pack_needs_a_free_code_and_cannot_be_ordered_once_off_sale(group):
    with pytest.raises(Problem, match="already has the code"):
        data_pack("surf-6")
    with pytest.raises(Problem, match="part of the pack"):
        data_pack(zone1="3.01")
    prices.set_on_sale(pack=data_pack(), on_sale=False, **on("2026-03-01"))

    with factories.refused("N3"):
        do("add_addon", group, "2026-03-17", 1, addon="net-3")
