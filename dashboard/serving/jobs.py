"""Long work in low-priority processes, streamed back over the request that asked for it.

The response is lines of JSON: {"progress": share or null} until {"result": …} or {"error": …}.
Closing the connection cancels the job. No job state is stored, so any replica can take one.
"""

import logging
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import orjson
from flask import Blueprint, Response

from dashboard.serving.api import json_response
from dashboard.serving.guards import request_json
from dashboard.ui.callbacks import workspace_of
from dashboard.ui.registry import REGIONS

_log = logging.getLogger(__name__)
MOST_WAITING = 20
LONGEST_JOB_SECONDS = 300
_HEARTBEAT_SECONDS = 0.25


def _line(**fields: object) -> bytes:
    return orjson.dumps(fields) + b"\n"


class _Helper:
    """A process that does one job after another, and ends when its input closes."""

    def __init__(self) -> None:
        root = str(Path(__file__).parents[2])
        start = (
            f"import sys; sys.path.insert(0, {root!r}); import dashboard.serving.job_process as "
            "p; p.main()"
        )
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        self.lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as output:
            for line in output:
                self.lines.put(line)
        self.lines.put(b"")

    def send(self, job: bytes) -> None:
        assert self.process.stdin
        with suppress(OSError):  # a dead helper shows as the end of its output
            self.process.stdin.write(job)
            self.process.stdin.flush()

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()


class JobQueue:
    def __init__(self, at_once: int) -> None:
        self._admitted = threading.Semaphore(at_once + MOST_WAITING)
        self._helpers: queue.LifoQueue[_Helper | None] = queue.LifoQueue()
        for _ in range(at_once):
            self._helpers.put(None)  # started when first needed

    def respond(self, job: bytes) -> Response:
        if not self._admitted.acquire(blocking=False):
            message = f"The server already has {MOST_WAITING} jobs waiting; try again in a minute."
            return json_response({"error": message}, 429)
        headers = {"X-Accel-Buffering": "no", "Cache-Control": "no-store"}
        response = Response(
            self._wait_and_run(job), mimetype="application/x-ndjson", headers=headers
        )
        response.call_on_close(self._admitted.release)
        return response

    def _wait_and_run(self, job: bytes) -> Iterator[bytes]:
        while True:
            try:
                helper = self._helpers.get(timeout=_HEARTBEAT_SECONDS)
                break
            except queue.Empty:
                yield _line(progress=None)
        finished = False
        try:
            if helper is None or helper.process.poll() is not None:
                helper = _Helper()
            helper.send(job)
            for line, last in _relay(helper):
                finished = last
                yield line
        finally:
            if helper and not finished:
                helper.stop()
            self._helpers.put(helper if finished else None)


def _relay(helper: _Helper) -> Iterator[tuple[bytes, bool]]:
    """Each line, and whether it is the helper's answer. Repeats find a closed connection."""
    deadline, line = time.monotonic() + LONGEST_JOB_SECONDS, _line(progress=0)
    while time.monotonic() < deadline:
        with suppress(queue.Empty):
            line = helper.lines.get(timeout=_HEARTBEAT_SECONDS)
        if not line:
            _log.warning("A job's process ended before its answer.")
            yield _line(error="The job stopped unexpectedly; try again."), False
            return
        answered = not line.startswith(b'{"progress"')
        yield line, answered
        if answered:
            return
    yield (
        _line(error=f"The job passed the limit of {LONGEST_JOB_SECONDS} seconds; ask for less."),
        False,
    )


def job_routes(at_once: int) -> Blueprint:
    routes, jobs = Blueprint("jobs", __name__), JobQueue(at_once)

    @routes.post("/_jobs/<name>")
    def start(name: str) -> Response:
        if name not in REGIONS:
            return json_response({"error": "There is no such job."}, 404)
        return jobs.respond(_line(region=name, workspace=workspace_of(request_json())))

    return routes
