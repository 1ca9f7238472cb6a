"""The forecast models that a decision can run on. A new one is added here alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from app.analyses.base import Caveat, Resolved
from app.analyses.context import Context
from app.analyses.decisions.forecast import Forecast
from app.analyses.decisions.stage_forecast import StageForecast
from app.analyses.viability.changes import pinned
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.request import ViabilityRequest
from app.analyses.viability.resolve import resolve
from app.db import Document
from app.schema import Model


class DecisionInputs(Model):
    baseline: ViabilityInputs

    @cached_property
    def forecast(self) -> Forecast:
        return StageForecast(self.baseline)


@dataclass(frozen=True)
class Baseline:
    """A request's own scenario, while the request is being resolved."""

    resolved: Resolved[ViabilityInputs]
    forecast: Forecast
    pin: Callable[[Document], tuple[Document, list[Caveat]]]
    """Writes out whatever some changes ask of presets or records, so that they can be frozen."""


def resolve_baseline(request: ViabilityRequest, context: Context) -> Baseline:
    resolved = resolve(request, context)
    return Baseline(
        resolved, StageForecast(resolved.inputs), partial(pinned, resolved, context=context)
    )
