"""The forecast models that a decision can run on, and how a request chooses between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, Literal

from pydantic import Discriminator, RootModel, Tag

from app.analyses.base import Resolved
from app.analyses.context import Context
from app.analyses.decisions.forecast import Forecast
from app.analyses.decisions.pride_forecast import PrideForecast
from app.analyses.decisions.stage_forecast import StageForecast
from app.analyses.prides import changes as pride_changes
from app.analyses.prides.inputs import PridesInputs
from app.analyses.prides.presets import SOUTH_LUANGWA
from app.analyses.prides.request import PridesRequest
from app.analyses.prides.resolve import resolve as resolve_prides
from app.analyses.viability.changes import pinned
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.request import ViabilityRequest
from app.analyses.viability.resolve import resolve
from app.db import Document
from app.schema import Caveat, Model

_ONLY_OF_PRIDES = {*PridesRequest.model_fields, "min_ages"} - {
    *ViabilityRequest.model_fields,
    *("rates_from", "rates_group"),
}


class OnStages(ViabilityRequest):
    model: Literal["viability", "prides"] | None = None
    """The model whose fields describe the baseline. By default it is the preset's
    model; or, with no preset, `prides` if a field that only it has is sent or changed."""


class OnPrides(PridesRequest):
    model: Literal["prides"] | None = None


def _model_of(request: Any) -> str:
    fields = request if isinstance(request, dict) else getattr(request, "__dict__", {})
    if fields.get("model") is not None:
        return "<prides>" if fields["model"] == "prides" else "<stages>"
    if fields.get("preset") is not None:
        return "<prides>" if fields["preset"] == SOUTH_LUANGWA.name else "<stages>"
    alternatives = fields.get("alternatives")
    changes = [
        fields.get("vary"),
        *(alternatives.values() if isinstance(alternatives, dict) else ()),
    ]
    named = {
        key.split(".")[0] for each in (fields, *changes) if isinstance(each, dict) for key in each
    }
    return "<prides>" if named & _ONLY_OF_PRIDES else "<stages>"


def on_either(stages: type[OnStages], prides: type[OnPrides]) -> Any:
    """The type of a request that is checked as that of the one model which it is meant for."""
    branches = Annotated[stages, Tag("<stages>")] | Annotated[prides, Tag("<prides>")]  # type: ignore[valid-type]
    return Annotated[branches, Discriminator(_model_of)]


class EitherRequest(RootModel[Any]):
    """Stands in for a `Request`. A subclass gives `root` a type from `on_either`."""

    @property
    def population(self) -> str | None:
        return self.root.population

    @property
    def seed(self) -> int | None:
        return self.root.seed


class EitherInputs(Model):
    baseline: ViabilityInputs | PridesInputs

    @cached_property
    def forecast(self) -> Forecast:
        if isinstance(self.baseline, PridesInputs):
            return PrideForecast(self.baseline)
        return StageForecast(self.baseline)


class DecisionInputs(EitherInputs):
    """Of a decision that runs only on the stage model."""

    baseline: ViabilityInputs


@dataclass(frozen=True)
class Baseline:
    """A request's own scenario, while the request is being resolved."""

    resolved: Resolved[Any]
    forecast: Forecast
    pin: Callable[[Document], tuple[Document, list[Caveat]]]
    """Writes out whatever some changes ask of presets or records, so that they can be frozen."""


def resolve_baseline(request: ViabilityRequest | PridesRequest, context: Context) -> Baseline:
    if isinstance(request, PridesRequest):
        prides = resolve_prides(request, context)
        pin = partial(pride_changes.pinned, prides.inputs, context=context)
        return Baseline(prides, PrideForecast(prides.inputs), pin)
    resolved = resolve(request, context)
    return Baseline(
        resolved, StageForecast(resolved.inputs), partial(pinned, resolved, context=context)
    )
