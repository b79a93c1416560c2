"""Fixtures for every test folder."""

import pytest
from hypothesis import settings

from dashboard.application import create_app
from dashboard.serving.settings import Settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The longest come first, so that the test processes end together.
SLOW = (
    "test_container.py",
    "tests/browser/",
    "test_serving.py",
    "test_packaging.py",
    "test_fitting.py",
    "test_seasonal_fits.py",
    "test_draws.py",
    "test_plan_page.py",
    "test_case_layouts.py",
    "test_starting.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def place(item):
        return next((k for k, part in enumerate(SLOW) if part in item.nodeid), len(SLOW))

    items.sort(key=place)
    for item in items:
        if place(item) < len(SLOW):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    return create_app(Settings(cache_dir=tmp_path_factory.mktemp("cache"))).server.test_client()
