"""The container's health check: `python -m dashboard.serving.health_check`. It imports little."""

import http.client
import os
import sys


def main() -> int:
    """Return 0 if the server answers, and else 1."""
    ports = (os.environ.get(name, "") for name in ("FRACDENGUE_PORT", "PORT"))
    port = next((int(text) for text in ports if text.strip().isdecimal()), 8050)
    host = os.environ.get("FRACDENGUE_HOST") or "127.0.0.1"
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    link = http.client.HTTPConnection(host, port, timeout=4)
    try:
        link.request("GET", "/healthz")
        return int(link.getresponse().status != 200)
    except (OSError, http.client.HTTPException) as error:
        print(f"No answer on port {port}: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
