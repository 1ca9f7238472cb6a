"""Where all species coexist, without calving pulses, cull or nomads, and whether that is stable."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.science.predation.parameters import Community, Floats

Kind = Literal[
    "stable spiral", "stable node", "unstable spiral", "unstable node", "saddle", "neutral"
]

# A real part this small beside the largest eigenvalue is a zero that rounding has moved.
_NEUTRAL = 1e-10


@dataclass(frozen=True)
class Equilibrium:
    animals: Floats
    eigenvalues: list[complex]
    """Per year, from the largest real part down."""

    @property
    def kind(self) -> Kind:
        leading, last = self.eigenvalues[0], self.eigenvalues[-1]
        if abs(leading.real) <= _NEUTRAL * max(map(abs, self.eigenvalues)):
            return "neutral"
        if leading.real < 0:
            spirals = any(value.imag for value in self.eigenvalues)
            return "stable spiral" if spirals else "stable node"
        if leading.imag:
            return "unstable spiral"
        return "saddle" if last.real < 0 else "unstable node"


def coexistence(community: Community) -> Equilibrium | None:
    """None unless there is exactly one such point.

    With every species present, the conditions are linear:

        g_i (1 - x_i / K_i) - a_i y + sum_j M_ij x_j = 0        c sum_i w_i x_i = d (1 + m y)
    """
    prey, predator = community.prey.values(), community.predator
    d, m = predator.death_rate, predator.interference
    crowding = np.diag([p.growth_rate / p.capacity for p in prey])
    slopes = np.zeros((len(prey) + 1, len(prey) + 1))
    slopes[:-1, :-1] = np.array(community.mutualism) - crowding
    slopes[:-1, -1] = [-p.attack_rate for p in prey]
    slopes[-1] = [*(predator.conversion * p.food_weight for p in prey), -d * m]
    if np.linalg.matrix_rank(slopes) < len(slopes):
        return None
    animals = np.linalg.solve(slopes, [*(-p.growth_rate for p in prey), d]).astype(float)
    if not ((animals > 0) & (animals < 1e100)).all():
        return None

    # Each species' growth per head is zero here, so the Jacobian is its number times the slopes.
    jacobian = animals[:, np.newaxis] * slopes
    jacobian[-1] /= 1 + m * animals[-1]
    values = map(complex, np.linalg.eigvals(jacobian))
    return Equilibrium(animals, sorted(values, key=lambda v: (v.real, v.imag), reverse=True))
