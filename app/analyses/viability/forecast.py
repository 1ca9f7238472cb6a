"""The stage model of `viability`, as a `Forecast`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from app.analyses.base import Partial, Tick
from app.analyses.evidence.stages import ANY_ADULT
from app.analyses.forecasting.protocol import Killing
from app.analyses.forecasting.results import ForecastSummary
from app.analyses.viability import caveats, run
from app.analyses.viability.inputs import ViabilityInputs, plans, stage_model
from app.analyses.viability.request import RemovalPlan
from app.analyses.viability.results import fall_in_words, goal_in_words, weather_in_words
from app.analyses.viability.what_if import changed, values_of
from app.db import Document
from app.schema import Caveat, Model
from app.science.steady import mean_removals
from app.science.viability.tally import Tally


@dataclass(frozen=True)
class StageFutures:
    tally: Tally
    exact: bool

    def merge(self, other: "StageFutures") -> "StageFutures":
        return StageFutures(self.tally.merge(other.tally), self.exact)

    def to_partial(self) -> Partial:
        # As lists: a chunk may hold hundreds of these, and short arrays are slow to store.
        arrays = replace(self.tally, failure_year=None, final_adults=None).to_arrays()
        return {"exact": self.exact, "tally": {k: v.tolist() for k, v in arrays.items()}}

    def summary(self) -> Document:
        return run.summary_of(self.tally, exact=self.exact)

    def outcomes(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        return np.asarray(self.tally.failure_year) == 0, np.asarray(self.tally.final_adults)


class _Inputs(Protocol):
    @property
    def deterministic(self) -> bool: ...

    @property
    def replicates_needed(self) -> int: ...

    @property
    def steps(self) -> int: ...


_InputsT = TypeVar("_InputsT", bound=_Inputs)


@dataclass(frozen=True)
class OnStages(Generic[_InputsT]):
    """What the forecasts of one site and of linked sites take from their inputs alike."""

    inputs: _InputsT

    @cached_property
    def replicates(self) -> int:
        return self.inputs.replicates_needed

    @cached_property
    def deterministic(self) -> bool:
        return self.inputs.deterministic

    @property
    def steps(self) -> int:
        return self.inputs.steps


@dataclass(frozen=True)
class StageForecast(OnStages[ViabilityInputs]):
    @cached_property
    def _values(self) -> Document:
        return values_of(self.inputs)

    @property
    def replicates_a_chunk(self) -> int:
        return run.replicates_a_chunk(self.inputs)

    @property
    def goal(self) -> str:
        return f"above {goal_in_words(self.inputs)}{weather_in_words(self.inputs)}".rstrip(",")

    @property
    def fall(self) -> str:
        return fall_in_words(self.inputs).rstrip(",")

    def caveats(self) -> list[Caveat]:
        return caveats.doubtful(self.inputs)

    def changed(self, changes: Document) -> "StageForecast":
        return StageForecast(changed(self._values, changes))

    def targets(self) -> list[str]:
        several_adults = len(self.inputs.stage_list.adult_names) > 1
        return [*self.inputs.stages, *([ANY_ADULT] if several_adults else [])]

    def animals(self) -> float:
        return sum(self.inputs.initial.values())

    def killed_a_year(self, target: str) -> float | None:
        model, stages = stage_model(self.inputs), self.inputs.stage_list
        column = stages.removal_column(target)
        columns = slice(stages.first_adult, None) if target == ANY_ADULT else [column]
        # What is taken from any adult falls on each adult stage in a share that varies.
        numbers, rates = mean_removals(model)[1:], model.removals.rate
        shared = target != ANY_ADULT and column >= stages.first_adult
        if rates[:, columns].any() or (shared and (numbers[:, -1].any() or rates[:, -1].any())):
            return None
        return round(float(numbers[:, columns].sum()) / model.years, 9)

    def with_killing(self, killing: Killing) -> "StageForecast":
        plan = RemovalPlan(
            per_year={killing.target: killing.per_year}, rate={killing.target: killing.share}
        )
        kept = plans(self.inputs.removals) if killing.on_top else []
        return StageForecast(self.inputs.model_copy(update={"removals": [*kept, plan]}))

    def run(self, first: int, count: int, tick: Tick, *, outcomes: bool = False) -> StageFutures:
        tally = run.run(self.inputs, first, count, tick, outcomes=outcomes)
        return StageFutures(tally, self.deterministic)

    def futures_from(self, partial: Partial) -> StageFutures:
        arrays = {name: np.array(values) for name, values in partial["tally"].items()}
        return StageFutures(Tally.from_arrays(arrays), partial["exact"])


class SweepCell(ForecastSummary):
    """Also has a column for each path under `vary`, of which the last changes fastest."""

    model_config = ConfigDict(extra="allow")


class DecisionInputs(Model):
    """Of a decision on the stage model."""

    baseline: ViabilityInputs

    @cached_property
    def forecast(self) -> StageForecast:
        return StageForecast(self.baseline)
