"""Maximum likelihood: the peak, its curvature, and profile limits where curvature misleads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq, minimize

from app.science.intervals import Z_95
from app.science.recapture.model import Model
from app.science.recapture.study import Array

Objective = Callable[[Array], tuple[float, Array]]

EXTREME_LOGIT = 9.0
"""Within about 0.0001 of 0 or 1."""
FLAT = 1e-5
"""Curvature below this, a standard error of over 300 on the logit scale, is no information."""
LEANS = 0.01
"""A quantity is not estimable if it changes this fast along a flat direction."""

_SETTLED, _CONVERGED = 1e-6, 1e-3
"""The largest slope at which Newton's method stops, and at which a fit is still accepted."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    model: Model
    theta: Array
    anchor: Array
    """A point near the peak with no logit far out, from which other searches can start."""
    strides: Array
    """Steps of about one standard error, as columns. Searches converge fast in these units."""
    minus_2_log_likelihood: float
    converged: bool
    c_hat: float
    root: Array
    """root @ root.T is the covariance of theta, inflated by c-hat."""
    flat: Array
    """The directions in which the likelihood does not change, as columns."""
    parameters: int
    """The estimable ones: a confounded pair counts once, and one at a boundary still counts."""
    objective: Objective

    def profile_limit(self, row: Array, *, upper: bool) -> float:
        """The 95% profile-likelihood limit of the probability whose logit is row @ theta."""
        across = row @ self.strides
        towards = self.strides @ across / (across @ across)
        along = self.strides - np.outer(towards, across)

        def moved(start: Array, steps: Array) -> tuple[float, Array]:
            value, slope = self.objective(start + along @ steps)
            return value, slope @ along

        @cache
        def excess(angle: float) -> float:
            if angle == best:
                return -Z_95
            logit = 2 * math.log(math.tan(angle))
            start = self.anchor + towards * (logit - row @ self.anchor)
            least = _descend(partial(moved, start), np.zeros(len(row)), 2e-3)[1]
            rise = 2 * least - self.minus_2_log_likelihood
            return math.sqrt(max(rise, 0) / self.c_hat) - Z_95

        # The root of the deviance is nearly straight in arcsin sqrt(p), so few steps are needed.
        best = math.atan(math.exp(np.clip(row @ self.theta, -60, 60) / 2))
        edge = math.pi / 2 - 0.01 if upper else 0.01
        if (best >= edge) == upper:
            return float(upper)
        # Far from the peak a search is slow, so the limit is bracketed from the inside.
        inner = best
        for outer in (best + share * (edge - best) for share in (0.2, 0.5, 1.0)):
            if excess(outer) > 0:
                return math.sin(brentq(excess, inner, outer, xtol=1e-3)) ** 2
            inner = outer
        return float(upper)


def fit(model: Model, c_hat: float = 1.0, pulse: Callable[[], None] = lambda: None) -> Fit:
    """`pulse` is called at each evaluation of the likelihood, and may raise to stop the fit."""

    def objective(theta: Array) -> tuple[float, Array]:
        pulse()
        return model.objective(theta)

    def tethered(theta: Array) -> tuple[float, Array]:
        # The logit is flat far out, so an early long step could strand a rate at a false boundary.
        value, slope = objective(theta)
        return value + 0.01 * tether * (theta @ theta), slope + 0.02 * tether * theta

    tether = model.size / len(model.matrix)
    anchors = [_descend(tethered, start, 1e-3)[0] for start in model.starting_points()]
    peaks = [_descend(objective, anchor, _SETTLED) for anchor in anchors]
    best = int(np.argmin([value for _, value in peaks]))
    theta, curvatures, directions = _polish(objective, peaks[best][0])
    value, slope = objective(theta)

    floor = FLAT + 1e-9 * curvatures.max()
    informed = curvatures > floor
    flat = directions[:, ~informed]
    inside = model.matrix[np.abs(model.matrix @ theta) < EXTREME_LOGIT] @ flat
    confounded = int((np.linalg.svd(inside, compute_uv=False) > 10 * LEANS).sum())
    return Fit(
        model=model,
        theta=theta,
        anchor=anchors[best],
        strides=directions / np.sqrt(np.maximum(curvatures, 1.0)),
        minus_2_log_likelihood=2 * value,
        converged=bool(
            np.abs(slope).max() < _CONVERGED + 1e-7 * value and curvatures.min() > -100 * floor
        ),
        c_hat=c_hat,
        root=directions[:, informed] * np.sqrt(c_hat / curvatures[informed]),
        flat=flat,
        parameters=model.size - confounded,
        objective=objective,
    )


def _descend(objective: Objective, start: Array, slope: float) -> tuple[Array, float]:
    options = {"gtol": slope, "ftol": 1e-15, "maxcor": 25, "maxiter": 1_000}
    found = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    return found.x, float(found.fun)


def _polish(objective: Objective, theta: Array) -> tuple[Array, Array, Array]:
    """Newton steps. Returns the peak, and the eigenvalues and eigenvectors of its Hessian."""
    value, slope = objective(theta)
    for _ in range(25):
        curvatures, directions = np.linalg.eigh(_hessian(objective, theta))
        if np.abs(slope).max() < _SETTLED:
            return theta, curvatures, directions
        step = directions @ ((slope @ directions) / np.maximum(np.abs(curvatures), FLAT / 10))
        step /= max(1.0, np.abs(step).max() / 3)
        for _ in range(12):
            next_value, next_slope = objective(theta - step)
            if next_value <= value * (1 + 1e-13):
                break
            step /= 3
        else:
            return theta, curvatures, directions
        theta, value, slope = theta - step, next_value, next_slope
    curvatures, directions = np.linalg.eigh(_hessian(objective, theta))
    return theta, curvatures, directions


def _hessian(objective: Objective, theta: Array) -> Array:
    """Central differences of the exact gradient."""
    step = 2e-5
    nudges = step * np.eye(len(theta))
    rows = np.array([objective(theta + h)[1] - objective(theta - h)[1] for h in nudges])
    return (rows + rows.T) / (4 * step)
