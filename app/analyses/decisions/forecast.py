"""What a decision needs of a forecast model. `models.py` says which models there are."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from app.analyses.base import Partial, Tick
from app.db import Document
from app.schema import Caveat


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
    def goal(self) -> str:
        """What surviving means, to follow "the population stays": "above 15 ... for 50 years"."""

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
