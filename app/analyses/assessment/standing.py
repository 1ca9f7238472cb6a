"""Where a population stands: its fitted past, its trend and its limit. None of it is simulated."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from app.analyses.assessment import deaths
from app.analyses.assessment.request import AssessmentInputs
from app.analyses.evidence.series import RECENT_YEARS, for_the_model, sudden_changes
from app.science.assessment import limit
from app.science.assessment.filtering import Filter, fit
from app.science.assessment.futures import Change
from app.science.assessment.limit import Rule
from app.science.assessment.mixtures import Mixture
from app.science.assessment.model import SIGMA, Count, G, X, animals, yearly_variance

Status = Literal["declining", "stable", "increasing", "uncertain"]

FEWEST_COUNTS = 3
_SURE = 0.9
_LEAST_TREND, _STABLE_WITHIN = 0.015, 0.04
"""Yearly changes in the logarithm. The second is a fall of a third in ten years."""
_CRASH = 0.75


@lru_cache(8)
def _fitted(counts: tuple[Count, ...]) -> tuple[Filter, Mixture, Mixture]:
    fitted = fit(counts)
    return fitted, *fitted.smoothed()


@dataclass(frozen=True)
class Limit:
    per_year: int
    unrounded: float
    cautious_abundance: float
    reference: float
    ramp: float


@dataclass(frozen=True)
class Fall:
    year: int
    share: float


class Standing:
    def __init__(self, inputs: AssessmentInputs) -> None:
        self.inputs, self.counts = inputs, for_the_model(inputs.counts)
        self.first_year, self.last_year = self.counts[0].year, self.counts[-1].year
        self.filter, self.past, self._change = _fitted(tuple(self.counts))
        self.numbers = animals(self.past.mean[:, 0])
        """The fitted number in each year of the record."""

    @property
    def rule(self) -> Rule:
        return Rule(
            max_growth_rate=self.inputs.max_growth_rate,
            recovery_factor=self.inputs.recovery_factor,
            unreported_share=self.inputs.unreported_share,
        )

    @property
    def log_sd(self) -> float:
        """The stated error that a future census is taken to have."""
        return float(np.median([each.log_sd for each in self.counts[-3:]]))

    @property
    def killing(self) -> Change:
        usual = self.numbers[-deaths.USUAL_YEARS :].mean()
        return deaths.change_of(self.inputs, float(usual))

    @property
    def trend_from(self) -> int:
        return max(self.first_year, self.last_year - RECENT_YEARS)

    @cached_property
    def growth(self) -> Mixture:
        """The mean yearly change in the logarithm since `trend_from`. One count gives the prior."""
        weights = self.filter.weights[0]
        if not (years := self.last_year - self.trend_from):
            noise = yearly_variance(SIGMA, self.filter.mean[X, 0])
            return Mixture(weights, np.zeros_like(weights), self.filter.covariance[G, G, 0] + noise)
        row = self.trend_from - self.first_year
        means, variances = self._change.means[row, 0], self._change.variances[row, 0]
        return Mixture(weights, means / years, variances / years**2)

    @cached_property
    def fall_from_peak(self) -> Fall | None:
        """A clear fall from a high point within the years of the trend, which a mean would hide."""
        start = self.trend_from - self.first_year
        row = start + int(self.numbers[start:].argmax())
        left = self.numbers[-1] / max(self.numbers[row], 1e-9)
        if left > _CRASH or self._change.chance_below(0)[row, 0] < _SURE:
            return None
        return Fall(self.first_year + row, float(1 - left))

    @cached_property
    def status(self) -> Status:
        if len(self.counts) < FEWEST_COUNTS or not any(each.animals for each in self.counts):
            return "uncertain"
        lower, middle, upper = self.growth.quantiles([1 - _SURE, 0.5, _SURE])
        if upper < 0 and middle < -_LEAST_TREND:
            return "declining"
        if self.fall_from_peak or not self.counts[-1].animals:
            return "uncertain"
        if lower > 0 and middle > _LEAST_TREND:
            return "increasing"
        return "stable" if max(-lower, upper) < _STABLE_WITHIN else "uncertain"

    @property
    def recent_growth(self) -> float:
        """Of the logarithm, a year: since the peak, if the fall from that is the steeper."""
        growth = float(self.growth.quantiles(0.5)[0])
        if fall := self.fall_from_peak:
            since = self._change.mean[fall.year - self.first_year, 0] / (self.last_year - fall.year)
            return min(growth, float(since))
        return growth

    @cached_property
    def limit(self) -> Limit:
        inputs, later = self.inputs, self.filter.repeated(1)
        # A count stands for its own year and the next. After that, the doubt grows with its age.
        for _ in range(inputs.limit_year - self.last_year - 1):
            later.advance()
        cautious = min(limit.cautious_abundance(later), limit.cautious_abundance(self.filter))
        reference = np.array(inputs.reference or limit.highest_abundance(self.filter)[0])
        jumps = [each for each in sudden_changes(self.counts) if each[1] is self.counts[-1]]
        if jumps and (before := jumps[0][0].animals) < cautious:
            # No quota should rest on a rise that births cannot explain until it is counted again.
            reference = reference if inputs.reference else reference * before / cautious
            cautious = np.array([before])
        cautious = np.maximum(cautious - deaths.unusual_since_count(inputs), 0)
        allowed = self.rule.allowed(cautious, reference).item() * bool(self.counts[-1].animals)
        share = limit.ramp(cautious, reference)
        return Limit(
            math.floor(allowed + 1e-9), allowed, cautious.item(), reference.item(), share.item()
        )
