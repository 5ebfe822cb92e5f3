"""Chromium on a real `evrp up`. Any console error, or any request to another server, fails the test."""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    """Not kept for the session: while Playwright's event loop runs, Django refuses to use a database."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")  # The first is much lighter.
    found = map(shutil.which, names)
    with sync_playwright() as playwright:
        path = next(filter(None, found), None) or shutil.which(playwright.chromium.executable_path)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
        expect.set_options(timeout=PATIENCE_MS)
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", only_loopback])
        yield browser
        browser.close()


@pytest.fixture
def faults():
    """What the browser complained of. A test that provokes a refusal checks it here, and clears it."""
    return []


@pytest.fixture
def visitor(server, browser, faults):
    """A page that is not logged in. `page.goto` takes paths."""
    context = browser.new_context(base_url=server.url, viewport={"width": 1366, "height": 850}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)

    def watch(request):  # Routing requests instead would turn off the browser's cache.
        if not request.url.startswith((f"{server.url}/", "data:", "blob:")):
            faults.append(f"A request left the server: {request.url}")

    context.on("request", watch)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    yield context.new_page()
    context.close()
    assert faults == []


@pytest.fixture
def page(server, visitor):
    """A planner's page, on the list of scenarios."""
    visitor.goto("/")
    visitor.get_by_label("Username").fill(server.username)
    visitor.get_by_label("Password").fill(server.password)
    visitor.get_by_role("button", name="Log in").click()
    expect(visitor.get_by_role("heading", name="Scenarios", exact=True)).to_be_visible()
    return visitor


@pytest.fixture
def upload(page):
    """`upload(name, content)` uploads a file from the list of scenarios. The content is text, or a dict as JSON."""

    def send(name, content):
        text = content if isinstance(content, str) else json.dumps(content)
        page.goto("/")
        page.get_by_role("link", name="Upload a file").click()
        page.locator("input[type=file]").set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        )
        page.locator("main .btn-primary").first.click()

    return send


@pytest.fixture
def optimize(page):
    """`optimize()` presses Optimize on a scenario's overview, and waits for the plan's page."""

    def press(seconds=0.3):
        page.get_by_label("Search time").fill(str(seconds))
        page.get_by_role("button", name="Optimize", exact=True).click()
        expect(page.get_by_role("heading", name="Where the cost goes")).to_be_visible()

    return press
