"""Fixtures for every test folder."""

import pytest
from hypothesis import settings

from dashboard.application import create_app
from dashboard.serving.settings import Settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    return create_app(Settings(cache_dir=tmp_path_factory.mktemp("cache"))).server.test_client()
