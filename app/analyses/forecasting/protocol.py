"""What a decision needs of a forecast model. `registry.py` says which models there are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from app.analyses.base import Analysis, InputsT, Partial, Request, RequestT, Resolved, Tick
from app.analyses.context import Context
from app.analyses.evidence.series import Unit
from app.db import Document
from app.schema import Caveat, Interval, Model
from app.science.assessment.truths import Future

THE_BASELINE = "the baseline"
"""Its name among the summaries that `compare` gives to `ForecastModel.reservations`."""


class Futures(Protocol):
    """The tally of a range of one forecast's replicates."""

    def merge(self, other: Self) -> Self:
        """These replicates followed by the other's."""

    def to_partial(self) -> Partial:
        """For `Forecast.futures_from`. It leaves out the outcomes, so it is small."""

    def summary(self) -> Document:
        """Has at least `survival_probability`, its `_interval`, `mean_years_to_threshold` and
        `final_adults_mean`."""

    def outcomes(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """For each replicate, if they were asked for: whether it survived, and its final adults."""


@dataclass(frozen=True, kw_only=True)
class Killing:
    """Yearly deaths among one kind of animal, as a number or as a share."""

    target: str
    per_year: int = 0
    share: float = 0.0
    on_top: bool = False
    """Whether the forecast's own removals go on as well, or all of them stop."""


class Forecast(Protocol):
    """One scenario of one model. Forecasts with the same inputs are equal."""

    @property
    def replicates(self) -> int:
        """As many as are needed: one, if it is deterministic."""

    @property
    def deterministic(self) -> bool: ...

    @property
    def steps(self) -> int:
        """The work of one replicate, in the unit of the limit on a job's work."""

    @property
    def replicates_a_chunk(self) -> int: ...

    @property
    def fall(self) -> str:
        """What failing means, to follow "the risk of": "falling to 15 ... within 50 years"."""

    def caveats(self) -> list[Caveat]:
        """What looks unintended in its values."""

    def changed(self, changes: Document) -> "Forecast":
        """Keys are fields or dotted paths. Raises `InvalidInput` with pointers into `changes`."""

    def run(self, first: int, count: int, tick: Tick, *, outcomes: bool = False) -> Futures:
        """A replicate meets the same luck in every forecast that has the same seed."""

    def futures_from(self, partial: Partial) -> Futures:
        """Reads the partial of any forecast of this model."""


class Cullable(Forecast, Protocol):
    """A forecast in which a limit on the deaths of each kind of animal can be sought."""

    def targets(self) -> list[str]:
        """The kinds of animal."""

    def animals(self) -> float:
        """About how many there are at the start."""

    def killed_a_year(self, target: str) -> float | None:
        """By its own removals, on average; None if it depends on the numbers alive."""

    def with_killing(self, killing: Killing) -> "Forecast": ...


@dataclass(frozen=True)
class Baseline:
    """A request's own scenario, while the request is being resolved."""

    resolved: Resolved[Any]
    forecast: Forecast
    pin: Callable[[Document], tuple[Document, list[Caveat]]]
    """Writes out whatever some changes ask of presets or records, so that they can be frozen."""


class PairedGain(Model):
    """A case's result, and how it differs from the baseline's. Intervals are 95%, and show only the
    simulation's own error."""

    survival_probability: float
    survival_probability_interval: Interval
    gain: float
    """Its survival probability less the baseline's; negative for a loss."""
    gain_interval: Interval
    mean_years_to_threshold: float | None
    final_adults_mean: float
    final_adults_gain: float
    """Adult females in the last year, less the baseline's."""
    final_adults_gain_interval: Interval | None


class CompareSummary(Model):
    baseline_survival_probability: float
    baseline_survival_probability_interval: Interval
    baseline_final_adults_mean: float
    best: str
    """The alternative of rank 1, which may still be worse than the baseline."""
    best_gain: float
    best_gain_interval: Interval


class _Ranked(Model):
    rank: int
    """By `gain`, then by `final_adults_gain`."""
    name: str


class CompareRow(PairedGain, _Ranked):
    pass


class LimitSearch(Analysis[RequestT, InputsT]):
    """A model's part of `sustainable-removals`, with the rows of its `limits` and `curve`."""

    limit_type: type[Model]
    point_type: type[Model]


@dataclass(frozen=True, kw_only=True)
class ForecastModel:
    """A model, as the decisions know it. Its line in `registry.py` names one of these."""

    analysis: Analysis[Any, Any]
    """The model's own. Its name is what a request sends as `model`."""
    label: str
    """In the names of its schemas, as in `CompareStagesRequest`."""
    request_type: type[Request]
    """Its analysis's, with a field `model`."""
    resolve: Callable[[Any, Context], Resolved[Any]]
    forecast: Callable[[Any], Forecast]
    """From its inputs."""
    pin: Callable[[Resolved[Any], Document, Context], tuple[Document, list[Caveat]]]
    """As `Baseline.pin`, given the baseline and the context as well."""
    cell_type: type[Model]
    """A row of `sweep`: the fields of `Futures.summary`, and any others."""
    compare_row: type[CompareRow] = CompareRow
    compare_summary: type[CompareSummary] = CompareSummary
    reservation: Callable[[Document], str | None] = lambda summary: None
    """Why a case is not as good as its chance of survival, to follow "but" in a headline."""
    reservations: Callable[[Mapping[str, Document]], list[Caveat]] = lambda summaries: []
    """The warnings for those cases, from summaries by name."""
    limits: LimitSearch[Any, Any] | None = None
    replay: Callable[[Any, Unit, Tick], NDArray[np.float64]] | None = None
    """For `hindcast.py`: each replicate's change in log(number + 1), from first year to last."""
    futures: Callable[[Any, range, int], list[Future]] | None = None
    """For `strategy`: those replicates of some inputs over so many years, with no other killing."""

    def baseline(self, request: Request, context: Context) -> Baseline:
        own = self.resolve(request, context)
        return Baseline(own, self.forecast(own.inputs), lambda sent: self.pin(own, sent, context))
