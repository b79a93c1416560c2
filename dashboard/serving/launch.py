"""Starting the server: gunicorn where it runs, and Werkzeug on Windows."""

import socket
import sys
import threading
from typing import Any

from dashboard.serving.settings import Settings
from models.errors import InputError
from models.runs.batch import usable_cores
from models.runs.warmup import load_kernels

# Each running or waiting job holds a thread, and the sliders need the rest.
THREADS = 32


def prepare_kernels() -> None:
    message = "FracDengue is compiling its solver, which takes up to a minute the first time…"
    notice = threading.Timer(2.0, print, [message], {"file": sys.stderr, "flush": True})
    notice.start()
    try:
        load_kernels()
    finally:
        notice.cancel()
        notice.join()


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    return {
        "bind": _address(settings),
        "workers": settings.workers or min(usable_cores(), 4),
        "threads": THREADS,
        "preload_app": True,
        "graceful_timeout": 5,
        "control_socket_disable": True,
        "loglevel": settings.log_level,
        "logger_class": "dashboard.serving.gunicorn_logger.JsonLogger",
    }


def _address(settings: Settings) -> str:
    return (
        f"[{settings.host}]:{settings.port}"
        if ":" in settings.host
        else f"{settings.host}:{settings.port}"
    )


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
    from dashboard.application import create_app

    _require_free_port(settings)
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
