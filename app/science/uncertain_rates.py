"""Rates known only by a mean and a standard deviation, and the spread that they cause."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from app.science.intervals import Interval
from app.science.viability.parameters import Floats

# An exact quantile costs more than a whole replicate, so they are tabled by normal score.
_SCORES = np.linspace(-6, 6, 1025)
_AS_GOOD_AS_NORMAL = 1e-3
"""An sd this small beside the distance to a bound; SciPy's quantiles fail for far smaller ones."""
_NO_SPREAD = 1e-12
_ROUNDING = 1e-4


def normal_scores(seed: int, stream: int, first: int, count: int) -> Floats:
    """A standard normal draw for each replicate from `first` on, however they are batched."""
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,))).advance(first)
    scores: Floats = special.ndtri(np.random.Generator(bits).random(count))
    return scores


def beta_at(mean: float, sd: float, scores: Floats) -> Floats:
    """The beta distribution's values at these normal scores."""
    return np.interp(scores, _SCORES, _beta_quantiles(mean, sd))


def gamma_at(mean: float, sd: float, scores: Floats) -> Floats:
    """The gamma distribution's values at these normal scores."""
    return np.interp(scores, _SCORES, _gamma_quantiles(mean, sd))


def moved_to(draws: Floats, mean: float, sd: float) -> Floats:
    """Draws of a probability, shifted and stretched to this mean and sd.

    Where that would pass 0 or 1, each takes the value of its rank in a beta distribution instead.
    """
    spread = float(draws.std())
    moved = mean + (draws - draws.mean()) * (sd / spread if spread > _NO_SPREAD else 0)
    if np.abs(moved - 0.5).max() <= 0.5 + _ROUNDING:
        return np.clip(moved, 0, 1)
    return beta_at(mean, sd, special.ndtri((draws.argsort().argsort() + 0.5) / len(draws)))


def abundance_at(least: float, sd: float, scores: Floats) -> Floats:
    """Multiples of an estimate of abundance, of which the share `least` was seen.

    The animals that were missed are log-normal, as in the estimate's own interval.
    """
    if (missed := 1 - least) < _NO_SPREAD:
        return np.ones_like(scores)
    variance = math.log1p((sd / missed) ** 2)
    multiples: Floats = least + missed * np.exp(math.sqrt(variance) * scores - variance / 2)
    return multiples


@lru_cache(512)
def _beta_quantiles(mean: float, sd: float) -> Floats:
    if sd <= max(_AS_GOOD_AS_NORMAL * min(mean, 1 - mean), _NO_SPREAD):
        return np.clip(mean + sd * _SCORES, 0, 1)
    size = max(mean * (1 - mean) / sd**2 - 1, 1e-6)
    quantiles: Floats = special.betaincinv(mean * size, (1 - mean) * size, special.ndtr(_SCORES))
    return quantiles


@lru_cache(512)
def _gamma_quantiles(mean: float, sd: float) -> Floats:
    if sd <= max(_AS_GOOD_AS_NORMAL * mean, _NO_SPREAD):
        return np.maximum(mean + sd * _SCORES, 0)
    quantiles: Floats = special.gammaincinv((mean / sd) ** 2, special.ndtr(_SCORES)) * sd**2 / mean
    return quantiles


@dataclass(frozen=True)
class VarianceSplit:
    """Var(Y) = Var(E[Y | rates]) + E[Var(Y | rates)]."""

    from_rates: float
    from_chance: float

    @property
    def share_from_rates(self) -> float | None:
        total = self.from_rates + self.from_chance
        return self.from_rates / total if total else None


def split_variance(outcomes: Floats) -> VarianceSplit:
    """From a row for each draw of the rates, and a column for each future that all rows share.

    The row means also vary because the futures are few. Two-way analysis of variance removes that.
    """
    draws, futures = outcomes.shape
    contrasts = outcomes - outcomes[0]  # Exactly zero where the rates make no difference.
    row_means = contrasts.mean(axis=1)
    between = float(row_means.var(ddof=1))
    if futures == 1:
        return VarianceSplit(between, 0.0)
    residuals = contrasts - row_means[:, None] - contrasts.mean(axis=0) + row_means.mean()
    interaction = float((residuals**2).sum()) / ((draws - 1) * (futures - 1))
    within = float(outcomes.var(axis=1, ddof=1).mean())
    return VarianceSplit(max(between - interaction / futures, 0.0), within)


def chance_interval(by_draw: Floats, overall: float) -> Interval:
    """The central 95% of a probability over draws of the rates.

    The draws share their few futures, and so one error. It is taken out by shifting their log odds
    until they average `overall`, which comes from many more futures.
    """
    log_odds = special.logit(by_draw)

    def excess(shift: float) -> float:
        return float(special.expit(log_odds + shift).mean()) - overall

    shift = optimize.brentq(excess, -1, 1) if excess(-1) < 0 < excess(1) else 0.0
    lower, upper = np.quantile(special.expit(log_odds + shift), [0.025, 0.975])
    return float(lower), float(upper)
