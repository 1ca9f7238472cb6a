"""From survival by year of age to the stages of the stage model.

The stage model counts its females just before the year's births (a pre-breeding census), so
arriving in stage `i` is living from age `i` to `i + 1`. Arrays have a row for each draw of the
rates and a column for each age or stage; the last column holds for all later ages.
"""

import numpy as np

from app.science.viability.parameters import Floats

LOWEST_GROWTH = 0.8
"""A population that falls faster than this is gone before its ages settle."""
_HIGHEST_GROWTH = 200.0
_HALVINGS = 50


def growth_rate(survival: Floats, daughters: Floats) -> Floats:
    """The root L of the Euler-Lotka equation, or `LOWEST_GROWTH` if that is more.

    1 = sum over a of daughters[a] l(a + 1) / L^(a + 1), where l(a) is the chance of reaching age a.
    """
    low = np.maximum(survival[:, -1] + 1e-9, LOWEST_GROWTH)
    high = np.full_like(low, _HIGHEST_GROWTH)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_low = _females(survival, middle) @ daughters > 1
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return high


def open_stage_survival(survival: Floats, daughters: Floats) -> Floats:
    """The one rate for the last of `len(daughters)` stages that keeps the growth rate of all ages.

    It is the mean of the rates from that stage's age on, each weighed by the females who face it.
    """
    last, ages = len(daughters) - 1, survival.shape[1]
    growth = growth_rate(survival, np.pad(daughters, (0, ages - last - 1), mode="edge"))
    # The stage holds this many for each female who reaches its age. One rate s gives s / (L - s).
    held: Floats = _females(survival[:, last:], growth).sum(axis=1)
    return growth * held / (1 + held)


def stable_shares(survival: Floats, daughters: Floats) -> Floats:
    """The share of each stage once they have settled, for one rate a stage. Survivors of the first
    year are the unit, so that a rate of 0 there still gives shares."""
    growth = growth_rate(survival[np.newaxis], daughters)
    females = np.append(1.0, _females(survival[np.newaxis, 1:], growth))
    return np.asarray(females / females.sum(), dtype=np.float64)


def _females(survival: Floats, growth: Floats) -> Floats:
    """l(a + 1) / L^(a + 1): the females of each age, for each one born this year."""
    terms = np.cumprod(survival / growth[:, np.newaxis], axis=1, dtype=np.float64)
    terms[:, -1] /= 1 - survival[:, -1] / growth  # The geometric series of all later ages.
    return terms
