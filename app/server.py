"""Serving the application with uvicorn."""

import uvicorn

from app.main import create_app
from app.migrate import prepared
from app.settings import Settings


def create_server(
    settings: Settings, host: str, port: int, *, quiet: bool = False
) -> uvicorn.Server:
    # Here a database that cannot be used is one line; inside uvicorn it would be a traceback.
    with prepared(settings):
        config = uvicorn.Config(
            create_app(settings),
            host=host,
            port=port,
            log_level="warning" if quiet else "info",
            timeout_graceful_shutdown=2,
        )
    return uvicorn.Server(config)
