"""The likelihood and its gradient, with unknown fates and sexes summed out.

An animal first seen at age f and last at x contributes S(x)/S(f) times:

                                              alive   dead   missing
    female, male under 1.5, immigrant           1      h        h
    male who could leave, all over G(f)         G     h G    h G + g

An immigrant male also contributes g(f), and an animal of unknown sex the weighted sum of both
sexes' terms. The hazard and the gammas are tabulated once for each distinct age.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from app.science.compiling import native
from app.science.mortality.histories import (
    ALIVE,
    FEMALE,
    FEMALE_SHARE,
    MALE,
    MISSING,
    NATAL,
    STAYS,
    UNKNOWN,
    YOUNGEST_DISPERSAL,
    Flags,
    Floats,
    Histories,
    Integers,
)

_PRECISION = 1e-13
_MOST_TERMS = 2_000


class Tallied(NamedTuple):
    ages: Floats
    rows: Integers
    """Sex, index of first age, index of last age, fate, leaving, arrived, number of animals."""
    gamma_needed: Flags
    """By gamma and age."""
    female_share: float


def tally(histories: Histories) -> Tallied:
    entry = np.maximum(histories.first_age, histories.start_age)
    ages, index = np.unique([entry, histories.last_age], return_inverse=True)
    first, last = index.reshape(2, -1)
    leaving, arrived = histories.leaving, histories.arrived
    animals = np.column_stack([histories.sex, first, last, histories.fate, leaving, arrived])
    rows = np.column_stack(np.unique(animals, axis=0, return_counts=True))
    needed = np.zeros((2, len(ages)), dtype=bool)
    could_leave = leaving != STAYS
    needed[leaving[could_leave], first[could_leave]] = True
    needed[leaving[could_leave], last[could_leave]] = True
    needed[NATAL, first[arrived]] = True
    needed &= ages > YOUNGEST_DISPERSAL
    return Tallied(ages, rows.astype(np.int64), needed, FEMALE_SHARE[histories.start_age])


def log_likelihood(parameters: Floats, data: Tallied) -> tuple[float, Floats]:
    """The value and the gradient, for a vector in the order of `PARAMETERS`."""
    return _log_likelihood(parameters, digamma(parameters[10::2]), *data)


@native
def _siler(parameters: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """h and -log S at each age: the value in column 0, then its five derivatives."""
    a0, a1, c, b0, b1 = parameters
    hazard, total = np.empty((len(ages), 6)), np.empty((len(ages), 6))
    young_at_birth, old_at_birth = math.exp(a0), math.exp(b0)
    for i, x in enumerate(ages):
        fall, rise = math.expm1(-a1 * x), math.expm1(b1 * x)
        young, old = young_at_birth * (1 + fall), old_at_birth * (1 + rise)
        young_total, old_total = -young_at_birth * fall / a1, old_at_birth * rise / b1
        hazard[i, 0] = young + c + old
        hazard[i, 1], hazard[i, 2], hazard[i, 3] = young, -x * young, 1.0
        hazard[i, 4], hazard[i, 5] = old, x * old
        total[i, 0] = young_total + c * x + old_total
        total[i, 1], total[i, 2], total[i, 3] = young_total, (x * young - young_total) / a1, x
        total[i, 4], total[i, 5] = old_total, (x * old - old_total) / b1
    return hazard, total


@native
def _log_tail(shape: float, z: float, log_front: float, d_front: float) -> tuple[float, float]:
    """log Q(shape, z) and its derivative in the shape, which SciPy does not offer.

    `log_front` is log(z^shape e^-z / Gamma(shape)), and `d_front` its derivative.
    """
    if z < shape + 4:  # The power series for 1 - Q (DLMF 8.7.1).
        term = total = harmonic = 1 / shape
        d_total = -term * harmonic
        for n in range(1, _MOST_TERMS):
            inverse = 1 / (shape + n)
            term *= z * inverse
            harmonic += inverse
            total += term
            d_total -= term * harmonic
            if term < _PRECISION * total:
                break
        front = math.exp(log_front)
        tail = 1 - front * total
        return np.log(tail), -front * (d_front * total + d_total) / tail
    # Legendre's continued fraction, from its far end.
    depth = 24 + int(2 * math.sqrt(min(shape, 1e4)))
    fraction, d_fraction = z + 2 * depth + 1 - shape, -1.0
    for n in range(depth, 0, -1):
        inverse = 1 / fraction
        part = n * (shape - n) * inverse
        fraction = z + 2 * n - 1 - shape + part
        d_fraction = -1 + (n - part * d_fraction) * inverse
    return log_front - np.log(fraction), d_front - d_fraction / fraction


@native
def _gamma(shape: float, rate: float, psi: float, ages: Floats, needed: Flags) -> Floats:
    """By age: log g and log G, each followed by its derivatives in the shape and the rate."""
    table = np.zeros((len(ages), 6))
    log_gamma = math.lgamma(shape)
    for i in np.flatnonzero(needed):
        y = ages[i] - YOUNGEST_DISPERSAL
        log_z = np.log(rate * y)
        log_front = shape * log_z - rate * y - log_gamma
        log_tail, d_tail = _log_tail(shape, rate * y, log_front, log_z - psi)
        table[i, 0], table[i, 1], table[i, 2] = log_front - np.log(y), log_z - psi, shape / rate - y
        table[i, 3], table[i, 4] = log_tail, d_tail
        table[i, 5] = -math.exp(log_front - log_tail) / rate
    return table


@native
def _log_likelihood(
    parameters: Floats,
    psi: Floats,
    ages: Floats,
    rows: Integers,
    needed: Flags,
    female_share: float,
) -> tuple[float, Floats]:
    female_hazard, female_total = _siler(parameters[:5], ages)
    male_hazard, male_total = _siler(parameters[5:10], ages)
    natal = _gamma(parameters[10], parameters[11], psi[0], ages, needed[0])
    secondary = _gamma(parameters[12], parameters[13], psi[1], ages, needed[1])
    value, gradient = 0.0, np.zeros(14)
    for row in range(len(rows)):
        sex, f, x, fate = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        leaving, arrived, count = rows[row, 4], rows[row, 5], rows[row, 6]
        # The `*_slope`s are the derivatives of the animal's log likelihood in h(x).
        female = male = female_slope = male_slope = dispersed = 0.0
        if sex != MALE:
            female = female_total[f, 0] - female_total[x, 0]
            if fate != ALIVE:
                female += np.log(female_hazard[x, 0])
                female_slope = 1 / female_hazard[x, 0]
        gamma = natal if leaving == NATAL else secondary
        if sex != FEMALE:
            male = male_total[f, 0] - male_total[x, 0]
            leaving_rate = 0.0
            if leaving != STAYS:
                male += gamma[x, 3] - gamma[f, 3]
                if fate == MISSING:
                    leaving_rate = math.exp(gamma[x, 0] - gamma[x, 3])  # h G + g = G (h + g/G)
            if fate != ALIVE:
                male += np.log(male_hazard[x, 0] + leaving_rate)
                male_slope = 1 / (male_hazard[x, 0] + leaving_rate)
                dispersed = leaving_rate * male_slope

        if sex == UNKNOWN:
            male_odds = (1 - female_share) / female_share * math.exp(male - female)
            value += count * (female + np.log(female_share * (1 + male_odds)))
            females = count / (1 + male_odds)
        else:
            value += count * (female + male)
            females = count * (sex == FEMALE)
        males = count - females

        if sex != MALE:
            for k in range(1, 6):
                gradient[k - 1] += females * (
                    female_total[f, k] - female_total[x, k] + female_slope * female_hazard[x, k]
                )
        if sex != FEMALE:
            for k in range(1, 6):
                gradient[4 + k] += males * (
                    male_total[f, k] - male_total[x, k] + male_slope * male_hazard[x, k]
                )
        if leaving != STAYS:
            for k in range(1, 3):
                gradient[9 + 2 * leaving + k] += males * (
                    dispersed * gamma[x, k] + (1 - dispersed) * gamma[x, 3 + k] - gamma[f, 3 + k]
                )
        if arrived:
            value += count * natal[f, 0]
            gradient[10] += count * natal[f, 1]
            gradient[11] += count * natal[f, 2]
    return value, gradient
