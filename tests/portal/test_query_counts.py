from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.balances import refreshing
from billing.costs import centres
from billing.models import CostCentre, SpendingAlert
from billing.requests import workflow
from tests.support import factories
from tests.support.callers import api_of, signed_in
from tests.support.people import company_user

PAGES = [
    "/groups/{code}/",
    "/groups/{code}/contract/",
    "/groups/{code}/members/",
    "/groups/{code}/members/?sort=-usage&q=061",
    "/groups/{code}/members.csv",
    "/groups/{code}/members/{member}/",
    "/groups/{code}/cost-centres/",
    "/groups/{code}/alerts/",
    "/groups/{code}/requests/",
    "/invoices/{number}/",
    "/invoices/{number}/rows/1/",
    "/invoices/{number}/members/{member}/",
    "/invoices/{number}/difference/",
    "/invoices/{number}/cost-centres/",
]
OF_THE_API = [
    "groups/",
    "groups/{code}/",
    "groups/{code}/overview/",
    "groups/{code}/members/",
    "groups/{code}/members/{member}/",
    "groups/{code}/members/{member}/usage/",
    "groups/{code}/requests/",
    "groups/{code}/invoices/",
    "groups/{code}/cost-centres/",
    "groups/{code}/alerts/",
    "invoices/{number}/charges/",
    "invoices/{number}/members/",
    "invoices/{number}/members/{member}/records/",
    "invoices/{number}/difference/",
    "invoices/{number}/cost-centres/",
    "people/",
    "invitations/",
]


def busy_group(size, block):
    """Everybody calls; centres, alerts and requests grow with the group."""
    group = factories.group(factories.mobiles(size, block=block), start="2026-02-01")
    factories.usage(
        *(
            f"{factories.mobile(nth, block)},2026-{month}-03T10:00:00,call,065555010,9000"
            for nth in range(1, size + 1)
            for month in ("03", "04")
        )
    )
    members = list(group.members.order_by("pk").values_list("pk", flat=True))
    parts = 1 + size // 500
    for nth in range(parts):
        centre = centres.save_centre(CostCentre(group=group), f"Odjel {nth}")
        centres.assign(group, members[nth::parts], centre, factories.day("2026-03-01"))
        SpendingAlert.objects.create(
            group=group, member_id=members[nth], limit=9000, email="a@firma.example"
        )
    return group


def counts(group, block):
    for nth in range(group.cost_centres.count()):
        values = {"number": factories.mobile(nth + 1, block), "name": "Novo ime"}
        workflow.submit(group, "rename-member", values, **factories.on("2026-04-10"))
    pages, api, found = signed_in(company_user(group)), api_of(group), {}
    values = {
        "code": group.code,
        "number": group.invoices.latest("month").number,
        "member": group.members.earliest("pk").pk,
    }
    pages.get(PAGES[0].format(**values))  # the first look brings the group up to today
    refreshing.refresh_all(factories.day("2026-04-10"))
    for client, paths in ((pages, PAGES), (api, [f"/api/v1/{path}" for path in OF_THE_API])):
        for path in paths:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path.format(**values)).status_code == 200, path
            found[path] = len(queries)
    return found


def test_a_thousand_members_take_as_many_queries_as_ten(db, april):
    small, large = busy_group(10, block=20), busy_group(1000, block=30)
    factories.run("2026-02")
    factories.run("2026-03")

    assert counts(large, block=30) == counts(small, block=20)
