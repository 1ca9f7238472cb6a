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
        angle, spread = _on_the_sine_scale(rates)
        usable = np.isfinite(spread)
        time = years[:, usable]
        informed = time.any(axis=1)
        shares = time[informed] / time[informed].sum(axis=1, keepdims=True)
        normal = random.standard_normal(((chosen == number).sum(), loadings.shape[1]))
        drawn = np.sin(angle[usable] + spread[usable] * (normal @ loadings[usable].T)) ** 2
        draws[np.ix_(chosen == number, informed)] = _geometric(drawn, shares)
        estimate[informed] += weights[number] * _geometric(rates.estimate[usable], shares)
        support[informed] += weights[number]
    support[np.isnan(draws).all(axis=0) | (support < LEAST_WEIGHT)] = np.nan
    draws[:, np.isnan(support)] = np.nan
    for column in draws.T:
        # Where a draw's model cannot estimate this mean, the other models stand in.
        if (missing := np.isnan(column)).any() and not missing.all():
            column[missing] = random.choice(column[~missing], size=missing.sum())
    return estimate / support, draws


def _geometric(rates: Array, shares: Array) -> Array:
    return np.exp(np.log(np.maximum(rates, 1e-300)) @ shares.T)


def _on_the_sine_scale(rates: Estimates) -> tuple[Array, Array]:
    angle = np.arcsin(np.sqrt(rates.estimate))
    far_limit = np.where(rates.estimate > 0.5, rates.lower, rates.upper)
    from_profile = np.abs(angle - np.arcsin(np.sqrt(far_limit))) / Z_95
    binomial = np.maximum(rates.estimate * (1 - rates.estimate), 1e-300)
    regular = rates.se < WEAK_LOGIT_SE * binomial
    return angle, np.where(regular, rates.se / (2 * np.sqrt(binomial)), from_profile)
