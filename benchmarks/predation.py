"""The Kruger fit against the same fit with `solve_ivp`: `python -m benchmarks.predation`.

Each run is the search from the published constants, with the same optimiser, parameters, counts
and tolerance. Only the solver differs. Times are CPU time, and leave out compiling.
"""

import time

import numpy as np

from app.analyses.predation.request import PredationRequest
from app.analyses.predation.resolve import resolve
from app.analyses.predation.run import counts_of
from app.science.predation.fitting import Problem, fit, mean_error
from app.science.predation.solver import Solver
from tests.science.predation.plain import PlainSolver


class OneByOne(Solver):
    """Compiled, but with a solve for each finite difference."""

    def solve(self, variants, times):
        return np.concatenate([Solver.solve(self, [each], times) for each in variants], axis=1)


def main() -> None:
    inputs = resolve(PredationRequest(preset="kruger-1972", fit=True)).inputs
    community, settings = inputs.community(), inputs.fit
    counts = counts_of(inputs, community.species)
    Solver().solve([community], [1])
    solvers = {
        "solve_ivp (RK45), plain Python": PlainSolver(),
        "odeint, compiled, one by one": OneByOne(),
        "Pridecast": Solver(),
    }
    print(f"{'':<32}{'seconds':>9}{'mean error':>12}{'ratio':>8}")
    baseline = None
    for name, solver in solvers.items():
        problem = Problem(community, settings.parameters, counts, settings.predator_range, solver)
        started = time.process_time()
        fitted = fit(problem, starts=1).community
        seconds = time.process_time() - started
        baseline = baseline or seconds
        error = mean_error(Solver().solve([fitted], counts.years)[:, 0], counts.animals)
        print(f"{name:<32}{seconds:>9.2f}{error:>12.2%}{baseline / seconds:>7.1f}x")


if __name__ == "__main__":
    main()
