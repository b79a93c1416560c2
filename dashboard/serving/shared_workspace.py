"""Serves the dataset of FRACDENGUE_WORKSPACE to every browser, and follows the file as it changes.

The server only reads the file. assets/js/shared.mjs merges it with each visitor's own changes.
"""

import logging
import threading
from pathlib import Path

from flask import Blueprint, Response, request

from dashboard.library.files import read_bytes_up_to_one_past_limit
from dashboard.serving.guards import json_response
from models.errors import InputError
from models.workspace.overview import with_open_place_looked_up
from models.workspace.parts import JsonObject, short_hash
from models.workspace.saved_file import (
    MAX_WORKSPACE_FILE_BYTES,
    looks_like_workspace_file,
    parse_workspace_file,
)

_log = logging.getLogger(__name__)


class SharedWorkspace:
    """The last good dataset in a file. Raises InputError if there is none at the start."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._seen = self._file_state()
        try:
            self._current = self._read()
        except InputError as error:
            raise InputError(f"FRACDENGUE_WORKSPACE cannot be used. {error}") from None

    def _file_state(self) -> tuple[int, ...]:
        try:
            found = self._path.stat()
        except OSError:
            return ()
        return found.st_ino, found.st_mtime_ns, found.st_ctime_ns, found.st_size

    def _read(self) -> JsonObject:
        content = read_bytes_up_to_one_past_limit(self._path, MAX_WORKSPACE_FILE_BYTES)
        if not looks_like_workspace_file(content):
            raise InputError(f"{self._path} is not a file of saved work.")
        dataset = parse_workspace_file(content).dataset
        if not dataset.series:
            raise InputError(f"{self._path} holds no case counts.")
        stored = with_open_place_looked_up(dataset).to_json() | {"open": dataset.open}
        return {"version": short_hash(content), "dataset": stored}

    def current(self) -> JsonObject:
        """Return the `dataset` and a `version`. A file that turns unreadable is passed over."""
        with self._lock:
            if (state := self._file_state()) != self._seen:
                self._seen = state
                try:
                    self._current = self._read()
                except InputError as error:
                    _log.warning("The shared workspace stays as it was. %s", error)
            return self._current

    def routes(self) -> Blueprint:
        """Return the route that browsers ask, with what they have, for whatever is newer."""

        def newer_parts() -> Response:
            version, dataset = self.current().values()
            has = {"table": "counts_id", "geography": "geography_id"}
            known = {part for part, key in has.items() if request.args.get(key) == dataset.get(key)}
            answer = {"version": version}
            if request.args.get("version") != version:
                answer["dataset"] = {key: own for key, own in dataset.items() if key not in known}
            response = json_response(answer)
            response.headers["Cache-Control"] = "no-store"
            return response

        routes = Blueprint("shared_workspace", __name__)
        routes.get("/_shared")(newer_parts)
        return routes
