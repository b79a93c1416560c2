"""The page's own files and Plotly: named by their content, compressed once, and cached for good."""

import gzip
import hashlib
import mimetypes
import re
import threading
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

import brotli
from flask import Blueprint, Response, abort, request

from dashboard.figures.palette import dark_colour_rules

ASSETS = Path(__file__).parents[2] / "assets"
_FOREVER = f"private, max-age={365 * 24 * 3600}, immutable"
# Windows takes types from its registry, where a script can be text, which browsers refuse to run.
_TYPES = {
    ".mjs": "text/javascript",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
# Above 7, Brotli would keep the first visitor waiting for longer than it saves.
_PACKERS = {
    "br": lambda content: brotli.compress(content, quality=7, lgwin=23),
    "gzip": lambda content: gzip.compress(content, mtime=0),
}


class _File:
    def __init__(self, content: bytes) -> None:
        self.content, self._packed, self._lock = content, dict[str, bytes](), threading.Lock()

    def packed(self, encoding: str) -> bytes:
        with self._lock:
            if encoding not in self._packed:
                self._packed[encoding] = _PACKERS[encoding](self.content)
            return self._packed[encoding]


def _own_files() -> dict[str, bytes]:
    sheets = [path.read_bytes() for path in sorted(ASSETS.glob("*.css"))]
    return {
        "style.css": b"\n".join([*sheets, dark_colour_rules().encode()]),
        "icon.svg": (ASSETS / "icon.svg").read_bytes(),
        **{path.name: path.read_bytes() for path in sorted(ASSETS.glob("js/*.mjs"))},
    }


def plotly_script() -> bytes:
    """Return Plotly without its wrapper for module loaders, in which a browser parses it twice."""
    script = files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    parts = re.fullmatch(
        rb"(/\*.*?\*/).{,400}this, \(\) => \{(.*)return Plotly;\s*\}\)\);\s*", script, re.S
    )
    return parts[1] + parts[2] if parts else script


def _fingerprint(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:12]


class StaticFiles:
    """Our files share one fingerprint, so that the modules' relative imports carry it too."""

    def __init__(self, base_path: str) -> None:
        own, script = _own_files(), plotly_script()
        self._files = {name: _File(data) for name, data in (own | {"plotly.js": script}).items()}
        self._versions = dict.fromkeys(own, _fingerprint(*own.values()))
        self._versions["plotly.js"] = _fingerprint(script)
        self.urls: Mapping[str, str] = {
            name: f"{base_path}assets/v/{version}/{name}"
            for name, version in self._versions.items()
        }

    def routes(self) -> Blueprint:
        for extension, kind in _TYPES.items():  # for the files that Dash serves
            mimetypes.add_type(kind, extension)
        routes = Blueprint("static_files", __name__)
        routes.get("/assets/v/<version>/<name>")(self._serve)
        return routes

    def _serve(self, version: str, name: str) -> Response:
        if name not in self._files:
            abort(404)
        # During an upgrade, a replica can be asked for another release's file.
        is_current = version == self._versions[name]
        headers = {
            "Cache-Control": _FOREVER if is_current else "no-store",
            "Vary": "Accept-Encoding",
        }
        file, encoding = self._files[name], request.accept_encodings.best_match(_PACKERS)
        if encoding:
            headers["Content-Encoding"] = encoding
        content = file.packed(encoding) if encoding else file.content
        return Response(content, mimetype=_TYPES[Path(name).suffix], headers=headers)
