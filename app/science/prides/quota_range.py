"""How a safe quota moves with the assumed constants.

Replicates are run at quotas around the limit, each with its own draw of the assumptions. Two
logistic regressions on log(quota) and those draws give the chance of failing and the share of the
quota that is filled. From them the limit can be read for any set of assumptions, where a search of
its own for each would cost hundreds of times as much. It leaves out interactions between them.
"""

from dataclasses import dataclass

import numpy as np

from app.science.streams import Floats

_RIDGE, _ROUNDS, _STEPS = 0.1, 25, 200
CENTRAL = (0.05, 0.95)


@dataclass(frozen=True, kw_only=True)
class QuotaRange:
    lowest: int
    highest: int
    """The `CENTRAL` quantiles of the limit over the assumptions."""
    at_ends: Floats
    """By assumption, the limit at each end of its range, with the others at their middles."""


def quota_range(
    *,
    quotas: Floats,
    positions: Floats,
    failed: Floats,
    filled: Floats,
    least_survival: float,
    least_filled: float,
) -> QuotaRange:
    """Each array has a row for each replicate. No limit is put above the largest of `quotas`."""
    centre, assumptions = np.log(quotas).mean(), positions - 0.5
    design = np.column_stack([np.ones(len(quotas)), np.log(quotas) - centre, assumptions])
    tests = (
        (_risk_slopes(design, failed), 1 - least_survival),
        (_logistic(design, 1 - filled), 1 - least_filled),
    )
    tried = np.linspace(0, quotas.max(), _STEPS + 1)[1:]

    def limits(given: Floats) -> Floats:
        safe = np.ones((len(given), len(tried)), dtype=bool)
        for slopes, most in tests:
            # By chance a larger quota may seem safer, which would make the least look unsafe.
            log_odds = (
                slopes[0]
                + max(slopes[1], 0) * (np.log(tried) - centre)
                + (given @ slopes[2:])[:, None]
            )
            safe &= _chance(log_odds) <= most
        return np.asarray(np.logical_and.accumulate(safe, axis=1).sum(axis=1) * tried[0])

    lowest, highest = np.floor(np.quantile(limits(assumptions), CENTRAL) + 1e-9)
    one_at_a_time = np.eye(positions.shape[1]) / 2
    at_ends = np.column_stack([limits(-one_at_a_time), limits(one_at_a_time)])
    return QuotaRange(lowest=int(lowest), highest=int(highest), at_ends=at_ends)


def _chance(log_odds: Floats) -> Floats:
    return np.asarray(0.5 + np.tanh(log_odds / 2) / 2)


def _risk_slopes(design: Floats, failed: Floats) -> Floats:
    """A few failures cannot show what causes them, and fitted to every slope would invent it."""
    if failed.sum() >= design.shape[1]:
        return _logistic(design, failed)
    return np.pad(_logistic(design[:, :1], failed), (0, design.shape[1] - 1))


def _logistic(design: Floats, shares: Floats) -> Floats:
    """By Newton's method. A slight ridge keeps it finite where nothing, or everything, fails."""
    slopes, ridge = np.zeros(design.shape[1]), _RIDGE * np.eye(design.shape[1])
    ridge[:2] /= 100
    for _ in range(_ROUNDS):
        chances = _chance(design @ slopes)
        curvature = (design.T * (chances * (1 - chances))) @ design + ridge
        slopes += np.linalg.solve(curvature, design.T @ (shares - chances) - ridge @ slopes)
    return slopes
