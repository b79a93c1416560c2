"""Settings, read from FRACDENGUE_* environment variables and checked at start."""

import os
from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from models.errors import InputError, shown, unknown_name

_PREFIX = "FRACDENGUE_"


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


def load_settings() -> Settings:
    """Raises InputError. A misspelt name is refused, as it might have been the password's."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    for name in os.environ:
        # Kubernetes sets these for any service that is called fracdengue.
        injected = name.startswith((f"{_PREFIX}SERVICE_", f"{_PREFIX}PORT_"))
        if name.startswith(_PREFIX) and name not in known and not injected:
            raise unknown_name("setting", name, known)
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        value = "" if name == "redis_url" else f", not {shown(fault['input'])}"
        allowed = Settings.model_fields[name].description
        raise InputError(f"{_PREFIX}{name.upper()} must be {allowed}{value}.") from None
