from playwright.sync_api import expect

from portal.accounts.models import User
from tests import cast
from tests.journeys.steps import check_is_usable, follow, press, sign_in
from tests.portal.people import PASSWORD, staff_user


def test_staff_make_a_user_and_let_it_into_a_company(page):
    group = cast.group()
    sign_in(page, staff_user())
    press(page, "English")
    check_is_usable(page)

    follow(page, "Users")
    check_is_usable(page)
    follow(page, "Add a new one")
    page.locator("#id_email").fill("ured@firma.example")
    for field in ("#id_password1", "#id_password2"):
        page.locator(field).fill(PASSWORD)
    press(page, "Save")
    page.wait_for_load_state()  # the autocomplete
    check_is_usable(page)
    page.locator(".select2-selection").click()
    page.get_by_role("option", name="Alfa d.o.o.").click()
    press(page, "Save")

    expect(page.get_by_role("status")).to_contain_text("ured@firma.example")
    assert (
        User.objects.get(email="ured@firma.example").accesses.get().subscriber == group.subscriber
    )
