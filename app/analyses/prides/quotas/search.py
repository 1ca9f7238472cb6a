"""Finding the largest safe quota at one minimum age."""

from collections.abc import Callable
from dataclasses import dataclass

from app.analyses.base import Partial
from app.analyses.prides.quotas.trials import QuotaTrials
from app.science.limits import largest_passing
from app.science.prides.parameters import MOST_LIONS
from app.science.prides.stopping import Looks

_PILOT_REPLICATES = 40


@dataclass(frozen=True, kw_only=True)
class AgeSearch:
    trials: QuotaTrials
    least_survival: float
    least_filled: float

    def exhaustively(self) -> Partial:
        """Every quota that is tried gets all the replicates."""
        looks = Looks((self.trials.baseline.replicates,))
        is_safe = self._test(looks)
        return self._found(largest_passing(is_safe, MOST_LIONS) if is_safe(0) else None)

    def sequentially(self, *, with_zero: bool) -> Partial:
        """A pilot finds where to look, and there each quota is run until its verdict is clear.

        No hunting is the same at every age, so only the search `with_zero` runs it.
        """
        replicates = self.trials.baseline.replicates
        pilot, looks = Looks((min(replicates, _PILOT_REPLICATES),)), Looks.up_to(replicates)
        if with_zero and not self._test(Looks((replicates,)))(0):
            return self._found(None)
        guess = largest_passing(self._test(pilot), MOST_LIONS)
        is_safe = self._test(looks)
        limit = _settle(lambda quota: not quota or is_safe(quota), guess)
        # Survival is the graver reason for a limit, so it is settled even where supply has failed.
        for size in looks.sizes:
            if self._verdicts(looks, limit + 1, size)[0] is not None:
                break
        return self._found(limit)

    def _verdicts(self, looks: Looks, quota: int, size: int) -> tuple[bool | None, bool | None]:
        """On survival, and on supply."""
        found = self.trials.at(quota, size)
        done, filled = found["replicates"], found["quota_filled"]
        return (
            looks.of_a_chance(found["survival_probability"], done, self.least_survival),
            not quota
            or looks.of_a_mean_share(
                filled, found["quota_filled_interval"], done, self.least_filled
            ),
        )

    def _test(self, looks: Looks) -> Callable[[int], bool]:
        def is_safe(quota: int) -> bool:
            so_far = (self._verdicts(looks, quota, size) for size in looks.sizes)
            return all(next(each for each in so_far if False in each or None not in each))

        return is_safe

    def _found(self, limit: int | None) -> Partial:
        places = {"at_zero": 0} | ({} if limit is None else {"at": limit, "above": limit + 1})
        tried = {k: self.trials.reported(n) for k, n in places.items() if n in self.trials.tallies}
        return {"limit": limit, "at": {}, "above": {}, "curve": self.trials.curve()} | tried


def _settle(is_safe: Callable[[int], bool], guess: int) -> int:
    """The limit near `guess`, given that 0 is safe."""
    if is_safe(guess):
        return guess + largest_passing(lambda more: is_safe(guess + more), MOST_LIONS - guess)
    return guess - 1 - largest_passing(lambda fewer: not is_safe(guess - fewer), guess)
