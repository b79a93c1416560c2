"""Runs behind a cache that the workers share. A cache that fails costs time, never a result."""

import hashlib
import logging
import time
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import orjson
from flask import Flask
from flask_caching import Cache

import models
import solvers
from dashboard.serving.settings import Settings
from dashboard.serving.stores import SMALL_ENTRY
from models.runs.run import Run, run_scenario
from models.runs.seasons import kernel_timing
from models.scenario import Scenario
from solvers.compilation import source_digest

_log = logging.getLogger(__name__)
_REST_SECONDS = 15
_HEADER = 64


@cache
def numerics_version() -> str:
    """Return a digest of the source that a run depends on."""
    root = Path(models.__file__).parent
    return source_digest(
        Path(solvers.__file__).parent, root, root / "core", root / "runs", root / "typed"
    )


def cache_key(scenario: Scenario) -> str:
    """Return a key of all that decides the numbers, and so not of the name, preset or date."""
    deciding = (
        numerics_version(),
        scenario.model,
        scenario.equations,
        scenario.form,
        scenario.operator,
        scenario.alpha,
        scenario.days,
        scenario.parameters,
        scenario.initial,
        [vars(each) for each in scenario.interventions],
        vars(scenario.solver),
        kernel_timing(scenario),
    )
    size = 8 * (scenario.days + 1) * (len(scenario.initial) + 2) + _HEADER
    digest = hashlib.sha256(orjson.dumps(deciding, option=orjson.OPT_SORT_KEYS)).hexdigest()
    return ("small" if size <= SMALL_ENTRY else "large") + digest[:51]


class RunCache:
    """An entry is its 56-character key, a checksum in 8 more, and the rows as doubles."""

    def __init__(self, server: Flask, settings: Settings) -> None:
        redis_url = settings.redis_url and settings.redis_url.get_secret_value()
        config = {
            "CACHE_TYPE": "dashboard.serving.stores."
            + ("RedisBytes" if redis_url else "SlotFiles"),
            "CACHE_DIR": settings.cache_dir,
            "CACHE_MEGABYTES": settings.cache_mb,
            "CACHE_REDIS_URL": redis_url,
        }
        with server.app_context():
            self._store = Cache(server, with_jinja2_ext=False, config=config).cache
        self._resting_until = 0.0

    def run(self, scenario: Scenario) -> Run:
        key = cache_key(scenario)
        if (body := self._read(key)) is not None:
            return Run(scenario, np.frombuffer(body).reshape(-1, scenario.days + 1))
        run = run_scenario(scenario)
        self._write(key, run.rows.tobytes())
        return run

    def _read(self, key: str) -> memoryview | None:
        if time.monotonic() < self._resting_until:
            return None
        try:
            entry = self._store.get(key)
        except Exception as error:
            self._rest(error)
            return None
        # An empty entry is one that another worker is writing; another key's is a plain miss.
        if not entry or (entry[:5] == key[:5].encode() and entry[:56] != key.encode()):
            return None
        body = memoryview(entry)[_HEADER:]
        if entry[:_HEADER] == _header(key, body):
            return body
        _log.warning("A cache entry was corrupt, so its run is computed again.")
        return None

    def _write(self, key: str, body: bytes) -> None:
        if time.monotonic() >= self._resting_until:
            try:
                self._store.set(key, _header(key, body) + body)
            except Exception as error:
                self._rest(error)

    def _rest(self, error: Exception) -> None:
        """Leave a failing store alone for a while, so that its time-outs do not slow every move."""
        self._resting_until = time.monotonic() + _REST_SECONDS
        _log.warning("The cache is unavailable, so runs are computed afresh: %s", error)


def _header(key: str, body: bytes | memoryview) -> bytes:
    return f"{key}{zlib.crc32(body):08x}".encode()
