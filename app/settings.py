"""Settings, read from environment variables that start with PRIDECAST_."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, IPvAnyNetwork
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

HOST_PATTERN = r"([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?"
PREFIX_PATTERN = r"(/(?!\.+(/|$))[A-Za-z0-9._~-]+)*"

_Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/]+)$")]


def _listed(value: Any) -> Any:
    """Separated by commas, or written as a JSON list. A browser sends no trailing slash."""
    if isinstance(value, str):
        return [origin.rstrip("/") for origin in re.findall(r'[^\s,"]+', value.strip("[]"))]
    return value


def _public_url(url: str) -> str:
    url = url.rstrip("/")
    if not re.fullmatch(f"(https?://{HOST_PATTERN})?{PREFIX_PATTERN}", url):
        raise ValueError("give the address as in https://park.example/pridecast, or just its path")
    return url


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PRIDECAST_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("pridecast", appauthor=False))
    database_url: str | None = None
    broker_url: str | None = None
    concurrency: int | None = Field(default=None, ge=1)
    compile_at_start: bool = True
    lease_seconds: float = Field(default=15, ge=1)
    max_attempts: int = Field(default=3, ge=1)
    chunk_timeout_seconds: float = Field(default=3_600, ge=1)
    database_timeout_seconds: float = Field(default=60, ge=1)
    max_body_bytes: int = Field(default=16 * 2**20, ge=1)
    max_queued_jobs: int = Field(default=5_000, ge=1)
    job_retention_days: float | None = Field(default=None, gt=0, le=36_500)
    quiet_seconds: float = Field(default=10, gt=0, le=86_400)
    requests_per_minute: int = Field(default=30_000, ge=1)
    allow_private_webhooks: bool = False
    cors_origins: Annotated[list[_Origin], NoDecode, BeforeValidator(_listed)] = []
    public_url: Annotated[str, AfterValidator(_public_url)] | None = None
    trusted_proxies: Annotated[list[IPvAnyNetwork], NoDecode, BeforeValidator(_listed)] = []
    smtp_url: str | None = Field(default=None, pattern=r"^smtps?://[^/\s]+/?$", repr=False)
    smtp_from: str = Field(default="pridecast@localhost", pattern=r"^[^\s@]+@[^\s@]+$")
    log_level: Annotated[Literal["info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @property
    def embedded(self) -> bool:
        """Whether the worker runs inside the API's process."""
        return self.broker_url is None

    @property
    def resolved_database_url(self) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.expanduser() / 'pridecast.db'}"
