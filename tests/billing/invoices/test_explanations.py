import pytest
from django.utils import translation

from billing.invoices.explaining import Explainer
from tests.rules.helpers import (
    BH_MOBILE,
    CATALOG,
    COLLEAGUE,
    FIXED,
    FREE_SECONDS,
    GB,
    MB,
    NAJ,
    Rated,
    abroad,
    call,
    data,
    member,
    price,
    record,
    sms,
    terms,
)

pytestmark = pytest.mark.rule("C7")


def last_explained(month, *records, **more):
    rated = Rated(month, *records, **more)
    item = rated.items[-1]
    words = Explainer(CATALOG, month.package_code).explain(item, rated.bill.tariffs[item.tariff])
    return words.replace("\u00a0", " ")


def tim(kind="mobile", **details):
    return terms("tim-5", member(1, kind, **details), member(2), prices=[price("data", "0.01")])


def test_a_call_shows_its_arithmetic_and_what_paid_for_it_in_both_languages():
    calls = (call(BH_MOBILE, 600), call(BH_MOBILE, 601))

    assert last_explained(tim(), *calls) == (
        "10:01 min × 0.20 (Tim, BH Mobile) = 2.00, of which 1.51 from included money"
    )
    with translation.override("bs"):
        assert last_explained(tim(), *calls).startswith(
            "10:01 min × 0,20 (Tim, BH Mobile) = 2,00, od čega 1,51"
        )


SORTS = {
    "1:00 min from free minutes (within the group)": (tim(), call(COLLEAGUE)),
    "1:00 min × 0.049 (Tim, fixed networks in BiH) = 0.049": (tim("fixed"), call(FIXED)),
    "10:00 min × 0.10 (Tim, Naj number) = 1.00, of which 1.00 from included money": (
        tim(),
        call(NAJ, 600),
    ),
    "30:00 min × 0.18 (TopTim 15, BH Mobile) = 5.40, of which 3.51 from included money, "
    "1.89 from pack money": (tim(pack=15), call(BH_MOBILE, 1800)),
    "1:10 min × 0.20 (Comfort Group, BH Mobile, in units of 10 s) = 0.23, of which 0.23 from "
    "included money": (terms("comfort-group-1"), call(BH_MOBILE, 61)),
    "1:00 min free (received call)": (tim(), record("call-in", "", 60)),
    "1:00 min free (freephone)": (tim(), call("+38780020000")),
    "Nothing was used": (tim(), call(BH_MOBILE, 0)),
    "2 SMS from the SMS pack": (tim(addons=["sms-200"]), sms(messages=2)),
    "1 service at the provider's price = 2.40": (tim(), record("service", "", 1, amount="2.40")),
    "1:00 min from the line's own prepaid credit": (tim("prepaid"), call(BH_MOBILE)),
    "1:00 min from the minutes of TopTim plus (Italy, in units of 30 s)": (
        terms("tim-5", addons=["plus"]),
        call(abroad("IT"), 31),
    ),
    "1:00 min × 0.59 (TopTim Mobile Super, Austria) = 0.59, of which 0.59 from the add-on's "
    "money": (tim(addons=["mobile-super"]), call(abroad("AT"))),
    "2 GB from included data; 100 MB at reduced speed, free": (tim(), data(2 * GB + 100 * MB)),
    "2 GB from included data; 100 MB × 0.01/MB (general price list) = 1.00": (
        tim(addons=["full-speed"]),
        data(2 * GB + 100 * MB),
    ),
    "2 GB from included data (Zone 1); 1 GB past the Zone 1 limit, not charged": (
        tim(),
        data(3 * GB, at="RS"),
    ),
    "1 GB from the Shared pool": (terms("comfort-group-1", member(pool=True)), data(GB)),
    "1:00 min × 0.23 (Tim, roaming: Serbia, priced as: other mobile networks in BiH) = 0.23": (
        tim(),
        call(BH_MOBILE, at="RS"),
    ),
}


@pytest.mark.parametrize("words", SORTS)
def test_each_sort_of_record_explains_itself(words):
    assert last_explained(*SORTS[words]) == words


@pytest.mark.rule("R3")
def test_a_call_that_crosses_the_free_minutes_explains_both_parts():
    words = last_explained(tim(), call(COLLEAGUE, FREE_SECONDS - 60), call(COLLEAGUE, 180))

    assert words == (
        "1:00 min from free minutes (within the group); 2:00 min × 0.20 (Tim, priced as: "
        "BH Mobile) = 0.40, of which 0.40 from included money"
    )
