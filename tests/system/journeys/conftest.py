import shutil

import pytest
from django.db import connection
from playwright.sync_api import sync_playwright


@pytest.fixture
def page(live_server, monkeypatch):
    """Chromium, in Bosnian. An error in its console fails the test."""
    # Playwright runs an event loop in this thread, which Django would take for async code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    chromium = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    )
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_context(base_url=live_server.url, locale="bs").new_page()
        tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
        tab.on("pageerror", errors.append)
        yield tab
        browser.close()
        connection.close()  # Django gives the event loop a connection of its own
    assert errors == []
