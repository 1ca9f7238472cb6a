"""Puts the web application together."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool

from app import __version__, web
from app.access.rates import RateLimit
from app.api import (
    analyses,
    audit,
    censuses,
    health,
    imports,
    jobs,
    keys,
    middleware,
    openapi,
    populations,
    problems,
    records,
    results,
    scenarios,
    shares,
    sources,
    status,
    sync,
    turns,
    webhooks,
)
from app.api.compression import Compression
from app.api.witness import Witness
from app.db import migrate
from app.settings import Settings
from worker.embedded import embedded_worker
from worker.node import Node

DESCRIPTION = """
Will a population of lions persist, and how many deaths at human hands can it bear?

Create a population, and post or import its `censuses` and its `persecutions` (deaths at human
hands). Then submit an analysis, wait at `/v1/jobs/{id}?wait=30`, and fetch `/v1/jobs/{id}/result`.

1. **What is happening, and how many deaths can be spared this year?** `assessment` needs only
   counts and deaths, of any large carnivore.
2. **Why?** `integrated` fits the park's own rates, with any estimates of survival.
3. **What would help?** `viability`, `prides` and `linked` forecast, and `compare` ranks actions.
   Send `rates_from` a fit, or they borrow the rates of other lions.

Press **Authorize** and paste a key to try the examples here.
"""

ROUTERS = (
    populations.router,
    populations.admin_router,
    status.router,
    shares.router,
    analyses.router,
    jobs.router,
    results.router,
    censuses.router,
    scenarios.router,
    imports.router,
    records.router,
    sync.router,
    sources.router,
    keys.router,
    audit.router,
    webhooks.router,
    health.router,
)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The API. With no broker set, it runs a worker and a scheduler for as long as it is up."""
    node = Node(settings or Settings())

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        running = ExitStack()
        running.callback(node.close)
        try:
            migrate.prepare(node.service.db)
            if node.service.settings.embedded:
                running.enter_context(embedded_worker(node))
            yield
        finally:
            await run_in_threadpool(running.close)

    app = FastAPIOffline(
        title="Pridecast",
        version=__version__,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "docExpansion": "list"},
    )
    app.state.service = node.service
    app.state.rate_limit = RateLimit(node.service.settings.requests_per_minute)
    app.state.turns = turns.Turns()
    app.state.witness = Witness(node.service.db)
    for router in ROUTERS:
        app.include_router(router, dependencies=[turns.IN_TURN])
    web.install(app)
    app.add_middleware(Compression)
    middleware.install(app, node.service)
    problems.install(app)
    openapi.install(app)
    return app
