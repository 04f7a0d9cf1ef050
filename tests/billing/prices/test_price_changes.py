import re
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from billing import tasks
from billing.models import CatalogDraft, Mail, PriceNotice
from billing.prices import drafts, price_notices
from groups.common.periods import Month
from groups.common.problems import Problem
from groups.models import CatalogVersion, Notice
from groups.operations.shipped_prices import shipped
from tests.rules.helpers import do
from tests.support import factories
from tests.support.asking import run_daily
from tests.support.browsing import signed_in_as, url, words
from tests.support.concurrency import at_once
from tests.support.factories import refused

pytestmark = [pytest.mark.django_db, pytest.mark.rule("M6")]


def price_list(fee="23.40", starts="2026-06-01"):
    """With another fee for a mobile in Tim 5, which is 21.06."""
    text = shipped("toptim.yaml").replace("{mobile: 21.06,", f"{{mobile: {fee},")
    return re.sub(r"(?m)^starts: .*", f"starts: {starts}", text)


def drafted(when="2026-04-10", **changes):
    draft = drafts.save(
        CatalogDraft(), name="Ljeto", document=price_list(**changes), on=factories.day(when)
    )
    drafts.work_out_effects(draft.pk, factories.day(when))
    return draft


def publish(**changes):
    version = drafts.publish(drafted(**changes), **factories.on("2026-04-10"))
    run_daily("2026-04-10")
    return version


def leave(group, when):
    """The day on which it ends, and whether that costs a penalty."""
    ends = do("cancel", group, when).takes_effect
    last_month = f"{Month.of(ends) - 1}"
    return str(ends), "early-termination" in factories.charges(group, last_month)


@pytest.mark.usefixtures("tasks_run_at_once", "april")
def test_pricing_staff_draft_see_the_effects_and_publish(march):
    factories.group(factories.mobiles(5, 21), model="comfort-single", start="2026-04-05")
    pricing, new = signed_in_as("pricing"), url("billing_catalogdraft_add")
    assert "starts: 2026-06-01" in pricing.get(new).context["form"].initial["document"]
    assert "not a valid price list" in words(
        pricing.post(new, {"name": "Ljeto", "document": "x: ["})
    )

    page = pricing.post(new, {"name": "Ljeto", "document": price_list().replace("\n", "\r\n")}).url
    shown = pricing.get(page)

    assert [(d.place, str(d.before), str(d.after)) for d in shown.context["differences"]] == [
        ("starts", "2024-12-01", "2026-06-01"),
        ("models › tim › packages › tim-5 › member_fees › mobile", "21.06", "23.40"),
    ]
    assert shown.context["sums"] == {"groups": 2, "worse": 1, "better": 0, "total": Decimal("9.95")}
    seen = {"seen": re.search(r'name="seen" value="([^"]+)"', shown.text)[1]}
    assert signed_in_as("billing").post(page, seen).status_code == 403
    assert "has changed since" in words(pricing.post(page, {"seen": "earlier"}, follow=True))
    assert "is published" in words(pricing.post(page, seen, follow=True))
    assert (CatalogDraft.objects.count(), PriceNotice.objects.count()) == (0, 2)


def test_a_draft_changes_no_bill_and_once_edited_must_be_tried_again(march):
    draft = drafted()
    assert factories.bill(march.group, "2026-06").total == march.total

    drafts.save(draft, name="Ljeto", document=price_list("30.00"), on=factories.day("2026-04-10"))

    assert not draft.effects.exists()
    with pytest.raises(Problem, match="Work out"):
        drafts.publish(draft, **factories.on("2026-04-10"))


def test_a_draft_is_published_30_days_ahead_but_not_29(march):
    draft = drafted()

    with refused("M6"):
        drafts.publish(draft, **factories.on("2026-05-03"))
    assert str(drafts.publish(draft, **factories.on("2026-05-02")).starts) == "2026-06-01"


def test_the_new_prices_hold_from_their_month(march):
    publish()

    totals = [str(factories.bill(march.group, month).total) for month in ("2026-05", "2026-06")]

    assert totals == ["89.50", "99.45"]


@pytest.mark.django_db(transaction=True)
def test_a_group_is_told_and_mailed_once_with_its_own_figures(march):
    drafts.publish(drafted(), **factories.on("2026-04-10"))

    at_once(*[lambda: price_notices.tell_of_new_prices(factories.day("2026-04-10"))] * 2)
    run_daily("2026-04-11")
    at_once(*[tasks.send_mail] * 2)

    notice = Notice.objects.get(kind="prices-change")
    assert "99.45 KM in place of 89.50 KM" in " ".join(notice.text["en"].split())
    assert Mail.objects.get(key=f"notice:{notice.pk}").attempts == 1


@pytest.mark.rule("C6")
@pytest.mark.parametrize(
    ("fee", "when", "ends", "penalty"),
    [
        ("23.40", "2026-04-10", "2026-06-01", False),
        ("23.40", "2026-05-31", "2026-06-01", False),
        ("23.40", "2026-06-01", "2026-07-01", True),
        ("21.06", "2026-05-31", "2026-07-01", True),
        ("20.00", "2026-05-31", "2026-07-01", True),
    ],
)
def test_only_a_group_that_is_worse_off_leaves_for_free_and_only_before_the_day(
    march, fee, when, ends, penalty
):
    publish(fee=fee)

    assert leave(march.group, when) == (ends, penalty)


def test_a_published_version_cannot_be_edited(march, staff):
    version = publish()

    staff.post(url("groups_catalogversion_change", version.pk), {"document": price_list("1.00")})
    with refused("M6"):
        drafted(fee="1.00")
    for statement in ("UPDATE {} SET document = ''", "DELETE FROM {}"):
        with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
            connection.cursor().execute(statement.format("groups_catalogversion"))

    assert CatalogVersion.objects.get(pk=version.pk).document == price_list()
