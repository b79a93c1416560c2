"""Starting the server: gunicorn where it runs, and Werkzeug on Windows."""

import math
import os
import socket
import sys
from typing import Any

from dashboard.serving.settings import MOST_REFUSED, MOST_WAITING, Settings
from models.errors import InputError
from models.runs.quota import memory_quota, usable_cores
from models.runs.warmup import prepare_kernels

# With a job's process at its usual largest. The first is also gunicorn's own.
WORKER_MB, JOB_MB = 150, 600
_MOST_WORKERS = 4
# Each job holds a thread from its first byte to its last, and these are left for all else.
_FREE_THREADS = 11


def worker_count(settings: Settings, cores: int, memory: int | None) -> int:
    """Return the workers that were asked for, or as many as the cores and memory allow."""
    spare = math.inf if memory is None else memory / 2**20 - WORKER_MB
    fitting = spare / (WORKER_MB + settings.jobs * JOB_MB)
    return settings.workers or int(max(1, min(cores, fitting, _MOST_WORKERS)))


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    """Return gunicorn's settings, by their names."""
    return {
        "bind": _address(settings),
        "workers": worker_count(settings, usable_cores(), memory_quota()),
        "threads": settings.jobs + MOST_WAITING + MOST_REFUSED + _FREE_THREADS,
        # gunicorn keeps an empty file for each worker, which a full or read-only disk would refuse.
        "worker_tmp_dir": "/dev/shm" if os.access("/dev/shm", os.W_OK) else None,
        "preload_app": True,
        # Longer than a proxy's usual 60 s, or it could reuse a connection just as that is closed.
        "keepalive": 75,
        "graceful_timeout": 5,
        "control_socket_disable": True,
        "loglevel": settings.log_level,
        "logger_class": "dashboard.serving.gunicorn_logger.JsonLogger",
    }


def _address(settings: Settings) -> str:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"{host}:{settings.port}"


def _require_free_port(settings: Settings) -> None:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        reason = (error.strerror or "").split(" (")[0].lower()
        raise InputError(
            f"Cannot listen on {_address(settings)} ({reason}); choose another --host or --port."
        ) from None


def serve(settings: Settings) -> None:
    """Serve the dashboard until stopped. Raises InputError if the port is taken."""
    from dashboard.application import create_app  # Dash is slow to import, and commands need none

    _require_free_port(settings)
    prepare_kernels()
    server = create_app(settings).server
    print(f"FracDengue is at http://{_address(settings)}{settings.base_path}", flush=True)
    if sys.platform == "win32":
        server.run(settings.host, settings.port, debug=False, threaded=True)
        return
    from gunicorn.app.base import BaseApplication

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in gunicorn_options(settings).items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return server

    Server().run()
