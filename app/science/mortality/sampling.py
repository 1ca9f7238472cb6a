"""One chain of the no-U-turn sampler (Mici's), started near the posterior's mode."""

from collections.abc import Callable
from dataclasses import dataclass

import mici
import numpy as np

from app.science.mortality.histories import Floats, Histories, Priors
from app.science.mortality.posterior import Posterior

WARM_UP = (200, 100)
"""Iterations that refine the metric, and then iterations that tune the step size to it."""
_ACCEPTANCE = 0.85
_MOST_DOUBLINGS = 7


@dataclass(frozen=True)
class Chain:
    draws: Floats
    """A row for each draw, and a column for each of `PARAMETERS`."""
    divergences: int


def sample_chain(
    histories: Histories,
    priors: Priors,
    *,
    draws: int,
    rng: np.random.Generator,
    tick: Callable[[float], None],
) -> Chain:
    posterior = Posterior(histories, priors)
    done = iter(np.linspace(0, 1, sum(WARM_UP) + draws))

    def advance() -> None:
        tick(next(done))

    # Paths that run into the far tails overflow. They have infinite energy, and are rejected.
    with np.errstate(all="ignore"):
        mode, covariance = posterior.mode(lambda: tick(0))
        start = _scattered(posterior, mode, covariance, rng)
        points, _ = _run(posterior, start, covariance, WARM_UP[0], 0, rng, advance)
        # Curvature at the mode understates the spread of a parameter that the data barely hold.
        covariance = (covariance + 2 * np.cov(points[WARM_UP[0] // 8 :].T)) / 3
        points, diverged = _run(posterior, points[-1], covariance, WARM_UP[1], draws, rng, advance)
    return Chain(np.array([posterior.parameters(point) for point in points[-draws:]]), diverged)


def _scattered(
    posterior: Posterior, mode: Floats, covariance: Floats, rng: np.random.Generator
) -> Floats:
    """A start wider than the posterior, so that R-hat can see chains that fail to meet."""
    offset = 2 * np.linalg.cholesky(covariance) @ rng.standard_normal(len(mode))
    ceiling = posterior.energy(mode)[0] + 10 * len(mode)
    while posterior.energy(mode + offset)[0] > ceiling:
        offset /= 2
    return mode + offset


def _run(
    posterior: Posterior,
    start: Floats,
    covariance: Floats,
    tuning: int,
    draws: int,
    rng: np.random.Generator,
    advance: Callable[[], None],
) -> tuple[Floats, int]:
    """Every point visited, and the number of divergences after tuning."""
    root = np.linalg.cholesky(covariance)

    def gradient_and_energy(position: Floats) -> tuple[Floats, float]:
        energy, gradient = posterior.energy(start + root @ position)
        return gradient @ root, energy

    system = mici.systems.EuclideanMetricSystem(
        neg_log_dens=lambda position: gradient_and_energy(position)[1],
        grad_neg_log_dens=gradient_and_energy,
    )
    transition = mici.transitions.MultinomialDynamicIntegrationTransition(
        system,
        mici.integrators.LeapfrogIntegrator(system),
        max_tree_depth=_MOST_DOUBLINGS,
        termination_criterion=mici.transitions.euclidean_no_u_turn_criterion,
    )
    state = mici.states.ChainState(pos=np.zeros(len(start)), mom=None, dir=1)
    state.mom = system.sample_momentum(state, rng)
    adapter = mici.adapters.DualAveragingStepSizeAdapter(_ACCEPTANCE)
    adaptation = adapter.initialize(state, transition)
    positions, divergences = [], 0
    for iteration in range(tuning + draws):
        advance()
        if iteration == tuning:
            adapter.finalize(adaptation, state, transition, rng)
        state.mom = system.sample_momentum(state, rng)
        state, statistics = transition.sample(state, rng)
        if iteration < tuning:
            adapter.update(adaptation, state, statistics, transition)
        else:
            divergences += statistics["diverging"]
        positions.append(state.pos.copy())
    return start + np.array(positions) @ root.T, divergences
