"""A cache of solved scenarios that all worker processes share.

If the cache fails or an entry is corrupt, the scenario is simply solved again.
"""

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
from dashboard.serving.stores import MAX_SMALL_ENTRY_BYTES
from models.runs.run import Run, run_scenario
from models.runs.seasons import encode_scenario_contact
from models.scenario import Scenario
from solvers.compilation import source_digest

_log = logging.getLogger(__name__)
_SUSPEND_AFTER_FAILURE_SECONDS = 15
_ENTRY_HEADER_BYTES = 64


@cache
def solver_and_model_code_hash() -> str:
    """Return a hash of the solver and model source code, so that edits invalidate cached runs."""
    root = Path(models.__file__).parent
    return source_digest(
        Path(solvers.__file__).parent, root, root / "core", root / "runs", root / "typed"
    )


def cache_key(scenario: Scenario) -> str:
    """Return the cache key of a scenario: a hash of everything that affects its solution.

    The scenario's name and preset are not part of it. The key starts with "small" or "large", the
    size class of the entry.
    """
    solver_inputs = (
        solver_and_model_code_hash(),
        scenario.model,
        scenario.equations,
        scenario.form,
        scenario.operator,
        scenario.alpha,
        scenario.orders,
        scenario.controls,
        scenario.days,
        scenario.parameters,
        scenario.initial,
        [vars(each) for each in scenario.interventions],
        vars(scenario.solver),
        encode_scenario_contact(scenario),
    )
    size = 8 * (scenario.days + 1) * (len(scenario.initial) + 2) + _ENTRY_HEADER_BYTES
    digest = hashlib.sha256(orjson.dumps(solver_inputs, option=orjson.OPT_SORT_KEYS)).hexdigest()
    return ("small" if size <= MAX_SMALL_ENTRY_BYTES else "large") + digest[:51]


class RunCache:
    """Solves scenarios, and caches the solutions in Redis or in local files.

    An entry holds its 56-character key, an 8-character checksum, and the solution as float64.
    """

    def __init__(self, server: Flask, settings: Settings) -> None:
        redis_url = settings.redis_url and settings.redis_url.get_secret_value()
        config = {
            "CACHE_TYPE": "dashboard.serving.stores."
            + ("RedisBytesCache" if redis_url else "FixedSlotFileCache"),
            "CACHE_DIR": settings.cache_dir,
            "CACHE_MEGABYTES": settings.cache_mb,
            "CACHE_REDIS_URL": redis_url,
        }
        with server.app_context():
            self._store = Cache(server, with_jinja2_ext=False, config=config).cache
        self._suspended_until = 0.0

    def run(self, scenario: Scenario) -> Run:
        """Return the scenario's Run from the cache, or solve the scenario and cache the result."""
        key = cache_key(scenario)
        if (body := self._read_entry(key)) is not None:
            return Run(scenario, np.frombuffer(body).reshape(-1, scenario.days + 1))
        run = run_scenario(scenario)
        self._write_entry(key, run.rows.tobytes())
        return run

    def _read_entry(self, key: str) -> memoryview | None:
        """Return the cached solution's bytes, or None on a miss, corruption or a failing store."""
        if time.monotonic() < self._suspended_until:
            return None
        try:
            entry = self._store.get(key)
        except Exception as error:
            self._suspend_after_failure(error)
            return None
        # An entry is empty while another worker writes it, and its slot may hold another key.
        # Both are ordinary misses.
        if not entry or (entry[:5] == key[:5].encode() and entry[:56] != key.encode()):
            return None
        body = memoryview(entry)[_ENTRY_HEADER_BYTES:]
        if entry[:_ENTRY_HEADER_BYTES] == _entry_header(key, body):
            return body
        _log.warning("A cache entry was corrupt, so its run is computed again.")
        return None

    def _write_entry(self, key: str, body: bytes) -> None:
        """Store a solution's bytes under the key, unless the store has failed recently."""
        if time.monotonic() >= self._suspended_until:
            try:
                self._store.set(key, _entry_header(key, body) + body)
            except Exception as error:
                self._suspend_after_failure(error)

    def _suspend_after_failure(self, error: Exception) -> None:
        """Log the error, and skip the cache for 15 seconds so that its timeouts slow no request."""
        self._suspended_until = time.monotonic() + _SUSPEND_AFTER_FAILURE_SECONDS
        _log.warning("The cache is unavailable, so runs are computed afresh: %s", error)


def _entry_header(key: str, body: bytes | memoryview) -> bytes:
    """Return the first 64 bytes of a cache entry: its key, then the CRC-32 of its body in hex."""
    return f"{key}{zlib.crc32(body):08x}".encode()
