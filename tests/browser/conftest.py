"""Fixtures for tests in Chromium: `app` is a page on a fresh `server`. See driver.py."""

import os
import warnings

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import App, Server, find_chromium, launch, new_page


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = find_chromium(playwright)
        if chromium is None:
            message = (
                "NO CHROMIUM: THE APP IS NOT TESTED IN A BROWSER. Put chromium on PATH, set "
                "STANDOFF_CHROMIUM to its path, or run `playwright install chromium`."
            )
            if os.environ.get("CI"):
                pytest.fail(message, pytrace=False)
            warnings.warn(message, stacklevel=1)
            pytest.skip(message)
        with launch(playwright, chromium) as running:
            yield running


@pytest.fixture
def server(browser, tmp_path):
    """The app, served with an empty data folder."""
    with Server(tmp_path / "home") as running:
        yield running
    assert "Traceback" not in running.log(), running.log()


@pytest.fixture
def visit(browser):
    """`visit(url)` is a new visitor, with cookies of their own. The URL may be a file's."""
    apps = []

    def open_app(url, **size):
        apps.append(App(new_page(browser, **size), url))
        return apps[-1]

    yield open_app
    for app in apps:
        app.page.context.close()
    assert [error for app in apps for error in app.errors] == []


@pytest.fixture
def app(server, visit):
    """A visitor who has not loaded a page yet: begin with `app.open()`."""
    return visit(server.url)
