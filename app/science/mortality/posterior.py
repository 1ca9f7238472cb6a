"""One site's posterior, on an unbounded scale, and its mode."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit

from app.science.errors import ModelError
from app.science.mortality.histories import PARAMETERS, Floats, Histories, Priors
from app.science.mortality.likelihood import log_likelihood, tally

# A positive parameter is `bend * log(1 + exp(u))`, which is straight except near zero. A logarithm
# would curve the ridges along which c trades off against the other terms, and slow the sampler.
_BEND = np.array([0, 0.1, 0.02, 0, 0.04] * 2 + [0.5, 0.15] * 2)
_GUESS = np.array([-1.5, 0.7, 0.05, -4, 0.2] * 2 + [4, 1] * 2)
# Males who leave early, and males who hardly leave at all: the second can be a mode of its own.
_DISPERSAL_GUESSES = ((4.0, 2.0), (4.0, 1.0), (8.0, 0.5))


class Posterior:
    """A `point` holds the estimated parameters only, each on its unbounded scale."""

    def __init__(self, histories: Histories, priors: Priors) -> None:
        self._data = tally(histories)
        self._estimated = histories.estimated
        self._mean, self._sd = np.array([priors[name] for name in PARAMETERS])[self._estimated].T
        self._bend = _BEND[self._estimated]
        self._positive = self._bend > 0

    def parameters(self, point: Floats) -> Floats:
        """All of `PARAMETERS`. Those that are not estimated hold values that have no effect."""
        values = _GUESS.copy()
        positive = self._bend * np.logaddexp(0, point)
        values[self._estimated] = np.where(self._positive, positive, point)
        return values

    def energy(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log density, and its gradient. Infinite where the hazard overflows."""
        parameters = self.parameters(point)
        value, gradient = log_likelihood(parameters, self._data)
        z = (parameters[self._estimated] - self._mean) / self._sd
        gradient = gradient[self._estimated] - z / self._sd
        slope = expit(point)
        value += np.log(slope[self._positive]).sum() - z @ z / 2
        gradient = np.where(self._positive, gradient * self._bend * slope + 1 - slope, gradient)
        if not np.isfinite(value + gradient.sum()):
            return np.inf, np.zeros_like(point)
        return -value, -gradient

    def mode(self, tick: Callable[[], None]) -> tuple[Floats, Floats]:
        """The highest mode found, and the covariance that its curvature implies."""
        fits = []
        for dispersal in _DISPERSAL_GUESSES:
            start = np.array([*_GUESS[:10], *dispersal, *_GUESS[12:]])[self._estimated]
            start[self._positive] /= self._bend[self._positive]
            fit = minimize(self.energy, start, jac=True, method="BFGS", callback=lambda _: tick())
            fits.append(fit)
        best = min(fits, key=lambda fit: fit.fun)
        if not np.isfinite(best.fun):
            raise ModelError("No Siler hazard fits these ages. Check that they are in years.")
        hessian = approx_fprime(best.x, lambda point: self.energy(point)[1], 1e-5)
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        return best.x, axes / np.maximum(curvatures, 1e-3) @ axes.T
