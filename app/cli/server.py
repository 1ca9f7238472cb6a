"""Serving the application with uvicorn."""

import signal
import socket
import threading

import uvicorn

from app import logs
from app.db.migrate import prepared
from app.jobs.service import Service
from app.main import create_app
from app.settings import Settings
from app.stopping import exit_now
from worker.warming import Warming

STOP_SECONDS = 8.0
"""A stop that takes longer is waiting for a database that does not answer."""


class Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.endings.close()
        deadline = threading.Timer(STOP_SECONDS, exit_now, [1])
        deadline.start()
        try:
            await super().shutdown(sockets)
        finally:
            deadline.cancel()

    def run_until_signalled(self) -> None:
        # uvicorn raises the signal again when it has stopped, which would make a clean stop fail.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.handle_exit)
        self.run()
        exit_now()


def create_server(settings: Settings, host: str, port: int, *, quiet: bool = False) -> Server:
    logs.configure("warning" if quiet else settings.log_level)
    # Here a database that cannot be used is one line; inside uvicorn it would be a traceback.
    with prepared(settings):
        app = create_app(settings)
    if settings.embedded:
        Warming(settings).load_first_model()
    config = uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
        # uvicorn takes the scheme from a proxy on loopback, but then hides which proxy it was.
        proxy_headers=not settings.trusted_proxies,
    )
    return Server(config, app.state.service)
