"""The same model in plain Python with `solve_ivp`: an oracle, and the benchmark's baseline."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from app.science.predation.equations import NOMAD_RAMP


def right_hand_side(community, ramp):
    predator, nomads = community.predator, community.nomads
    herds = list(zip(community.prey.values(), community.mutualism, strict=True))

    def rates(t, state, cull):
        *xs, y = state.tolist()
        y = max(y, 0.0)
        change, food = [], 0.0
        for x, (prey, partners) in zip(xs, herds, strict=True):
            g = prey.growth_rate
            if prey.calving:
                z = ((t - prey.calving.peak + 0.5) % 1 - 0.5) / prey.calving.sd
                g *= math.exp(-z * z / 2) / (prey.calving.sd * math.sqrt(2 * math.pi))
            helped = sum(map(float.__mul__, xs, partners))
            change.append(x * (g * (1 - x / prey.capacity) - prey.attack_rate * y + helped))
            food += prey.food_weight * x
        arriving = float(y < nomads.below)
        if ramp and nomads.below:
            arriving = min(max(0.5 + (1 - y / nomads.below) / ramp, 0), 1)
        growth = predator.conversion * food / (1 + predator.interference * y) - predator.death_rate
        return [*change, y * growth - cull + nomads.per_year * arriving]

    return rates


@dataclass(kw_only=True)
class PlainSolver:
    tolerance: float = 1e-8
    method: str = "RK45"
    ramp: float = NOMAD_RAMP

    def solve(self, variants, times):
        return np.stack([self.solve_one(each, np.asarray(times, float)) for each in variants], 1)

    def solve_one(self, community, times):
        rates, cull, end = right_hand_side(community, self.ramp), community.cull, times.max()
        calvings = [prey.calving for prey in community.prey.values() if prey.calving]
        peaks = [year + each.peak for each in calvings for year in range(math.ceil(end))]
        breaks = sorted({0, end, *(t for t in (*peaks, cull.from_year, cull.to_year) if t < end)})
        state = np.array(community.initial, float)
        animals = np.tile(state, (len(times), 1))
        for start, stop in pairwise(breaks):
            inside = (start < times) & (times <= stop)
            wanted = np.union1d(times[inside], [stop])
            path = solve_ivp(
                rates,
                (start, stop),
                state,
                method=self.method,
                t_eval=wanted,
                args=(cull.per_year * (cull.from_year <= start < cull.to_year),),
                rtol=self.tolerance,
                atol=self.tolerance / 100,
            ).y.T.clip(0)
            animals[inside], state = path[np.searchsorted(wanted, times[inside])], path[-1]
        return animals
