"""Fixtures for every test folder."""

import pytest
from hypothesis import settings

from dashboard.application import create_app
from dashboard.serving.settings import Settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# They run after all the others, the longest first, so that the test processes end together.
SLOW = (
    "test_container.py",
    "tests/models/fitting/",
    "tests/browser/",
    "tests/dashboard/plan/",
    "test_serving.py",
    "test_packaging.py",
    "test_layouts.py",
    "test_starting.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def place(item):
        return next((k for k, part in enumerate(SLOW) if part in item.nodeid), -1)

    items.sort(key=place)
    for item in items:
        if place(item) >= 0:
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The test processes fill the cores, so threads would only contend. The servers keep theirs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("models.runs.batch.usable_cores", lambda: 1)
        yield


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    return create_app(Settings(cache_dir=tmp_path_factory.mktemp("cache"))).server.test_client()
