"""Reading a request's body by a deadline, so that a stalled upload gives back what it holds."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from flask import request
from werkzeug.exceptions import ClientDisconnected, RequestTimeout

from models.language import msg

PATIENCE_SECONDS = 30.0
# Each piece earns the time that it takes at this rate, so a trickle runs out of time too.
_SLOWEST_BYTES_A_SECOND, _PIECE = 4000, 2**16


def body_pieces() -> Iterator[bytes]:
    """Yield the body as it arrives. Raises RequestTimeout if it stops, or all but stops."""
    link = request.environ.get("gunicorn.socket") or request.environ.get("werkzeug.socket")
    deadline, finished, expired = time.monotonic() + PATIENCE_SECONDS, threading.Event(), False

    # A timeout on the socket would start again with each byte of a trickle.
    def watch() -> None:
        nonlocal expired
        while (left := deadline - time.monotonic()) > 0:
            if finished.wait(left):
                return
        expired = True
        with suppress(OSError, AttributeError):
            link.shutdown(socket.SHUT_RD)  # type: ignore[union-attr]

    threading.Thread(target=watch, daemon=True).start()
    try:
        while not expired and (piece := request.stream.read(_PIECE)):
            earned = deadline + len(piece) / _SLOWEST_BYTES_A_SECOND
            deadline = min(earned, time.monotonic() + PATIENCE_SECONDS)
            yield piece
    except (ClientDisconnected, OSError):
        if not expired:
            raise
    finally:
        finished.set()
    if expired:
        raise RequestTimeout(
            msg("The upload stalled; check the connection, and send the file again.")
        )
