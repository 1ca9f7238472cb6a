"""Searching for the most deaths that one kind of animal can bear."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

from app.analyses.base import Tick
from app.analyses.decisions.cases import merged
from app.analyses.decisions.forecast import Cullable, Forecast, Killing
from app.db import Document
from app.schema import MAX_ANIMALS
from app.science.limits import largest_passing

SHARE_STEPS = 1_000

Sought = Literal["number", "share", "additional"]
Status = Literal["found", "fails_at_zero", "no_limit"]


@dataclass(frozen=True)
class Search:
    target: str
    sought: Sought

    @property
    def most(self) -> int:
        return SHARE_STEPS if self.sought == "share" else MAX_ANIMALS

    def forecast_at(self, baseline: Cullable, amount: int) -> Forecast:
        if self.sought == "share":
            return baseline.with_killing(Killing(target=self.target, share=amount / SHARE_STEPS))
        on_top = self.sought == "additional"
        return baseline.with_killing(Killing(target=self.target, per_year=amount, on_top=on_top))

    def likely_runs(self, baseline: Cullable) -> int:
        """If the limit is below the number alive. A search never takes more than 50."""
        scale = SHARE_STEPS if self.sought == "share" else min(int(baseline.animals()), self.most)
        return 2 * scale.bit_length() + 2

    def run(self, baseline: Cullable, least_survival: float, tick: Tick) -> Document:
        """`status` and `limit`, with the summaries `at_zero`, `at` the limit and one `above`."""
        runs = self.likely_runs(baseline)

        @cache
        def summary(amount: int) -> Document:
            before = summary.cache_info().currsize
            forecast = self.forecast_at(baseline, amount)
            return summary_in_full(forecast, lambda: tick(min(before / runs, 0.99)))

        def passes(amount: int) -> bool:
            return bool(summary(amount)["survival_probability"] >= least_survival)

        found: Document = {"limit": None, "at_zero": summary(0), "at": {}, "above": {}}
        if not passes(0):
            return found | {"status": "fails_at_zero"}
        if passes(self.most):
            return found | {"status": "no_limit"}
        limit = largest_passing(passes, self.most)
        around = {"at": summary(limit), "above": summary(limit + 1)}
        return found | around | {"status": "found", "limit": limit}


def summary_in_full(forecast: Forecast, tick: Callable[[], None]) -> Document:
    total, size = forecast.replicates, forecast.replicates_a_chunk
    partials = (
        forecast.run(first, min(size, total - first), lambda _: tick()).to_partial()
        for first in range(0, total, size)
    )
    return merged(forecast, partials).summary()
