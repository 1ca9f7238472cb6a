"""The model of `prides`, as a `Forecast`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from app.analyses.base import Partial, Tick
from app.analyses.forecasting.protocol import CompareRow, CompareSummary
from app.analyses.forecasting.work import MAX_WORK
from app.analyses.prides import caveats, checks
from app.analyses.prides.caveats import is_underage, is_unfilled
from app.analyses.prides.inputs import PridesInputs, pride_model
from app.analyses.prides.results import PridesSummary, fall_in_words, goal_in_words
from app.analyses.prides.what_if import changed
from app.analyses.wording import listed, percent
from app.db import Document
from app.schema import Caveat, Interval
from app.science.prides.summary import summarise
from app.science.prides.tally import Tally


@dataclass(frozen=True)
class PrideFutures:
    tally: Tally

    def merge(self, other: "PrideFutures") -> "PrideFutures":
        return PrideFutures(self.tally.merge(other.tally))

    def to_partial(self) -> Partial:
        return self.tally.for_summary().to_arrays()

    def summary(self) -> Document:
        summary = summarise(self.tally)
        return summary | {"final_adults_mean": summary["final_adult_females_mean"]}

    def outcomes(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        return self.tally.outcome("failed") == 0, self.tally.outcome("final_adult_females")


@dataclass(frozen=True)
class PrideForecast:
    inputs: PridesInputs
    deterministic = False

    @property
    def replicates(self) -> int:
        return self.inputs.replicates

    @property
    def steps(self) -> int:
        return checks.lion_years(self.inputs) * (MAX_WORK // checks.MAX_LION_YEARS)

    @property
    def replicates_a_chunk(self) -> int:
        return checks.replicates_a_chunk(self.inputs)

    @property
    def goal(self) -> str:
        return goal_in_words(self.inputs)

    @property
    def fall(self) -> str:
        return f"falling {fall_in_words(self.inputs)}"

    def caveats(self) -> list[Caveat]:
        return caveats.doubtful(self.inputs)

    def changed(self, changes: Document) -> "PrideForecast":
        return PrideForecast(changed(self.inputs, changes))

    def run(self, first: int, count: int, tick: Tick, *, outcomes: bool = False) -> PrideFutures:
        from app.science.prides.simulate import simulate  # Loads Numba; the API need not.

        model, seed = pride_model(self.inputs), self.inputs.seed
        return PrideFutures(
            simulate(model, seed=seed, first=first, count=count, outcomes=outcomes, tick=tick)
        )

    def futures_from(self, partial: Partial) -> PrideFutures:
        return PrideFutures(Tally.from_arrays(partial))


def unfilled_in_words(summary: Document) -> str | None:
    """Also says if its trophies are under age."""
    buts = []
    if is_unfilled(summary):
        buts.append(f"hunters fill only {percent(summary['quota_filled'])} of its quota")
    if is_underage(summary):
        buts.append(f"{percent(summary['underage_trophy_share'])} of its trophies are under age")
    return listed(buts) or None


def unfilled_quotas(summaries: Mapping[str, Document]) -> list[Caveat]:
    """Warns of the cases, by name, that may survive only because the quota is not shot,
    and of those whose age limit does not hold."""
    cases = [f"{k} ({percent(v['quota_filled'])})" for k, v in summaries.items() if is_unfilled(v)]
    message = (
        f"Hunters fill only part of the quota in {listed(cases, most=6)}. The population does not "
        "yield such a quota, whatever the risk of falling."
    )
    notes = {"quota_not_filled": message} if cases else {}
    if young := [
        f"{k} ({percent(v['underage_trophy_share'])})"
        for k, v in summaries.items()
        if is_underage(v)
    ]:
        notes["underage_trophies"] = f"Many trophies are under age in {listed(young, most=6)}."
    return Caveat.for_each(notes)


class ComparePridesSummary(CompareSummary):
    baseline_final_lions_mean: float
    baseline_final_adult_males_mean: float
    baseline_trophies_per_year: float
    baseline_quota_filled: float | None


class ComparePridesRow(CompareRow):
    """The further columns are as in the summary of `prides`."""

    final_lions_mean: float
    final_lions_mean_interval: Interval | None
    final_adult_males_mean: float
    final_adult_males_mean_interval: Interval | None
    trophies_per_year: float
    quota_filled: float | None
    cubs_killed_per_year: float
    heterozygosity_retained: float | None
    underage_trophy_share: float | None = None
    final_inbreeding_mean: float | None = None
    surplus_removed_per_year: float | None = None


class SweepPridesCell(PridesSummary):
    """Also has a column for each path under `vary`."""

    model_config = ConfigDict(extra="allow")
