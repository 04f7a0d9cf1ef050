from axe_playwright_python.sync_playwright import Axe

from tests.support.people import PASSWORD

# Preloading would copy the stylesheet inline, which the page's policy refuses.
AXE = {"preload": 0, "resultTypes": ["violations"]}


def sign_in(page, user):
    page.goto("/")
    page.get_by_label("E-mail adresa").fill(user.email)
    page.get_by_label("Lozinka").fill(PASSWORD)
    page.get_by_role("button", name="Prijavi se").click()


def download(page, link):
    with page.expect_download() as coming:
        page.get_by_role("link", name=link).click()
    return coming.value.path().read_bytes()


def follow(page, *names):
    for name in names:
        page.get_by_role("link", name=name).first.click()
        page.wait_for_load_state()


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    page.wait_for_load_state()  # until then the font may still move what is to be clicked next


def check_is_usable(page):
    found = Axe().run(page, options=AXE).response["violations"]
    serious = [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]
    assert serious == [], (page.url, serious)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"], (
        page.url
    )
