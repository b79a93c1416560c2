"""The server's settings, read from FRACDENGUE_* environment variables and checked at start-up."""

import os
import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from models.errors import InputError, quote_value, unknown_name_error

_ENV_PREFIX = "FRACDENGUE_"
# The number of jobs that may wait in each worker's queue.
MAX_WAITING_JOBS = 20
# The number of refused uploads that each worker may be reading and discarding at once.
MAX_THREADS_DRAINING_UPLOADS = 4
# Kubernetes and Docker links set such variables for each service, such as fracdengue-redis.
_KUBERNETES_VARIABLE_NAME_PATTERN = re.compile(
    r".*_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_\w+)?)"
)
_KUBERNETES_ADDRESS_PATTERN = re.compile(r"(tcp|udp|sctp)://.*")


class Settings(BaseSettings):
    """The server's configuration. Each field is read from the variable FRACDENGUE_<FIELD>."""

    model_config = SettingsConfigDict(env_prefix=_ENV_PREFIX, env_ignore_empty=True, frozen=True)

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
    workspace: Path | None = None  # saved work, whose dataset takes the place of the example
    language: str = ""  # such as pt or es-PE, for a browser that asks for none of ours
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "warning", description="debug, info, warning or error"
    )

    @field_validator("redis_url")
    @classmethod
    def _validate_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        """Return the URL unchanged. Raises ValueError if the Redis client cannot parse it."""
        if url:
            from redis.connection import parse_url

            parse_url(url.get_secret_value())
        return url

    @property
    def base_path(self) -> str:
        """The URL path under which the app is served, with a final slash: "/" or "/dengue/"."""
        return self.url_prefix.rstrip("/") + "/"


def _is_set_by_container_platform(name: str, value: str) -> bool:
    """Return whether Kubernetes or a Docker link set this environment variable for a service."""
    is_address = name.endswith("_PORT") and _KUBERNETES_ADDRESS_PATTERN.fullmatch(value)
    return bool(is_address or _KUBERNETES_VARIABLE_NAME_PATTERN.fullmatch(name))


def _port_variable_name() -> str:
    """Return which environment variable gives the port: FRACDENGUE_PORT if the user set it.

    Otherwise it is PORT, which Cloud Run and Heroku set.
    """
    own = os.environ.get(f"{_ENV_PREFIX}PORT", "")
    return (
        f"{_ENV_PREFIX}PORT"
        if own and not _is_set_by_container_platform(f"{_ENV_PREFIX}PORT", own)
        else "PORT"
    )


def load_settings(**given: Any) -> Settings:
    """Return the settings from the environment, with the given keywords taking precedence.

    Raises InputError for an invalid value. It also does for an unknown FRACDENGUE_* variable, so
    that a misspelt password setting cannot leave the server open.
    """
    known = [_ENV_PREFIX + name.upper() for name in Settings.model_fields]
    for name, value in os.environ.items():
        if (
            name.startswith(_ENV_PREFIX)
            and name not in known
            and not _is_set_by_container_platform(name, value)
        ):
            raise unknown_name_error("setting", name, known)
    port = os.environ.get(_port_variable_name()) or Settings.model_fields["port"].default
    try:
        return Settings(**{"port": port, **given})
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        value = "" if name == "redis_url" else f", not {quote_value(fault['input'])}"
        allowed = Settings.model_fields[name].description
        variable = _port_variable_name() if name == "port" else _ENV_PREFIX + name.upper()
        raise InputError(f"{variable} must be {allowed}{value}.") from None
