"""Model selection and model averaging (Burnham and Anderson 2004)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.science.intervals import Z_95
from app.science.recapture.study import Array
from app.science.recapture.values import WEAK_LOGIT_SE, Estimates, Status, abundance_interval

LEAST_WEIGHT = 0.01
"""There is no average if the models that can estimate a quantity have less weight than this."""


def aicc(minus_2_log_likelihood: float, k: int, n: float, c_hat: float = 1.0) -> float:
    """QAICc if c-hat is given. As in MARK, c-hat is not counted in k. NaN unless n > k + 1."""
    if n <= k + 1:
        return math.nan
    return minus_2_log_likelihood / c_hat + 2 * k + 2 * k * (k + 1) / (n - k - 1)


def akaike_weights(scores: Array) -> Array:
    """A model whose score is NaN gets no weight."""
    if np.isnan(scores).all():
        return np.zeros(len(scores))
    support = np.nan_to_num(np.exp(-(scores - np.nanmin(scores)) / 2))
    return support / support.sum()


def average_rates(models: Sequence[Estimates], weights: Array) -> Estimates:
    """With MARK's logit interval, or near 0 and 1, where that fails, the mean of the limits."""
    mean, shares = _average(models, weights)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = mean.se / (mean.estimate * (1 - mean.estimate))
    wald = (mean.status == Status.ESTIMATED) & (spread < WEAK_LOGIT_SE)
    odds_ratio, rate = np.exp(Z_95 * np.where(wald, spread, 0)), mean.estimate
    lower = _weighted(shares, np.nan_to_num([model.lower for model in models], nan=0.0))
    upper = _weighted(shares, np.nan_to_num([model.upper for model in models], nan=1.0))
    return replace(
        mean,
        lower=np.where(wald, rate / (rate + (1 - rate) * odds_ratio), lower),
        upper=np.where(wald, rate / (rate + (1 - rate) / odds_ratio), upper),
    )


def average_abundance(models: Sequence[Estimates], weights: Array, seen: Array) -> Estimates:
    mean, _ = _average(models, weights)
    lower, upper = abundance_interval(mean.estimate, mean.se, seen)
    return replace(mean, lower=lower, upper=upper)


def _average(models: Sequence[Estimates], weights: Array) -> tuple[Estimates, Array]:
    """Over the models that can estimate each quantity, with the revised unconditional variance:

    var = sum_i w_i (var_i + (estimate_i - mean)^2)        (their equation 4)
    """
    status = np.array([model.status for model in models])
    shares = weights[:, None] * (status <= Status.BOUNDARY)
    support = shares.sum(axis=0)
    shares /= np.where(support < LEAST_WEIGHT, np.nan, support)
    estimates = np.nan_to_num([model.estimate for model in models])
    mean = _weighted(shares, estimates)
    # At a boundary there is no standard error, so the width of the profile interval stands in.
    errors = [np.where(np.isnan(m.se), (m.upper - m.lower) / Z_95, m.se) for m in models]
    se = np.sqrt(_weighted(shares, np.nan_to_num(errors) ** 2 + (estimates - mean) ** 2))
    at_boundary = _weighted(shares, status == Status.BOUNDARY) > 0.99
    worst = np.maximum(status[np.argmax(weights)], Status.CONFOUNDED)
    standing = np.select([np.isnan(mean), at_boundary], [worst, Status.BOUNDARY], Status.ESTIMATED)
    se[at_boundary] = np.nan
    return Estimates(estimate=mean, se=se, lower=mean, upper=mean, status=standing), shares


def _weighted(shares: Array, values: Array) -> Array:
    return (shares * values).sum(axis=0)
