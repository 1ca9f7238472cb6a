"""The equations of Fay and Greeff (2006), for prey x_i and a predator y, compiled.

    x_i' = x_i (g_i(t) (1 - x_i / K_i) - a_i y + sum_j M_ij x_j)
    y'   = y (-d + c sum_i w_i x_i / (1 + m y)) - cull(t) + nomads(y)

The paper's seasonal equations drop the factor x_i, and all but one drop the weights w_i. Both are
restored here: without them its own equilibria are missed.

Several variants of a community are solved as one system. A fit gets all its finite differences
from one pass of the solver that way, and since they share their steps, they are smooth.
"""

import math
from collections.abc import Sequence

import numpy as np

from app.science.compiling import native
from app.science.predation.parameters import Community, Floats

NOMAD_RAMP = 0.001
"""Nomads switch off across a band that is this share of their threshold: 299.85 to 300.15 lions in
Kruger. At a true switch, a population that they hold at the threshold would stall any solver."""


def tabulate(variants: Sequence[Community]) -> tuple[Floats, Floats, Floats]:
    """The arrays `prey`, `mutualism` and `predator` that `rates` reads."""
    prey = [
        [
            (p.growth_rate, p.capacity, p.attack_rate, p.food_weight)
            + ((p.calving.peak, p.calving.sd) if p.calving else (0, 0))
            for p in each.prey.values()
        ]
        for each in variants
    ]
    predator = [
        (
            each.predator.death_rate,
            each.predator.conversion,
            each.predator.interference,
            each.cull.per_year,
            each.nomads.per_year,
            each.nomads.below,
        )
        for each in variants
    ]
    mutualism = [each.mutualism for each in variants]
    return np.array(prey, float), np.array(mutualism, float), np.array(predator, float)


@native
def calving_pulse(t: float, peak: float, sd: float) -> float:
    """A Gaussian of area 1 in each year. Its tails run on into the years on either side."""
    since_peak = (t - peak + 0.5) % 1 - 0.5
    total = 0.0
    for year in (-1, 0, 1):
        z = (since_peak + year) / sd
        if abs(z) < 10:
            total += math.exp(-z * z / 2)
    return total / (sd * math.sqrt(2 * math.pi))


@native
def rates(
    t: float,
    state: Floats,
    prey: Floats,
    mutualism: Floats,
    predator: Floats,
    culling: bool,
    largest: Floats,
) -> Floats:
    """Animals a year, for each variant in turn. `largest` keeps the largest number seen.

    A cull can carry y below zero, where it counts as none. The solver then resets it to zero.
    """
    variants, kinds, _ = prey.shape
    change = np.empty_like(state)
    for v in range(variants):
        first = v * (kinds + 1)
        y = max(state[first + kinds], 0.0)
        food = 0.0
        for i in range(kinds):
            x = max(state[first + i], 0.0)
            g, capacity, attack, weight, peak, sd = prey[v, i]
            if sd > 0:
                g *= calving_pulse(t, peak, sd)
            helped = 0.0
            for j in range(kinds):
                helped += mutualism[v, i, j] * state[first + j]
            change[first + i] = x * (g * (1 - x / capacity) - attack * y + helped)
            food += weight * x
            largest[0] = max(largest[0], x, y)

        death, conversion, m, cull, nomads, below = predator[v]
        nomads *= min(max(0.5 + (1 - y / below) / NOMAD_RAMP, 0.0), 1.0) if below else 0.0
        growth = conversion * food / (1 + m * y) - death
        change[first + kinds] = y * growth - cull * culling + nomads
    return change
