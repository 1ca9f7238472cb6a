"""Goodness of fit of the time-dependent Cormack-Jolly-Seber model.

Tests 2 and 3 of Burnham et al. (1987), split as by Pradel (1993). Each is a table with two rows for
every occasion, which compares when animals are next seen:

    3.SR  newly marked against marked before: seen again or never (transients, age)
    3.Sm  the same, among those seen again: when
    2.CT  missed against caught now, among those known alive: next occasion or later (trap response)
    2.CL  the same, among those seen later: when
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from app.science.recapture.study import NOT_SAMPLED, SEEN, Array

TESTS = ("3.SR", "3.Sm", "2.CT", "2.CL")
LEAST_EXPECTED = 2.0
"""Below this a table is pooled, and at two columns it goes to Fisher's exact test."""


@dataclass(frozen=True)
class ChiSquare:
    chi2: float = 0.0
    df: int = 0

    def __add__(self, other: "ChiSquare") -> "ChiSquare":
        return ChiSquare(self.chi2 + other.chi2, self.df + other.df)

    @property
    def p(self) -> float | None:
        from scipy.special import chdtrc  # Slow to load, and the API imports this module.

        return float(chdtrc(self.df, self.chi2)) if self.df else None

    @property
    def c_hat(self) -> float | None:
        return self.chi2 / self.df if self.df else None


def goodness_of_fit(histories: Array, counts: Array, lost: Array) -> dict[str, ChiSquare]:
    """Animals that were looked for on different occasions are tested apart, and the sums given."""
    results = dict.fromkeys(TESTS, ChiSquare())
    patterns, pattern_of = np.unique(histories != NOT_SAMPLED, axis=0, return_inverse=True)
    for number, sampled in enumerate(patterns):
        among = pattern_of == number
        # Each test compares two kinds of history, on an occasion when some animal was seen.
        if among.sum() < 2:
            continue
        seen = histories[among][:, sampled] == SEEN
        for occasion in (np.flatnonzero(seen[:, 1:-1].any(axis=0)) + 1).tolist():
            tables = _tables(seen, counts[among], lost[among], occasion)
            for test, table in zip(TESTS, tables, strict=True):
                results[test] += independence(table)
    return results


def _tables(seen: Array, counts: Array, lost: Array, occasion: int) -> list[Array]:
    later = seen[:, occasion + 1 :]
    now, before, again = seen[:, occasion], seen[:, :occasion].any(axis=1), later.any(axis=1)
    never = later.shape[1]
    wait = np.where(again, later.argmax(axis=1), never)

    def by_wait(*rows: Array) -> Array:
        return np.array([np.bincount(wait[row], counts[row], never + 1) for row in rows])

    def split(table: Array, column: int) -> Array:
        return np.column_stack([table[:, :column].sum(axis=1), table[:, column:].sum(axis=1)])

    released = now & (again | ~lost)
    three = by_wait(released & ~before, released & before)
    two = by_wait(~now & before, now)[:, :never]
    return [split(three, never), three[:, :never], split(two, 1), two[:, 1:]]


def independence(table: Array) -> ChiSquare:
    """Pearson's test on two rows, with sparse columns pooled."""
    table = table[:, table.sum(axis=0) > 0].astype(float)
    if table.shape[1] < 2 or not table.sum(axis=1).all():
        return ChiSquare()
    while True:
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        if expected.min() >= LEAST_EXPECTED:
            return ChiSquare(float(((table - expected) ** 2 / expected).sum()), table.shape[1] - 1)
        if table.shape[1] == 2:
            return ChiSquare(NormalDist().inv_cdf(_fisher(table) / 2) ** 2, 1)
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])


def _fisher(table: Array) -> float:
    """The two-sided exact p: the chance of all tables no likelier than this one."""
    (top, bottom), left = table.sum(axis=1), table[:, 0].sum()
    corner = np.arange(max(0, left - bottom), min(top, left) + 1)
    cells = np.array([corner, top - corner, left - corner, bottom - left + corner])
    log_chance = -np.vectorize(math.lgamma)(cells + 1).sum(axis=0)
    chance = np.exp(log_chance - log_chance.max())
    p = chance[chance <= chance[corner == table[0, 0]] * (1 + 1e-7)].sum() / chance.sum()
    return min(max(float(p), 1e-300), 1.0)
