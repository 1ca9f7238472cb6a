"""Joint draws of survival, which carry its uncertainty into a forecast.

Rates are drawn normal on the scale of arcsin sqrt(S), MARK's sine link, correlated as in the
fit. On the logit scale a rate near 1 has so large an error that half its draws would be near 0, and
a rate at 1 has none. Here a rate at 1, from no deaths in n years, gets draws of 1 - S that are
chi-square / 2n: Jeffreys' posterior.
"""

from collections.abc import Sequence

import numpy as np

from app.science.intervals import Z_95
from app.science.recapture.averaging import LEAST_WEIGHT
from app.science.recapture.study import Array
from app.science.recapture.values import WEAK_LOGIT_SE, Estimates

DRAWS = 2_000


def geometric_means(
    models: Sequence[tuple[Estimates, Array]], weights: Array, years: Array, seed: int
) -> tuple[Array, Array]:
    """The model-averaged estimate of each mean, and its draws as a column; NaN if it has none.

    Each model comes with its loadings. `years` has a row for each mean, which holds the time for
    which each cell's rate applies. Every draw comes from one model, chosen by its weight.
    """
    random = np.random.default_rng(seed)
    estimate, support = np.zeros(len(years)), np.zeros(len(years))
    draws = np.full((DRAWS, len(years)), np.nan)
    if not weights.any():
        return draws[0], draws
    chosen = random.choice(len(models), size=DRAWS, p=weights)
    for number, (rates, loadings) in enumerate(models):
        informed, mean, errors = _means(rates, loadings, years)
        se = np.linalg.norm(errors, axis=1)
        normal = random.standard_normal(((chosen == number).sum(), loadings.shape[1]))
        standard = normal @ errors.T / np.maximum(se, 1e-300)
        centre, spread = _on_the_sine_scale(mean, se)
        draws[np.ix_(chosen == number, informed)] = np.sin(centre + spread * standard) ** 2
        estimate[informed] += weights[number] * mean
        support[informed] += weights[number]
    support[np.isnan(draws).all(axis=0) | (support < LEAST_WEIGHT)] = np.nan
    draws[:, np.isnan(support)] = np.nan
    for column in draws.T:
        # Where a draw's model cannot estimate this mean, the other models stand in.
        if (missing := np.isnan(column)).any() and not missing.all():
            column[missing] = random.choice(column[~missing], size=missing.sum())
    return estimate / support, draws


def _means(rates: Estimates, loadings: Array, years: Array) -> tuple[Array, Array, Array]:
    """Which means one model informs, their values, and a root of their covariance."""
    far_limit = np.where(rates.estimate > 0.5, rates.lower, rates.upper)
    regular = rates.se < WEAK_LOGIT_SE * rates.estimate * (1 - rates.estimate)
    se = np.where(regular, rates.se, np.abs(rates.estimate - far_limit) / Z_95)
    usable = np.isfinite(se)
    # One interval that nobody was seen to survive would make the whole mean 0. It takes the mean
    # of Jeffreys' posterior instead.
    rate = np.where(rates.estimate > 0, rates.estimate, rates.upper / Z_95**2)[usable]
    rate = np.maximum(rate, 1e-12)
    time = years[:, usable]
    informed = time.sum(axis=1) > 0
    shares = time[informed] / time[informed].sum(axis=1, keepdims=True)
    mean = np.exp(shares @ np.log(rate))
    return informed, mean, (mean[:, None] * shares * se[usable] / rate) @ loadings[usable]


def _on_the_sine_scale(rate: Array, se: Array) -> tuple[Array, Array]:
    """The angle and its standard error, which near 0 and 1 is read from the farther 95% limit."""
    binomial = np.maximum(rate * (1 - rate), 1e-300)
    far_limit = rate + np.where(rate > 0.5, -Z_95, Z_95) * se
    from_limit = np.abs(_angle(rate) - _angle(far_limit)) / Z_95
    regular = se < binomial
    spread = np.where(regular, se / (2 * np.sqrt(binomial)), from_limit)
    # With k deaths in n years, this gives the draws Jeffreys' mean, (k + 1/2) / n.
    return _angle(rate + regular * spread**2 * (1 - 2 * rate)), spread


def _angle(rate: Array) -> Array:
    return np.arcsin(np.sqrt(np.clip(rate, 0, 1)))
