"""Rates and abundance from a fitted model, each with its interval and its standing."""

import numpy as np
from scipy.special import expit, log_expit

from app.science.intervals import Z_95
from app.science.recapture.fitting import EXTREME_LOGIT, LEANS, Fit
from app.science.recapture.study import SEEN, SURVIVAL, Array, Cells
from app.science.recapture.values import WEAK_LOGIT_SE, Estimates, Status, abundance_interval

MAX_PROFILES = 40
"""For each model. Further rates at a boundary go without limits."""
LEAST_DETECTION = 1e-3
"""Abundance has diverged when one animal seen stands for a thousand."""


class Rates:
    """Reads probabilities from a fit. Profile limits are slow, so each is found only once."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._profiles: dict[bytes, list[float]] = {}

    def at(self, parameter: str, cells: Cells) -> Estimates:
        fit = self._fit
        rows = fit.model.rows(parameter, cells)
        logit, spread = rows @ fit.theta, np.linalg.norm(rows @ fit.root, axis=1)
        unbounded = np.linalg.norm(rows @ fit.flat, axis=1) > LEANS * np.linalg.norm(rows, axis=1)
        status = np.select(
            [
                np.isnan(logit),
                np.full(len(rows), not fit.converged),
                (np.abs(logit) > EXTREME_LOGIT) & (unbounded | (spread > EXTREME_LOGIT)),
                unbounded,
            ],
            [Status.NO_DATA, Status.NOT_CONVERGED, Status.BOUNDARY, Status.CONFOUNDED],
            Status.ESTIMATED,
        )
        estimate = np.where(status <= Status.BOUNDARY, expit(logit), np.nan)
        boundary = status == Status.BOUNDARY
        estimate[boundary] = estimate[boundary].round()
        spread[status != Status.ESTIMATED] = np.nan
        lower, upper = expit(logit - Z_95 * spread), expit(logit + Z_95 * spread)
        weak = (spread > WEAK_LOGIT_SE) & (parameter == SURVIVAL)
        for cell in np.flatnonzero(boundary | weak):
            key = (rows[cell].round(9) + 0.0).tobytes()
            if key not in self._profiles and len(self._profiles) < MAX_PROFILES:
                limits = [fit.profile_limit(rows[cell], upper=side) for side in (False, True)]
                self._profiles[key] = limits
            lower[cell], upper[cell] = self._profiles.get(key, (lower[cell], upper[cell]))
        se = estimate * (1 - estimate) * spread
        return Estimates(estimate=estimate, se=se, lower=lower, upper=upper, status=status)

    def loadings(self, parameter: str, cells: Cells, status: Array) -> Array:
        """Unit rows whose products are the correlations among the cells' estimates."""
        rows = self._fit.model.rows(parameter, cells)
        boundary = (status == Status.BOUNDARY)[:, None]
        both = np.hstack([rows @ self._fit.root * ~boundary, rows * boundary])
        return np.nan_to_num(both / np.maximum(np.linalg.norm(both, axis=1)[:, None], 1e-300))


def coefficients(fit: Fit, source: str) -> tuple[Array, Array]:
    """One formula's betas on the logit scale, and their standard errors."""
    to_beta, columns = fit.model.designs[source].to_beta, fit.model.columns[source]
    lean = np.linalg.norm(to_beta @ fit.flat[columns], axis=1) / np.linalg.norm(to_beta, axis=1)
    known = np.where((lean < LEANS) & fit.converged, 1.0, np.nan)
    se = np.linalg.norm(to_beta @ fit.root[columns], axis=1)
    return known * (to_beta @ fit.theta[columns]), known * se


def abundance(fit: Fit, members: Array) -> Estimates:
    """Huggins' estimate for each season and, within it, each group (a row of `members`).

        N = sum 1 / p*        var N = sum (1 - p*) / p*^2 + D' cov(theta) D

    The sums are over the animals seen, and D is the gradient of N.
    """
    seasons = [_in_season(fit, members, j) for j in range(len(fit.model.study.season_sizes))]
    seen, estimate, se, status = map(np.concatenate, zip(*seasons, strict=True))
    estimate[status > Status.BOUNDARY] = np.nan
    se[status > Status.ESTIMATED] = np.nan
    lower, upper = abundance_interval(estimate, se, seen)
    return Estimates(estimate=estimate, se=se, lower=lower, upper=upper, status=status)


def _in_season(fit: Fit, members: Array, season: int) -> tuple[Array, Array, Array, Array]:
    model, study = fit.model, fit.model.study
    caught = study.seasons[:, season] == SEEN
    weights = (members * study.counts)[:, caught]
    index = model.index("p")[caught, study.starts[season] : study.starts[season + 1]]
    logits = model.matrix @ fit.theta
    # One more entry, for the index -1: an occasion that was not sampled has p = 0.
    p, log_q = np.append(expit(logits), 0)[index], np.append(log_expit(-logits), 0)[index]
    never = np.exp(log_q.sum(axis=1))
    pi, share = np.ones_like(never), None
    if "pi" in model.cells:
        share = model.index("pi")[caught, 0, 0]
        pi = expit(logits[share, None] * [1, -1])
    p_star = np.maximum((pi * (1 - never)).sum(axis=1), 1e-12)

    slopes = np.zeros((len(members), len(logits) + 1))
    for slope, pull in zip(slopes, -weights / p_star**2, strict=True):
        np.add.at(slope, index, (pull[:, None] * pi * never)[:, None, :] * p)
        if share is not None:
            np.add.at(slope, share, pull * pi.prod(axis=1) * (never[:, 1] - never[:, 0]))
    gradient = slopes[:, :-1] @ model.matrix

    seen, estimate = weights.sum(axis=1), weights @ (1 / p_star)
    variance = fit.c_hat * weights @ (np.maximum(1 - p_star, 0) / p_star**2)
    variance += ((gradient @ fit.root) ** 2).sum(axis=1)
    nobody_missed = estimate - seen < 1e-4
    # With its own c, nothing checks a p of 1: the estimate collapses to the number seen.
    unchecked = "c" in model.specification.reported
    at_one = (p > expit(EXTREME_LOGIT)).any(axis=1).all(axis=1)
    forced = nobody_missed & (weights @ ~at_one == 0)
    status = np.select(
        [
            seen == 0,
            np.full(len(seen), not fit.converged),
            weights @ (p_star < LEAST_DETECTION) > 0,
            np.linalg.norm(gradient @ fit.flat, axis=1) > LEANS * (estimate - seen + LEANS),
            forced & unchecked,
            forced,
        ],
        [
            *(Status.NO_DATA, Status.NOT_CONVERGED, Status.DIVERGED),
            *(Status.CONFOUNDED, Status.CONFOUNDED, Status.BOUNDARY),
        ],
        Status.ESTIMATED,
    )
    return seen, estimate, np.sqrt(variance), status
