"""`sustainable-removals`: how many deaths at human hands a population can bear."""

from typing import Any

from pydantic import RootModel

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.decisions import models
from app.analyses.figures import Figure
from app.db import Document
from app.schema import Model

_PARTS = {model.analysis.name: model.limits for model in models.MODELS if model.limits}


class SustainableRequest(models.EitherRequest):
    root: models.on_one_of({name: part.request_type for name, part in _PARTS.items()})  # type: ignore[valid-type]


class _Inputs(RootModel[Any]):
    root: models.any_of(part.inputs_type for part in _PARTS.values())  # type: ignore[valid-type]


def _with_part(value: Any) -> tuple[Analysis[Any, Any], Any]:
    """The part that some request or inputs are for, and those without their wrapping."""
    own = getattr(value, "root", value)
    return next(p for p in _PARTS.values() if isinstance(own, p.request_type | p.inputs_type)), own


class SustainableTables(Model):
    limits: models.rows_of(part.limit_type for part in _PARTS.values())  # type: ignore[valid-type]
    curve: models.rows_of(part.point_type for part in _PARTS.values())  # type: ignore[valid-type]
    """The chance of staying above the threshold at amounts on either side of each limit."""


class SustainableRemovals(Analysis[Any, Any]):
    name = "sustainable-removals"
    title = "Sustainable removals"
    description = "How many females of each stage, or trophy males, can be lost each year."
    method = (
        "For each stage alone, the viability forecast is run with more and more females removed a "
        "year, always through the same futures, until the risk of falling to the threshold "
        "is more than is accepted. The limit is the last whole number within that, and counts all "
        "deaths at human hands, unless survival was estimated: it then comes on top of the deaths "
        "in that estimate. The search is repeated for a share of the stage, and for deaths "
        "added to those that already happen. Limits of different stages cannot be added up. "
        "On the pride model, the trophy quota is raised instead, for each minimum age, until the "
        "goal is missed or hunters can no longer fill it."
    )
    citations = (HERRMANN_2004,)
    example = {"preset": "kgalagadi-2001", "condition": "average", "years": 100}
    request_type = SustainableRequest
    inputs_type = _Inputs
    summary_type = models.any_of(part.summary_type for part in _PARTS.values())
    tables_type = SustainableTables

    def resolve(self, request: SustainableRequest, context: Context) -> Resolved[Any]:
        part, own = _with_part(request)
        return part.resolve(own, context)

    def count_chunks(self, inputs: Any) -> int:
        part, own = _with_part(inputs)
        return part.count_chunks(own)

    def run_chunk(self, inputs: Any, index: int, tick: Tick) -> Partial:
        part, own = _with_part(inputs)
        return part.run_chunk(own, index, tick)

    def conclude(self, inputs: Any, partials: Partials, tick: Tick) -> Outcome:
        part, own = _with_part(inputs)
        return part.conclude(own, partials, tick)

    def figures(self, result: Document) -> dict[str, Figure]:
        summary = result["summary"].keys()
        part = max(_PARTS.values(), key=lambda p: len(p.summary_type.model_fields.keys() & summary))
        return part.figures(result)


ANALYSIS = SustainableRemovals()
