"""Backends for flask-caching that hold plain bytes, since its own unpickle what they read."""

import os
import zlib
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache

from solvers.folders import private_folder

SMALL_ENTRY = 128 * 1024
LARGE_ENTRY = 8 * 1024 * 1024
_REDIS_LIFETIME = 24 * 3600


class SlotFiles(BaseCache):
    """A fixed number of files, where each key has one place and replaces what was there.

    That bounds the size with no pruning, which in the stock file store reads every entry.
    A value may be another key's or half written, so the caller must check it.
    """

    def __init__(self, folder: Path | None, megabytes: int) -> None:
        super().__init__()
        self._chosen = folder
        self._folder: str | None = None
        large = max(1, megabytes * 2**20 // 4 // LARGE_ENTRY)
        small = (megabytes * 2**20 - large * LARGE_ENTRY) // SMALL_ENTRY
        self._slots = {"small": small, "large": large}

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "SlotFiles":
        return cls(config["CACHE_DIR"], config["CACHE_MEGABYTES"])

    def _path(self, key: str) -> str:
        """Keys start with their entry's size class, "small" or "large"."""
        if self._folder is None:
            if self._chosen:
                self._chosen.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder = str(self._chosen or private_folder("runs"))
        size = key[:5]
        return f"{self._folder}/{size}-{zlib.crc32(key.encode()) % self._slots[size]}"

    def get(self, key: str) -> bytes | None:
        try:
            with open(self._path(key), "rb", buffering=0) as file:
                return file.read()
        except FileNotFoundError:
            return None

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        # Emptying a file first makes ext4 flush it to disk, so overwrite and then trim.
        flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
        try:
            file = os.open(self._path(key), flags, 0o600)
            try:
                if os.write(file, value) < os.fstat(file).st_size:
                    os.ftruncate(file, len(value))
            finally:
                os.close(file)
        except OSError:
            self._folder = None  # temporary folders get cleaned out; make it again next time
            raise
        return True


class RedisBytes(BaseCache):
    """Entries expire after a day; Redis's own `maxmemory` bounds their size."""

    def __init__(self, url: str) -> None:
        import redis

        super().__init__()
        self._client = redis.Redis.from_url(
            url, socket_timeout=0.25, socket_connect_timeout=0.25, retry=None
        )

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "RedisBytes":
        return cls(config["CACHE_REDIS_URL"])

    def get(self, key: str) -> Any:
        return self._client.get(f"fracdengue:{key}")

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        return bool(self._client.set(f"fracdengue:{key}", value, ex=_REDIS_LIFETIME))
