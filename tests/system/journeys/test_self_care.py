import pytest
import time_machine
from playwright.sync_api import expect

from billing import tasks
from billing.requests import workflow
from groups import operations
from portal.demo.hybrid import publish_invented_figures
from tests.support import factories, hybrid_lines
from tests.support.browser import check_is_usable, follow, press, sign_in
from tests.support.people import company_user, staff_user
from tests.support.routes import company_routes, furnish


@pytest.fixture(autouse=True)
def _april():
    with time_machine.travel("2026-04-10T08:00:00Z"):
        yield


def company():
    group = factories.group(factories.mobiles(5, name="Prodaja"))
    operations.add_addon(
        group=group, addon="sms-1000", number="061200005", **factories.on("2026-03-01")
    )
    factories.usage(
        *(f"061200001,2026-{month}-03T10:00:00,call,062555010,1800" for month in ("03", "04"))
    )
    factories.invoice(group)
    return group


def test_a_company_admin_looks_after_its_members_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    sign_in(page, company_user(company()))
    press(page, "English")
    main = page.get_by_role("main")

    follow(page, "Members", "Add a member")
    page.get_by_label("Number", exact=True).fill("061 200 006")
    press(page, "Continue")
    check_is_usable(page)
    press(page, "Submit the request")
    expect(main).to_contain_text("Waits for approval")

    follow(page, "Members")
    page.get_by_label("Name or number").fill("200 002")
    expect(page.get_by_role("row")).to_have_count(2)
    follow(page, "061 200 002", "Change a profile")
    page.get_by_role("radio").first.check()
    press(page, "Continue")
    press(page, "Confirm")
    follow(page, "Members", "061 200 002")
    expect(main).to_contain_text("It will be possible from 1 May 2026")

    follow(page, "Members")
    page.get_by_label("For", exact=True).select_option("all")
    page.get_by_label("Change", exact=True).select_option("set-profile")
    press(page, "Continue")
    page.get_by_role("radio").nth(2).check()
    press(page, "Continue")
    expect(page.get_by_text("These members are left out").locator("../..")).to_contain_text(
        "061 200 002"
    )
    press(page, "Confirm")
    expect(main).to_contain_text("; ".join(f"061 200 00{n} Prodaja" for n in (1, 3, 4, 5)))

    follow(page, "Members", "061 200 003", "Disconnect a member")
    press(page, "Continue")
    expect(main).to_contain_text("× (21/30 + 10) months")
    check_is_usable(page)
    press(page, "Accept the penalty and submit")
    expect(main).to_contain_text("We have your request")


def test_an_invoice_leads_down_to_a_call_and_the_advisers_advice_is_taken(page):
    group = company()
    sign_in(page, company_user(group))
    press(page, "English")
    main = page.get_by_role("main")

    follow(page, "March 2026", "Domestic usage", "061 200 001")
    expect(main).to_contain_text("30:00 min × 0.20 (Tim, BH Mobile) = 6.00")

    follow(page, "Adviser")
    press(page, "Find what suits us best")
    expect(main).to_contain_text("We are working it out")
    tasks.advise(group.advice.get().pk)
    press(page, "File these requests")  # it appears without a reload
    follow(page, "Switch off an add-on")
    expect(main).to_contain_text("This is a part of the adviser's advice")


def test_every_page_passes_axe_and_fits_a_phone(page):
    group = company()
    user = company_user(group)
    values = furnish(group, "odjel")
    page.set_viewport_size({"width": 375, "height": 700})
    for address in ("/accounts/password/reset/", "/accounts/login/"):
        page.goto(address)
        check_is_usable(page)
    sign_in(page, user)

    routes = [r for r in company_routes() if not r.is_api and "extension" not in r.parameters]
    files = ("members-template", "request-form", "request-scan", "invoice-itemised-file")
    addresses = [r.addresses(values)[0] for r in routes if r.name not in files]
    for address in (*addresses, "/accounts/two-step/", "/accounts/two-step/totp/activate/"):
        assert page.goto(address).status == 200, address
        check_is_usable(page)


def test_a_students_line_goes_to_postpaid_and_into_a_tim_group(page):
    publish_invented_figures(factories.CLERK, factories.day("2025-01-01"))
    line, group = hybrid_lines.sell("student-net", "2026-04-01"), factories.group()
    hybrid_lines.top_up(line, "4.50", "2026-04-02")
    sign_in(page, company_user(line.group))
    press(page, "English")
    check_is_usable(page)
    expect(page.get_by_role("main")).to_contain_text("4.50 KM")
    press(page, "Sign out")
    press(page, "Bosanski")
    sign_in(page, staff_user())
    page.context.add_cookies(
        [{"name": "django_language", "value": "en", "url": page.url.split("/admin")[0]}]
    )

    def ask_to_join():
        page.goto(f"/admin/groups/group/{group.pk}/ask/add-member/")
        page.get_by_label("Number", exact=True).fill(hybrid_lines.NUMBER)
        press(page, "Continue")

    ask_to_join()
    expect(page.get_by_role("alert")).to_contain_text("move it to a postpaid package (H13)")
    follow(page, "Combined payment", "061 290 001", "Move to postpaid")
    expect(page.get_by_role("main")).to_contain_text("a prepayment of 12.50 KM")
    page.get_by_label("Demo Mini").check()
    press(page, "Confirm")
    follow(page, "Account statement")
    expect(page.get_by_role("row", name="Prepayment")).to_contain_text("12.50")

    ask_to_join()
    expect(page.get_by_role("main")).to_contain_text("last had another holder")
    press(page, "Submit the request")
    expect(page.get_by_text("Waits for approval").first).to_be_visible()
    workflow.approve(group.requests.get(), **factories.on("2026-04-10"))
    page.goto(f"/admin/groups/group/{group.pk}/change/")
    expect(page.get_by_role("row", name="061 290 001")).to_be_visible()
