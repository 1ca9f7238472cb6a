"""Estimates with their intervals and their standing."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np

from app.science.intervals import Z_95
from app.science.recapture.study import Array

WEAK_LOGIT_SE = 2.0
"""Beyond this a Wald interval covers nearly all of 0 to 1, whatever the data rule out."""


class Status(IntEnum):
    ESTIMATED = 0
    BOUNDARY = 1
    CONFOUNDED = 2
    DIVERGED = 3
    NOT_CONVERGED = 4
    NO_DATA = 5


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """Arrays of one length. What does not exist is NaN."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array
    status: Array

    @classmethod
    def constant(cls, size: int, value: float) -> Self:
        """A value that the model fixes, or with NaN one that it does not have."""
        values = np.full(size, value)
        status = np.full(size, Status.NO_DATA if np.isnan(value) else Status.ESTIMATED)
        return cls(estimate=values, se=0 * values, lower=values, upper=values, status=status)

    def to_arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def plus(self, known: Array) -> Self:
        return replace(
            self, estimate=self.estimate + known, lower=self.lower + known, upper=self.upper + known
        )

    def raised(self, power: Array) -> Self:
        return replace(
            self,
            estimate=self.estimate**power,
            se=self.se * power * self.estimate ** (power - 1),
            lower=self.lower**power,
            upper=self.upper**power,
        )


def abundance_interval(estimate: Array, se: Array, seen: Array) -> tuple[Array, Array]:
    """Log-normal in the number never seen, so it cannot fall below those seen (Chao 1987)."""
    unseen = np.maximum(estimate - seen, 1e-12)
    factor = np.exp(Z_95 * np.sqrt(np.log1p((se / unseen) ** 2)))
    return seen + unseen / factor, seen + unseen * factor
