"""Bland-Altman comparison of paired predictions and observations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from app.science.intervals import Z_95, Interval

# Differences of decimals such as 0.3 - 0.1 and 0.4 - 0.2 vary by this share of the values.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Trend:
    """A least-squares line on the pairs' means, and the t test of its slope."""

    slope: float
    slope_interval: Interval
    intercept: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class Agreement:
    pairs: int
    bias: float
    bias_interval: Interval
    sd: float
    sd_interval: Interval
    limits: Interval
    lower_limit_interval: Interval
    upper_limit_interval: Interval
    proportional_bias: Trend | None
    spread_trend: Trend | None


def compare(predicted: Sequence[float], observed: Sequence[float]) -> Agreement:
    """Differences are predicted minus observed. Needs two pairs, and three for the trends."""
    differences, means = np.subtract(predicted, observed), np.add(predicted, observed) / 2
    n = len(differences)
    bias, sd = float(differences.mean()), float(differences.std(ddof=1))
    error = sd / math.sqrt(n)
    half_width = float(stats.t.ppf(0.975, n - 1)) * error
    sd_low, sd_high = sd * np.sqrt((n - 1) / stats.chi2.ppf([0.975, 0.025], n - 1))
    # A limit is a quantile of a normal distribution, whose exact interval is from the noncentral t.
    near, far = (error * stats.nct.ppf([0.025, 0.975], n - 1, Z_95 * math.sqrt(n))).tolist()

    noise = max(_ROUNDING * float(np.abs([predicted, observed]).max()), 1e-50)
    proportional = spread = None
    if n > 2 and np.ptp(means) > noise:
        proportional = _trend(means, differences, noise)
        residuals = differences - proportional.intercept - proportional.slope * means
        spread = _trend(means, np.abs(residuals), noise)
    return Agreement(
        pairs=n,
        bias=bias,
        bias_interval=(bias - half_width, bias + half_width),
        sd=sd,
        sd_interval=(float(sd_low), float(sd_high)),
        limits=(bias - Z_95 * sd, bias + Z_95 * sd),
        lower_limit_interval=(bias - far, bias - near),
        upper_limit_interval=(bias + near, bias + far),
        proportional_bias=proportional,
        spread_trend=spread,
    )


def _trend(means: NDArray[np.float64], values: NDArray[np.float64], noise: float) -> Trend:
    if np.ptp(values) <= noise:
        return Trend(0.0, (0.0, 0.0), float(values.mean()), 1.0)
    line = stats.linregress(means, values)
    slope, half_width = float(line.slope), float(stats.t.ppf(0.975, len(means) - 2) * line.stderr)
    interval = (slope - half_width, slope + half_width)
    return Trend(slope, interval, float(line.intercept), float(line.pvalue))
