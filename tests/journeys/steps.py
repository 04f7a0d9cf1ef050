from tests.portal.people import PASSWORD


def sign_in(page, user):
    page.goto("/")
    page.get_by_label("E-mail adresa").fill(user.email)
    page.get_by_label("Lozinka").fill(PASSWORD)
    page.get_by_role("button", name="Prijavi se").click()


def download(page, link):
    with page.expect_download() as coming:
        page.get_by_role("link", name=link).click()
    return coming.value.path().read_bytes()
