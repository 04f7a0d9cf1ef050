import pytest
from django.contrib import admin
from django.db import DatabaseError, connection, transaction
from django.test import Client

from billing.balances import refreshing
from billing.suspense.cases import open_cases
from groups.models import AuditEntry, Line
from tests.support import factories
from tests.support.asking import ask, stored
from tests.support.browsing import TODAY, signed_in_as, url, words
from tests.support.people import company_user

pytestmark = pytest.mark.usefixtures("april")


def test_each_role_may_do_just_its_part(group):
    factories.usage("061200001,2026-03-04T10:00:00,call,1182,30")
    invoice, line = factories.invoice(group), Line.objects.earliest("pk")
    refreshing.refresh_all(factories.day(TODAY))
    request = ask(group, "renew", TODAY, term=24)
    [heap] = open_cases("no-price")
    query = f"?cause=no-price&reach={heap.reach}&service=call&place=BA"
    # Each is posted incomplete, so that one who may do it changes nothing.
    may = {
        url("groups_group_add"): ["sales"],
        url("groups_group_ask", group.pk, "renew"): ["sales"],
        url("groups_line_ask", line.pk, "set-profile"): ["sales"],
        url("billing_request_decide", request.pk, "approve"): ["sales"],
        url("groups_subscriber_change", group.subscriber_id): ["sales"],
        url("billing_billingrun_add"): ["billing"],
        url("billing_invoice_payment", invoice.pk): ["billing"],
        url("billing_heldrecord_heap") + query: ["billing"],
        url("billing_fairusecase_evidence", line.member_id): ["billing"],
        url("billing_source_add"): ["billing"],
        url("groups_portednumber_add"): ["billing", "pricing"],
        url("groups_generalprice_add"): ["pricing"],
        url("groups_roamingcountry_add"): ["pricing"],
        url("groups_datapack_add"): ["pricing"],
        url("accounts_apitoken_add"): [],
        url("accounts_user_add"): [],
    }
    clients = {role: signed_in_as(role) for role in ("viewer", "sales", "billing", "pricing")}

    let_in = {
        page: [
            role
            for role, client in clients.items()
            if client.post(page, {"action": "write-off"}).status_code != 403
        ]
        for page in may
    }

    assert let_in == may
    assert stored(request).state == "submitted"


def test_a_viewer_sees_every_list_but_accounts_and_is_offered_no_change(group):
    viewer = signed_in_as("viewer")

    for model in admin.site._registry:
        app, name = model._meta.app_label, model._meta.model_name
        expected = 200 if app in ("groups", "billing") else 403
        assert viewer.get(url(f"{app}_{name}_changelist")).status_code == expected, name
    assert viewer.get(url("groups_group_change", group.pk)).context["changes"] == []


def test_a_customer_is_kept_out_of_the_back_office(group):
    client = Client()
    client.force_login(company_user(group))

    for page in (url("index"), url("groups_group_ask", group.pk, "cancel")):
        assert "login" in client.get(page).url


def test_not_even_a_superuser_edits_or_deletes_the_trail_or_a_dated_row(staff, group):
    entry, line = AuditEntry.objects.latest("pk"), Line.objects.earliest("pk")

    for name, row in (("auditentry", entry), ("line", line), ("group", group)):
        assert staff.post(url(f"groups_{name}_delete", row.pk), {"post": "yes"}).status_code == 403
    staff.post(url("groups_auditentry_change", entry.pk), {"actor": "other"})
    staff.post(url("groups_line_change", line.pk), {"number": "+38761999999"})

    assert AuditEntry.objects.get(pk=entry.pk).actor == "clerk"
    assert Line.objects.get(pk=line.pk).number == "+38761200001"


@pytest.mark.parametrize(
    "sql", ["UPDATE groups_auditentry SET actor = 'other'", "DELETE FROM groups_auditentry"]
)
def test_the_database_refuses_to_change_the_audit_trail(group, sql):
    with (
        pytest.raises(DatabaseError, match="never changed"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(sql)


def test_every_form_for_a_new_row_opens(staff):
    for model, listed in admin.site._registry.items():
        response = staff.get(url(f"{model._meta.app_label}_{model._meta.model_name}_changelist"))
        if listed.has_add_permission(response.wsgi_request):
            form = staff.get(f"{response.wsgi_request.path}add/", follow=True)
            assert str(listed.add_title) in words(response)
            assert "<form" in form.text.partition("<main")[2], model
