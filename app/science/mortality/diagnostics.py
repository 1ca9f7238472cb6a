"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021).

Each takes one parameter's draws, with a row for each chain.
"""

import numpy as np

from app.science.mortality.histories import Floats


def r_hat(draws: Floats) -> float | None:
    """The worse of the values for location and for spread. None if no chain moved."""
    halves = _split(draws)
    worst = 0.0
    for values in (halves, np.abs(halves - np.median(halves))):
        within, pooled = _variances(_normal_scores(values))
        if within < 1e-12:
            return None
        worst = max(worst, float(np.sqrt(pooled / within)))
    return worst


def effective_sample_size(draws: Floats) -> float:
    scores = _normal_scores(_split(draws))
    within, pooled = _variances(scores)
    if within < 1e-12:
        return 0.0
    length = scores.shape[1]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / (length - 1)
    correlation = 1 - (within - covariance) / pooled
    # Geyer's rule: sums of neighbouring lags are positive and falling, and the rest is noise.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(scores.size / max(time, 1 / np.log10(scores.size)))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy.stats import norm, rankdata  # The API imports this module, and must start fast.

    return norm.ppf((rankdata(draws).reshape(draws.shape) - 3 / 8) / (draws.size + 1 / 4))


def _variances(draws: Floats) -> tuple[float, float]:
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + draws.mean(axis=1).var(ddof=1)
