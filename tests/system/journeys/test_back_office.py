from playwright.sync_api import expect

from portal.accounts.models import User
from tests.support import factories
from tests.support.browser import check_is_usable, follow, press, sign_in
from tests.support.people import PASSWORD, staff_user


def test_staff_make_a_user_and_let_it_into_a_company(page):
    group = factories.group()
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
    check_is_usable(page)

    follow(page, "Subscribers", "Alfa d.o.o.")
    page.locator("#id_accesses-0-user").fill("Ured@firma.example")
    press(page, "Save")
    follow(page, "Alfa d.o.o.")
    check_is_usable(page)
    expect(page.locator("#id_accesses-0-user")).to_have_value("ured@firma.example")
    assert group.subscriber.accesses.get().user == User.objects.get(email="ured@firma.example")
