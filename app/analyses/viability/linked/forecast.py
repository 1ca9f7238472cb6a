"""Linked sites, as a `Forecast`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from app.analyses.base import Partial, Tick
from app.analyses.evidence.stages import ANY_ADULT
from app.analyses.forecasting.protocol import THE_BASELINE, CompareRow, CompareSummary, Killing
from app.analyses.viability.caveats import doubtful
from app.analyses.viability.forecast import OnStages, StageForecast, StageFutures
from app.analyses.viability.linked import caveats, run
from app.analyses.viability.linked.inputs import LinkedInputs
from app.analyses.viability.linked.results import fall_in_words
from app.analyses.viability.linked.what_if import changed
from app.analyses.viability.results import ForecastSummary
from app.analyses.wording import listed, risk
from app.db import Document
from app.schema import Caveat, Model
from app.science.viability.tally import FINAL_ADULTS

_NOTABLY_WEAKER = 0.2
_NOTABLE_LOSS = 0.05


@dataclass(frozen=True)
class LinkedFutures:
    judged: StageFutures
    """The whole, or the site that the decision goes by."""
    sites: dict[str, tuple[int, float]]
    """The replicates that survived, and the sum of final adults."""

    def merge(self, other: "LinkedFutures") -> "LinkedFutures":
        sites = {
            name: (survived + other.sites[name][0], adults + other.sites[name][1])
            for name, (survived, adults) in self.sites.items()
        }
        return LinkedFutures(self.judged.merge(other.judged), sites)

    def to_partial(self) -> Partial:
        return self.judged.to_partial() | {"sites": list(self.sites.items())}

    def summary(self) -> Document:
        n, sites = self.judged.tally.replicates, self.sites.items()
        return self.judged.summary() | {
            "survival_probability_by_site": {name: sums[0] / n for name, sums in sites},
            "final_adults_mean_by_site": {name: sums[1] / n for name, sums in sites},
        }

    def outcomes(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        return self.judged.outcomes()


@dataclass(frozen=True)
class LinkedForecast(OnStages[LinkedInputs]):
    """The targets of killing are the adult females of each site."""

    @property
    def replicates_a_chunk(self) -> int:
        return run.replicates_a_chunk(self.inputs)

    @property
    def fall(self) -> str:
        return fall_in_words(self.inputs, self.inputs.judge_by)

    def caveats(self) -> list[Caveat]:
        by_site = {name: doubtful(site) for name, site in self.inputs.sites.items()}
        return caveats.of_the_links(self.inputs) + caveats.gathered(by_site, self.inputs)

    def changed(self, changes: Document) -> "LinkedForecast":
        return LinkedForecast(changed(self.inputs, changes))

    def targets(self) -> list[str]:
        return list(self.inputs.sites)

    def animals(self) -> float:
        return max(sum(site.initial.values()) for site in self.inputs.sites.values())

    @property
    def adults(self) -> str:
        """Their name in a site's removals."""
        names = self.inputs.common.stage_list.adult_names
        return ANY_ADULT if len(names) > 1 else names[0]

    def has_removals(self, site: str) -> bool:
        own = StageForecast(self.inputs.sites[site])
        return any(own.killed_a_year(each) != 0 for each in own.targets())

    def killed_a_year(self, target: str) -> float | None:
        return StageForecast(self.inputs.sites[target]).killed_a_year(self.adults)

    def with_killing(self, killing: Killing) -> "LinkedForecast":
        """The removals of the other sites go on in any case."""
        of_adults = replace(killing, target=self.adults)
        site = StageForecast(self.inputs.sites[killing.target]).with_killing(of_adults).inputs
        sites = self.inputs.sites | {killing.target: site}
        return LinkedForecast(self.inputs.model_copy(update={"sites": sites}))

    def run(self, first: int, count: int, tick: Tick, *, outcomes: bool = False) -> LinkedFutures:
        tally = run.run(self.inputs, first, count, tick, outcomes=outcomes)
        sites = dict(zip(self.inputs.sites, tally.sites, strict=True))
        judged = tally.whole if self.inputs.judge_by is None else sites[self.inputs.judge_by]
        sums = {
            name: (count - int(own.failures.sum()), float(own.sums[FINAL_ADULTS]))
            for name, own in sites.items()
        }
        return LinkedFutures(StageFutures(judged, self.deterministic), sums)

    def futures_from(self, partial: Partial) -> LinkedFutures:
        judged = StageForecast(self.inputs.common).futures_from(partial)
        return LinkedFutures(judged, dict(partial["sites"]))


class _BySite(Model):
    survival_probability_by_site: dict[str, float]
    """Against each site's own threshold."""
    final_adults_mean_by_site: dict[str, float]


class SitesSweepCell(_BySite, ForecastSummary):
    """Also has a column for each path under `vary`, of which the last changes fastest."""

    model_config = ConfigDict(extra="allow")


class CompareSitesRow(_BySite, CompareRow):
    pass


class CompareSitesSummary(CompareSummary):
    baseline_survival_probability_by_site: dict[str, float]
    baseline_final_adults_mean_by_site: dict[str, float]


def reservation(summary: Document) -> str | None:
    """The whole can be safe while a site is lost."""
    chance, name = min((p, name) for name, p in summary["survival_probability_by_site"].items())
    if chance > summary["survival_probability"] - _NOTABLY_WEAKER:
        return None
    return f"the risk that {name} falls to its own threshold is {risk(chance)}"


def reservations(summaries: Mapping[str, Document]) -> list[Caveat]:
    notes = {}
    if weak := [f"with {case}, {but}" for case, s in summaries.items() if (but := reservation(s))]:
        notes["weak_site"] = f"One site fares far worse than the rest: {listed(weak, most=3)}."
    before = summaries.get(THE_BASELINE, {}).get("survival_probability_by_site", {})
    drained = [
        f"{case} at {name} (from {risk(before[name])} to {risk(chance)})"
        for case, summary in summaries.items()
        for name, chance in summary["survival_probability_by_site"].items()
        if chance < before.get(name, 0) - _NOTABLE_LOSS
    ]
    if drained:
        notes["site_made_worse"] = (
            f"These raise a site's own risk of falling to its threshold: {listed(drained)}."
        )
    return Caveat.for_each(notes)
