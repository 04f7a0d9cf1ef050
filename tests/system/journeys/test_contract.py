import pytest
import time_machine
from playwright.sync_api import expect

from groups.models import Group
from tests.support import factories
from tests.support.browser import press, sign_in
from tests.support.browsing import employee


def open_the_group(page):
    page.goto("/admin/groups/group/?q=061200002")
    page.get_by_role("link", name="Čačić d.o.o.").click()


def activate_with_a_trial(page):
    page.goto("/admin/groups/group/add/")
    company = {"name": "Čačić d.o.o.", "jib": "4200000000999", "street": "Probna 2"}
    for field, text in {**company, "postcode": "71000", "city": "Sarajevo"}.items():
        page.locator(f"#id_{field}").fill(text)
    rows = "\n".join(["Broj", *map(factories.mobile, range(1, 11))]).encode()
    page.get_by_label("Spreadsheet of members").set_input_files(
        {"name": "clanovi.csv", "mimeType": "text/csv", "buffer": rows}
    )
    press(page, "Show what fits")
    page.get_by_role("radio", name="159.10").check()  # Tim 10 for 12 months
    page.get_by_label("With a trial").check()
    press(page, "Continue")
    press(page, "Submit the request")
    press(page, "Approve")
    expect(page.get_by_role("heading", level=1).last).to_contain_text("Applied")


def disconnect_with_a_penalty(page):
    open_the_group(page)
    page.get_by_role("link", name="061 200 010").first.click()
    page.get_by_role("link", name="Disconnect a member").click()
    press(page, "Continue")
    expect(page.get_by_text("(D2)")).to_be_visible()
    # 11.70; 18.72 × (9 + 21/31) = 181.16; discounts of 2.81 + 2.81 + 0.91.
    expect(page.get_by_text("199.39").first).to_be_visible()
    press(page, "Accept the penalty and submit")
    page.goto("/admin/")
    page.get_by_role("link", name="Disconnect a member").click()
    press(page, "Approve")
    expect(page.get_by_role("heading", level=1).last).to_contain_text("Applied")


def cancel(page):
    open_the_group(page)
    page.get_by_role("link", name="Cancel the contract").click()
    press(page, "Continue")
    # From July, in Tim 5: 8 × 9 × 21.06, and discounts of 9 × (3 × 2.81 + 3.16).
    expect(page.get_by_text("1,620.63").first).to_be_visible()
    press(page, "Submit the request")
    press(page, "Approve")
    expect(page.get_by_role("heading", level=1).last).to_contain_text("Scheduled")


@pytest.mark.rule("C2", "D3", "C4", "C6")
def test_staff_take_a_company_from_its_trial_to_its_last_invoice(page, live_server, settings):
    page.set_default_timeout(15_000)
    clerk = employee("sales")
    settings.SESSION_COOKIE_AGE = 10 * 365 * 24 * 3600  # the browser's clock does not travel

    with time_machine.travel("2026-03-01T09:00:00Z"):
        sign_in(page, clerk)
        page.wait_for_url("**/admin/")
        english = {"name": settings.LANGUAGE_COOKIE_NAME, "value": "en", "url": live_server.url}
        page.context.add_cookies([english])
        activate_with_a_trial(page)
    group = Group.objects.get()
    assert str(group.trial_until) == "2026-05-01"

    with time_machine.travel("2026-05-11T09:00:00Z"):
        disconnect_with_a_penalty(page)
        cancel(page)

    invoices = [factories.invoice(group, f"2026-{month:02}") for month in (3, 4, 5, 6)]
    penalties = [
        sum(c.amount for c in i.charges.filter(kind="early-termination")) for i in invoices
    ]
    assert list(map(str, penalties)) == ["0", "0", "187.69", "1620.63"]
