from decimal import Decimal

from django.contrib import admin
from django.urls import reverse

from billing.models import BillingRun
from billing.payments import ledger
from groups.catalog.versions import general_prices_on
from groups.models import AuditEntry, Subscriber
from tests.support import factories

NO_ACCESSES = {"accesses-TOTAL_FORMS": 0, "accesses-INITIAL_FORMS": 0}


def test_every_list_opens_with_a_search_and_its_first_row(alfa, staff):
    for model, model_admin in admin.site._registry.items():
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert staff.get(reverse(f"{name}_changelist")).status_code == 200, name
        assert staff.get(reverse(f"{name}_changelist"), {"q": "061 200 001"}).status_code == 200
        row = model._default_manager.first()
        if row and model_admin.list_display_links is not None:
            assert (
                staff.get(reverse(f"{name}_change", args=[row.pk]), follow=True).status_code == 200
            )


def test_nothing_can_be_deleted(alfa, staff):
    """An empty table is asked too: a list that allows deleting answers it with a redirect."""
    assert len(admin.site._registry) > 20
    for model in admin.site._registry:
        row = model._default_manager.first()
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}_delete"
        address = reverse(name, args=[row.pk if row else 1])
        assert staff.post(address, {"post": "yes"}).status_code == 403, model


def test_staff_start_a_run_but_not_for_a_month_that_goes_on(alfa, staff, settings):
    address = reverse("admin:billing_billingrun_add")

    refusal = staff.post(address, {"month": "2026-04"})
    started = staff.post(address, {"month": "2026-04", "dry_run": "on"}, follow=True)

    assert "the month has not ended" in refusal.text
    assert "Waiting for a worker" in started.text
    assert BillingRun.objects.get(month="2026-04-01").dry_run
    assert len(list((settings.TOPTIM_HOME / "queue").glob("*.billing.msg"))) == 1


def test_a_subscriber_is_made_through_the_operation_with_a_warning_for_an_odd_jib(staff):
    details = {
        "name": "Beta",
        "kind": "legal",
        "street": "Nova 2",
        "postcode": "75000",
        "city": "Tuzla",
    }
    details |= {"language": "bs", **NO_ACCESSES}
    address = reverse("admin:groups_subscriber_add")

    assert "A JIB has 13 digits" in staff.post(address, {**details, "jib": "42"}).text
    assert (
        "check digit" in staff.post(address, {**details, "jib": "4299999990003"}, follow=True).text
    )

    assert AuditEntry.objects.get().subscriber == Subscriber.objects.get(name="Beta")


def test_a_confirmed_general_price_changes_only_for_the_future(staff):
    price = {"service": "call", "zone": "home", "called_prefix": "0044", "month": "2026-03"}
    address = reverse("admin:groups_generalprice_add")

    staff.post(address, {**price, "price": "0,75"})
    refusal = staff.post(address, {**price, "price": "0.80", "month": "2026-04"})
    staff.post(address, {**price, "price": "0.80", "month": "2026-05"})

    assert "(M6)" in refusal.text
    in_force = [
        general_prices_on(factories.day(f"2026-0{n}-01")).price("call", number="+44201")
        for n in (2, 4, 5)
    ]
    assert in_force == [None, Decimal("0.75"), Decimal("0.80")]


def test_a_payment_form_posted_twice_is_credited_once(alfa, staff):
    payment = {"amount": "100,00", "paid_on": "9.4.2026.", "key": "once"}

    for _posted in range(2):
        staff.post(reverse("admin:billing_invoice_payment", args=[alfa.invoice.pk]), payment)

    assert ledger.debts(alfa.group.subscriber)[alfa.invoice.pk].amount == Decimal("20.83")


def test_an_entity_is_set_and_cleared_and_outlives_a_form_that_does_not_send_it(staff):
    subscriber = factories.subscriber()
    address = reverse("admin:groups_subscriber_change", args=[subscriber.pk])
    details = Subscriber.objects.values("name", "kind", "jib", "street", "postcode", "city").get()

    def entity_after(**sent):
        assert staff.post(address, {**details, "language": "bs", **NO_ACCESSES, **sent}).url
        return Subscriber.objects.get().entity

    assert [entity_after(entity="rs"), entity_after(), entity_after(entity="")] == ["rs", "rs", ""]
    trail = staff.get(reverse("admin:groups_auditentry_changelist")).text
    assert "Entity: – → Republika Srpska" in trail
