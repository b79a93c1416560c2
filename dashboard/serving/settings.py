"""Settings, read from FRACDENGUE_* environment variables and checked at start."""

import os
import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from models.errors import InputError, shown, unknown_name

_PREFIX = "FRACDENGUE_"
# For each worker: the jobs that may wait, and the refused files that it may be hearing out.
MOST_WAITING, MOST_REFUSED = 20, 4
# What Kubernetes and Docker's links set for each service, such as fracdengue or fracdengue-redis.
_OF_A_SERVICE = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_\w+)?)")
_SERVICE_ADDRESS = re.compile(r"(tcp|udp|sctp)://.*")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=1, le=65535, description="a port from 1 to 65535")
    workers: int | None = Field(None, ge=1, le=64, description="a whole number from 1 to 64")
    jobs: int = Field(1, ge=1, le=16, description="a whole number from 1 to 16")
    cache_dir: Path | None = None
    cache_mb: int = Field(256, ge=32, le=65536, description="a whole number from 32 to 65536")
    kernel_dir: Path | None = None  # read by solvers.compilation, which knows no settings
    redis_url: SecretStr | None = Field(None, description="a URL such as redis://cache:6379/0")
    url_prefix: str = Field(
        "", pattern=r"^(/[\w~-][\w.~-]*)*/?$", description="a path such as /dengue"
    )
    password: SecretStr | None = None
    language: str = ""  # such as pt or es-PE, for a browser that asks for none of ours
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "warning", description="debug, info, warning or error"
    )

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            from redis.connection import parse_url

            parse_url(url.get_secret_value())
        return url

    @property
    def base_path(self) -> str:
        return self.url_prefix.rstrip("/") + "/"


def _is_injected(name: str, value: str) -> bool:
    is_address = name.endswith("_PORT") and _SERVICE_ADDRESS.fullmatch(value)
    return bool(is_address or _OF_A_SERVICE.fullmatch(name))


def _port_variable() -> str:
    """Return our variable's name, or else the one that Cloud Run and Heroku set."""
    own = os.environ.get(f"{_PREFIX}PORT", "")
    return f"{_PREFIX}PORT" if own and not _is_injected(f"{_PREFIX}PORT", own) else "PORT"


def load_settings(**given: Any) -> Settings:
    """Return the settings. Raises InputError, also for a misspelt name, as of the password."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    for name, value in os.environ.items():
        if name.startswith(_PREFIX) and name not in known and not _is_injected(name, value):
            raise unknown_name("setting", name, known)
    port = os.environ.get(_port_variable()) or Settings.model_fields["port"].default
    try:
        return Settings(**{"port": port, **given})
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        value = "" if name == "redis_url" else f", not {shown(fault['input'])}"
        allowed = Settings.model_fields[name].description
        variable = _port_variable() if name == "port" else _PREFIX + name.upper()
        raise InputError(f"{variable} must be {allowed}{value}.") from None
