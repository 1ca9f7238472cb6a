"""The replicates of each quota at one minimum age, run only as far as they are needed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from app.analyses.base import Tick
from app.analyses.forecasting.work import part_of
from app.analyses.prides.forecast import PrideFutures
from app.analyses.prides.inputs import PridesInputs, pride_model
from app.db import Document
from app.science.prides.parameters import PrideModel
from app.science.prides.stopping import chance_interval_at_a_stop, mean_interval_at_a_stop
from app.science.prides.tally import Tally

_MOST_KEPT = 20_000
"""Replicates of a quota whose own outcomes are kept, for the range. More would only take memory."""


@dataclass
class QuotaTrials:
    """A quota's replicates are always the first of the same futures that `prides` would run."""

    baseline: PridesInputs
    min_age: float
    tick: Tick
    likely_replicates: int
    """In all, for reporting progress."""
    tallies: dict[int, Tally] = field(default_factory=dict)
    with_outcomes: dict[int, Tally] = field(default_factory=dict)
    _spent: int = 0

    def run(self, quota: float, first: int, count: int, *, outcomes: bool = True) -> Tally:
        from app.science.prides.simulate import simulate  # Loads Numba; the API need not.

        model = replace(self._model, quota=quota * self._model.quota)
        seed, tick = self.baseline.seed, part_of(self._report, self._spent, count)
        self._spent += count
        return simulate(model, seed=seed, first=first, count=count, outcomes=outcomes, tick=tick)

    @cached_property
    def _model(self) -> PrideModel:
        """With a quota of 1."""
        from app.science.prides.simulate import counting_takeovers_once

        inputs = self.baseline
        hunting = inputs.hunting.model_copy(update={"quota": 1, "min_age": self.min_age})
        loci = inputs.loci if inputs.lethal_equivalents else 1  # Harmless genes only cost time.
        model = pride_model(inputs.model_copy(update={"hunting": hunting, "loci": loci}))
        return counting_takeovers_once(model, lambda _: self.tick(0))

    def _report(self, replicates: float) -> None:
        self.tick(min(replicates / self.likely_replicates, 0.99))

    def at(self, quota: int, replicates: int = 0) -> Document:
        """The summary of at least this many replicates, and under `replicates` how many."""
        so_far = self.tallies.get(quota)
        done = so_far.replicates if so_far else 0
        if done < replicates:
            more = self.run(quota, done, replicates - done, outcomes=replicates <= _MOST_KEPT)
            self.tallies[quota] = so_far.merge(more) if so_far else more
            if replicates <= _MOST_KEPT:
                self.with_outcomes[quota] = self.tallies[quota]
        tally = self.tallies[quota]
        return PrideFutures(tally).summary() | {"replicates": tally.replicates}

    def reported(self, quota: int) -> Document:
        """As `at`, with intervals that allow for having stopped early."""
        found = self.at(quota)
        if found["replicates"] < self.baseline.replicates:
            survival = chance_interval_at_a_stop(found["survival_probability"], found["replicates"])
            filled = found["quota_filled_interval"]
            found["survival_probability_interval"] = survival
            found["quota_filled_interval"] = filled and mean_interval_at_a_stop(
                found["quota_filled"], filled
            )
        return found

    def curve(self) -> list[Document]:
        """Each quota that was tried, apart from none."""
        return [{"per_year": n} | self.reported(n) for n in sorted(self.tallies) if n]
