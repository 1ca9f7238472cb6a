"""Settings, read from environment variables that start with PRIDECAST_."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PRIDECAST_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("pridecast", appauthor=False))
    database_url: str | None = None
    broker_url: str | None = None
    concurrency: int | None = Field(default=None, ge=1)
    lease_seconds: float = Field(default=15, ge=1)
    max_attempts: int = Field(default=3, ge=1)
    max_body_bytes: int = Field(default=16 * 2**20, ge=1)

    @property
    def embedded(self) -> bool:
        """Whether the worker runs inside the API's process."""
        return self.broker_url is None

    @property
    def resolved_database_url(self) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.expanduser() / 'pridecast.db'}"
