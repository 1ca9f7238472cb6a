"""What the OpenAPI document needs that FastAPI cannot see from the routes."""

import asyncio

from fastapi import FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route, request_response

from app.api.guard import MAX_IDEMPOTENCY_KEY
from app.api.problems import Problem
from app.db import Document

_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "required": False,
    "description": "Any unique text. A retry with the same key and body gets the first reply.",
    "schema": {"type": "string", "maxLength": MAX_IDEMPOTENCY_KEY},
}


def install(app: FastAPI) -> None:
    generate = app.openapi

    def complete() -> Document:
        document = generate()
        schemas = document["components"]["schemas"]
        if "Problem" not in schemas:
            problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
            schemas |= problem.pop("$defs") | schemas | {"Problem": problem}
            for methods in document["paths"].values():
                if "post" in methods:
                    methods["post"].setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
        return document

    app.openapi = complete  # type: ignore[method-assign]
    _generate_off_the_loop(app)


def _generate_off_the_loop(app: FastAPI) -> None:
    """FastAPI's own route makes the document on the event loop, stalling everyone for seconds."""
    route = next(r for r in app.routes if isinstance(r, Route) and r.path == app.openapi_url)
    one_thread = asyncio.Lock()

    async def serve(request: Request) -> Response:
        async with one_thread:
            await run_in_threadpool(app.openapi)
        response: Response = await route.endpoint(request)
        return response

    route.app = request_response(serve)
