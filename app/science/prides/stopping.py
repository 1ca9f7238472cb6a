"""Stopping a quota's replicates as soon as it is clear on which side of a goal they lie.

The replicates are looked at after each doubling. Every look is another chance to be misled, so
`ERROR` is shared out among the early ones (Bonferroni).
"""

from dataclasses import dataclass
from statistics import NormalDist

from app.science.intervals import Z_95, Interval, wilson_interval

ERROR = 0.01
"""The greatest chance, over all looks, of stopping early on the wrong side of a goal."""
_MOST_HALVINGS, _FEWEST = 3, 100
_UNSEEN = 2
_WIDER = NormalDist().inv_cdf(0.995) / Z_95


@dataclass(frozen=True)
class Looks:
    """A verdict is True if the goal is met, False if it is missed, and None while in doubt."""

    sizes: tuple[int, ...]
    """Replicates so far, rising. At the last there is always a verdict: that of the estimate."""

    @classmethod
    def up_to(cls, replicates: int) -> "Looks":
        halves = (replicates >> times for times in range(_MOST_HALVINGS, 0, -1))
        return cls((*(size for size in halves if size >= _FEWEST), replicates))

    @property
    def _error_a_look(self) -> float:
        return ERROR / (len(self.sizes) - 1)

    def of_a_chance(self, share: float, replicates: int, least: float) -> bool | None:
        """By exact binomial tests. `share` of the replicates succeeded."""
        from scipy.special import bdtr, bdtrc

        if replicates >= self.sizes[-1]:
            return share >= least
        successes = round(share * replicates)
        if bdtrc(successes - 1, replicates, least) <= self._error_a_look:
            return True
        return False if bdtr(successes, replicates, least) <= self._error_a_look else None

    def of_a_mean_share(
        self, mean: float, interval: Interval | None, replicates: int, least: float
    ) -> bool | None:
        """By a normal test, from the 95% `interval` of a mean of values from 0 to 1."""
        if replicates >= self.sizes[-1] or interval is None:
            return mean >= least
        error = _margin(mean, interval) / Z_95
        # Rare extreme values may not have turned up yet, so some are added, on the goal's side.
        shift = _UNSEEN * (float(mean < least) - mean) / (replicates + _UNSEEN)
        error = (error**2 + shift**2 / _UNSEEN) ** 0.5
        margin = abs(shift) + NormalDist().inv_cdf(1 - self._error_a_look) * error
        return mean >= least if abs(mean - least) > margin else None


def chance_interval_at_a_stop(share: float, replicates: int) -> Interval:
    """A run is likelier to stop when luck has taken it far from the goal, so that its 95% interval
    would hold the truth too seldom. This is its 99% interval."""
    worth = replicates / _WIDER**2
    return wilson_interval(share * worth, worth)


def mean_interval_at_a_stop(mean: float, interval: Interval) -> Interval:
    """Likewise, from the 95% `interval` of a mean of values from 0 to 1."""
    margin = _WIDER * _margin(mean, interval)
    return max(mean - margin, 0), min(mean + margin, 1)


def _margin(mean: float, interval: Interval) -> float:
    """One end may have been cut short at 0 or 1."""
    return max(mean - interval[0], interval[1] - mean)
