"""The schema of each form that is made from one. The whole OpenAPI document takes seconds."""

from functools import cache
from typing import Any

from fastapi import Response
from pydantic import TypeAdapter
from pydantic_core import to_json

from app.analyses.registry import ANALYSES
from app.api.populations import PopulationSettings
from app.errors import NotFound
from app.records.kinds import KINDS
from app.web.pages import Visiting, page_router

router = page_router()

_TYPES: dict[str, Any] = {
    "settings": PopulationSettings,
    **{f"analyses-{name}": analysis.request_type for name, analysis in ANALYSES.items()},
    **{f"records-{name}": kind.posted for name, kind in KINDS.items()},
}


@cache
def _schema(name: str) -> bytes:
    return to_json(TypeAdapter(_TYPES[name]).json_schema())


@router.get("/forms/{name}.json")
def form_schema(_: Visiting, name: str) -> Response:
    if name not in _TYPES:
        raise NotFound("There is no such form.")
    return Response(_schema(name), media_type="application/json")
