"""The figures that a tally gives. Intervals are 95% and cover Monte Carlo error only."""

import math
from dataclasses import dataclass

import numpy as np

from app.science.intervals import ROUNDING_NOISE, Z_95, Interval, mean_interval, wilson_interval
from app.science.viability.tally import (
    EXTANT_YEARS,
    EXTANT_YEARS_SQUARED,
    FINAL_ADULTS,
    FINAL_ADULTS_SQUARED,
    GROWTH,
    GROWTH_SQUARED,
    GROWTH_TIMES_YEARS,
    MINIMUM_ADULTS,
    MINIMUM_ADULTS_SQUARED,
    Tally,
)

QUANTILES = {
    "adults_q025": 0.025,
    "adults_q05": 0.05,
    "adults_q25": 0.25,
    "adults_q50": 0.5,
    "adults_q75": 0.75,
    "adults_q95": 0.95,
    "adults_q975": 0.975,
}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What does not exist is None."""

    survival_probability: float
    survival_probability_interval: Interval
    mean_years_to_threshold: float | None
    """Among the replicates that failed."""
    mean_years_to_threshold_interval: Interval | None
    median_years_to_threshold: float | None
    """The first year by which half of all replicates had failed."""
    extinction_probability: float
    """The share with fewer than one female, all stages together, in the last year."""
    extinction_probability_interval: Interval
    final_adults_mean: float
    final_adults_mean_interval: Interval | None
    expected_minimum_adults: float
    """The mean of each replicate's fewest adults, year 0 included."""
    expected_minimum_adults_interval: Interval | None
    stochastic_growth_rate: float | None
    """Yearly multiplier of all females, over the years that began and ended with at least one."""
    stochastic_growth_rate_interval: Interval | None


def summarise(tally: Tally) -> Summary:
    n, sums = tally.replicates, tally.sums.tolist()
    years = np.arange(len(tally.failures), dtype=np.float64)
    failed, extinct = int(tally.failures.sum()), int(tally.extinctions[-1])
    years_to_fail = float(tally.failures @ years)
    half_failed = years[2 * np.cumsum(tally.failures) >= n]
    growth_rate, growth_rate_interval = _growth_rate(sums, n)
    return Summary(
        survival_probability=(n - failed) / n,
        survival_probability_interval=wilson_interval(n - failed, n),
        mean_years_to_threshold=years_to_fail / failed if failed else None,
        mean_years_to_threshold_interval=_within(
            mean_interval(years_to_fail, float(tally.failures @ years**2), failed), 1.0, years[-1]
        ),
        median_years_to_threshold=float(half_failed[0]) if len(half_failed) else None,
        extinction_probability=extinct / n,
        extinction_probability_interval=wilson_interval(extinct, n),
        final_adults_mean=sums[FINAL_ADULTS] / n,
        final_adults_mean_interval=_within(
            mean_interval(sums[FINAL_ADULTS], sums[FINAL_ADULTS_SQUARED], n), 0.0
        ),
        expected_minimum_adults=sums[MINIMUM_ADULTS] / n,
        expected_minimum_adults_interval=_within(
            mean_interval(sums[MINIMUM_ADULTS], sums[MINIMUM_ADULTS_SQUARED], n), 0.0
        ),
        stochastic_growth_rate=growth_rate,
        stochastic_growth_rate_interval=growth_rate_interval,
    )


def by_year(tally: Tally) -> dict[str, np.ndarray]:
    """Columns with a row for each year from 0; only the two probabilities without trajectories."""
    n = tally.replicates
    columns = {
        "survival_probability": (n - np.cumsum(tally.failures)) / n,
        "extinction_probability": tally.extinctions / n,
    }
    if kept := tally.trajectories:
        quantiles = kept.adults.quantiles(
            np.array(list(QUANTILES.values())),
            lowest=kept.fewest_adults,
            highest=kept.most_adults,
            whole_animals=kept.whole_animals,
        )
        columns["adults_mean"] = np.clip(kept.adult_sums / n, kept.fewest_adults, kept.most_adults)
        columns.update(zip(QUANTILES, quantiles, strict=True))
        columns["stage_means"] = kept.stage_sums / n
    return columns


def _within(interval: Interval | None, least: float, most: float = math.inf) -> Interval | None:
    if interval is None:
        return None
    return max(interval[0], least), min(interval[1], float(most))


def _growth_rate(sums: list[float], n: int) -> tuple[float | None, Interval | None]:
    """Pooled log growth per year is a ratio of two sums; its error is by the delta method."""
    if sums[EXTANT_YEARS] == 0:
        return None, None
    log_rate = sums[GROWTH] / sums[EXTANT_YEARS]
    if n < 2:
        return math.exp(log_rate), None
    squared_residuals = (
        sums[GROWTH_SQUARED]
        - 2 * log_rate * sums[GROWTH_TIMES_YEARS]
        + log_rate**2 * sums[EXTANT_YEARS_SQUARED]
    )
    if squared_residuals <= ROUNDING_NOISE * sums[GROWTH_SQUARED]:
        squared_residuals = 0.0
    half_width = Z_95 * math.sqrt(squared_residuals * n / (n - 1)) / sums[EXTANT_YEARS]
    return math.exp(log_rate), (math.exp(log_rate - half_width), math.exp(log_rate + half_width))
