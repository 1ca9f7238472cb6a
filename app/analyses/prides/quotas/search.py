"""Finding the largest safe quota at one minimum age, and its range over the assumptions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.analyses.base import Partial, Tick
from app.analyses.forecasting.limits import Trials
from app.analyses.forecasting.work import part_of
from app.analyses.prides.assumptions import rule_of
from app.analyses.prides.forecast import PrideForecast
from app.analyses.prides.inputs import PridesInputs
from app.db import Document
from app.science.limits import largest_passing
from app.science.prides.parameters import MOST_LIONS

_PILOT_REPLICATES = 100
_LIKELY_FULL_RUNS = 3
_AROUND_THE_LIMIT = np.geomspace(0.5, 1.7, 8)
_FEWEST_A_QUOTA = 50


@dataclass(frozen=True, kw_only=True)
class AgeSearch:
    baseline: PridesInputs
    min_age: float
    least_survival: float
    least_filled: float

    def forecast(self, quota: float, replicates: int | None = None) -> PrideForecast:
        inputs = self.baseline
        update = {
            "hunting": inputs.hunting.model_copy(update={"quota": quota, "min_age": self.min_age}),
            "replicates": replicates or inputs.replicates,
            "loci": inputs.loci
            if inputs.lethal_equivalents
            else 1,  # Harmless genes only cost time.
        }
        return PrideForecast(inputs.model_copy(update=update))

    def run(self, likely_runs: int, tick: Tick, *, with_zero: bool) -> Partial:
        """A pilot with few replicates finds where to look, and full runs settle the limit."""
        few = min(self.baseline.replicates, _PILOT_REPLICATES)
        goals = {"survival_probability": self.least_survival, "quota_filled": self.least_filled}
        pilot = Trials(lambda quota: self.forecast(quota, few), likely_runs, part_of(tick, 0, 0.15))
        # The range over the assumptions is far wider than what many more replicates would settle.
        full = Trials(
            self.forecast, _LIKELY_FULL_RUNS, part_of(tick, 0.15, 0.5), goals=goals, most_times=2
        )
        roughly_safe, is_safe = self._test(pilot), self._test(full)
        guess = largest_passing(roughly_safe, MOST_LIONS) if roughly_safe(0) else 0
        limit = _settle(is_safe, guess) if not with_zero or is_safe(0) else None
        found: Partial = {"limit": limit, "at": {}, "above": {}, "at_zero": {}, "range": {}}
        if with_zero:
            found["at_zero"] = full.at(0)
        if limit is not None:
            found |= {"at": full.at(limit), "above": full.at(limit + 1)}
            found["range"] = self._range(limit, part_of(tick, 0.65, 0.35))
        points = {p["per_year"]: p for each in (pilot, full) for p in each.curve(up_to=MOST_LIONS)}
        return found | {"curve": [points[quota] for quota in sorted(points)]}

    def _test(self, trials: Trials) -> Callable[[int], bool]:
        def is_safe(quota: int) -> bool:
            found = trials.at(quota)
            filled = not quota or found["quota_filled"] >= self.least_filled
            return filled and found["survival_probability"] >= self.least_survival

        return is_safe

    def _range(self, limit: int, tick: Tick) -> Document:
        from app.science.prides.assumptions import positions  # Loads Numba; the API need not.
        from app.science.prides.quota_range import quota_range

        inputs = self.baseline
        idle = () if inputs.hunting.ageing_error_sd else ("lasting_error_share",)
        names = [k for k, (low, high) in inputs.assumptions.items() if low < high and k not in idle]
        if not names:
            return {}
        quotas = (max(limit, 1) + 0.5) * _AROUND_THE_LIMIT
        each = max(2 * inputs.replicates // len(quotas), _FEWEST_A_QUOTA)
        failed, filled = [], []
        for number, quota in enumerate(quotas.tolist()):
            part = part_of(tick, number / len(quotas), 1 / len(quotas))
            tally = self.forecast(quota).run(number * each, each, part, outcomes=True).tally
            wanted = tally.outcome("quota")
            failed.append(tally.outcome("failed"))
            filled.append(1 - (wanted - tally.outcome("trophies")) / np.maximum(wanted, 1))
        count = each * len(quotas)
        found = quota_range(
            quotas=np.repeat(quotas, each),
            positions=np.column_stack(
                [positions(inputs.seed, rule_of(k), 0, count) for k in names]
            ),
            failed=np.concatenate(failed),
            filled=np.concatenate(filled),
            least_survival=self.least_survival,
            least_filled=self.least_filled,
        )
        return {
            "interval": (min(found.lowest, limit), max(found.highest, limit)),
            "at_ends": dict(zip(names, found.at_ends.tolist(), strict=True)),
        }


def _settle(is_safe: Callable[[int], bool], guess: int) -> int | None:
    """The limit near `guess`; None if not even 0 is safe."""
    if is_safe(guess):
        return guess + largest_passing(lambda more: is_safe(guess + more), MOST_LIONS - guess)
    limit = guess - 1 - largest_passing(lambda fewer: not is_safe(guess - fewer), guess + 1)
    return limit if limit >= 0 else None
