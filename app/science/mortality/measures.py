"""What follows from draws of the parameters. Each result has a row for each draw.

SciPy is imported where it is used, since the API imports this module and must start fast.
"""

import numpy as np

from app.science.mortality.histories import (
    GAMMA_OF,
    MALE,
    NATAL,
    SECONDARY,
    SILER_OF,
    YOUNGEST_DISPERSAL,
    Floats,
    Integers,
)

# A hazard of e^300 is as deadly as any greater one, and leaves room to multiply.
_LARGEST_EXPONENT = 300
_YEARS_AHEAD = np.array([0, 0.25, 1, 2, 4, 7, 10, 13, 16, 20, 25, 32, 45, 70, 120, 250])


def hazard(siler: Floats, ages: Floats) -> Floats:
    """h(x) = exp(a0 - a1 x) + c + exp(b0 + b1 x), in deaths a year."""
    a0, a1, c, b0, b1 = siler.T[:, :, None]
    return np.exp(a0 - a1 * ages) + c + np.exp(np.minimum(b0 + b1 * ages, _LARGEST_EXPONENT))


def survival(siler: Floats, age: Floats | float, years: Floats | float) -> Floats:
    """S(age + years) / S(age)."""
    from scipy.special import exprel

    a0, a1, c, b0, b1 = siler.T[:, :, None]
    young = np.exp(a0 - a1 * age) * exprel(-a1 * years)
    old = np.exp(np.minimum(b0 + b1 * age, _LARGEST_EXPONENT))
    old = old * exprel(np.minimum(b1 * years, _LARGEST_EXPONENT))
    return np.exp(-(young + c + old) * years)


def life_expectancy(siler: Floats, age: float) -> Floats:
    """The years still to live at `age`: the area under the survival curve from there on."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half_widths = np.diff(_YEARS_AHEAD)[:, None] / 2
    years = _YEARS_AHEAD[:-1, None] + half_widths * (nodes + 1)
    return survival(siler, age, years.ravel()) @ (half_widths * weights).ravel()


def dispersal_chance(draws: Floats, last_ages: Floats, leaving: Integers) -> Floats:
    """g / (h G + g): the chance that a male who went missing at each age had left alive."""
    from scipy import stats

    chance = np.zeros((len(draws), len(last_ages)))
    for kind in (NATAL, SECONDARY):
        ages = last_ages[leaving == kind]
        shape, rate = draws[:, GAMMA_OF[kind]].T[:, :, None]
        gamma = stats.gamma(shape, loc=YOUNGEST_DISPERSAL, scale=1 / rate)
        tail = gamma.sf(ages)
        # Where the tail underflows, g/G has reached its limit, the rate.
        leaves = np.where(tail > 1e-300, gamma.pdf(ages) / tail.clip(min=1e-300), rate)
        chance[:, leaving == kind] = leaves / (leaves + hazard(draws[:, SILER_OF[MALE]], ages))
    return chance


def calibrated_divergence(one: Floats, other: Floats) -> float:
    """From 0.5 for the same posterior to 1 for no overlap (McCulloch's calibration).

    Each posterior is taken as normal, and the two directions are averaged.
    """
    means = np.array([one.mean(), other.mean()])
    variances = np.array([one.var(), other.var()]).clip(min=1e-100)
    ratio = variances / variances[::-1]
    k = (ratio - 1 - np.log(ratio) + (means[0] - means[1]) ** 2 / variances[::-1]) / 2
    return float(np.mean((1 + np.sqrt(1 - np.exp(-2 * k.clip(min=0)))) / 2))
