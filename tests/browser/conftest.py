"""Real Chromium against gunicorn. Any console error or request to another host fails a test."""

import pytest

from tests.harness import chromium, serving, settle


@pytest.fixture(scope="module")
def server():
    with serving() as process:
        yield process


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, server):
    """Opens a path, or a whole address, in a fresh browser profile."""
    faults, contexts = [], []

    def open_page(path="/", width=1440, height=900, **options):
        url = path if "://" in path else server.url + path
        home = ("/".join(url.split("/")[:3]) + "/", "data:", "blob:")
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith(home) or faults.append(request.url)
        )
        page.goto(url)
        settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
