"""How far a limit would move if the assumed constants were known."""

import numpy as np

from app.analyses.prides.assumptions import rule_of
from app.analyses.prides.quotas.search import AgeSearch
from app.analyses.prides.request import Assumed
from app.db import Document
from app.science.prides.tally import Tally
from app.science.viability.parameters import Floats

_AROUND_THE_LIMIT = np.array([0.6, 1.1, 1.25, 1.4, 1.55, 1.7])
"""Mostly above it, since futures that fail say most about what makes them fail."""
_FEWEST_A_QUOTA, _MOST_A_QUOTA = 60, 5_000


def range_of(search: AgeSearch, limit: int) -> Document:
    """From the search's own replicates near the limit, and half as many again as were requested."""
    from app.science.prides.assumptions import positions  # Loads Numba; the API need not.
    from app.science.prides.quota_range import quota_range

    trials, inputs = search.trials, search.trials.baseline
    idle = () if inputs.hunting.ageing_error_sd else ("lasting_error_share",)
    names = [k for k, (low, high) in inputs.assumptions.items() if low < high and k not in idle]
    if not names:
        return {}
    around = ((max(limit, 1) + 0.5) * _AROUND_THE_LIMIT).tolist()
    each = min(max(inputs.replicates // 2 // len(around), _FEWEST_A_QUOTA), _MOST_A_QUOTA)
    runs: list[tuple[float, int, Tally]] = [
        (quota, 0, tally)
        for quota, tally in trials.with_outcomes.items()
        if around[0] <= quota <= around[-1]
    ]
    for number, quota in enumerate(around):
        first = inputs.replicates + number * each  # New futures, with new draws of the assumptions.
        runs.append((quota, first, trials.run(quota, first, each)))

    def outcome(measure: str) -> Floats:
        return np.concatenate([tally.outcome(measure) for *_, tally in runs])

    def drawn(name: Assumed) -> Floats:
        rule = rule_of(name)
        return np.concatenate([positions(inputs.seed, rule, n, t.replicates) for _, n, t in runs])

    found = quota_range(
        quotas=np.concatenate([np.full(tally.replicates, quota) for quota, _, tally in runs]),
        positions=np.column_stack([drawn(name) for name in names]),
        failed=outcome("failed"),
        filled=1 - (outcome("quota") - outcome("trophies")) / np.maximum(outcome("quota"), 1),
        least_survival=search.least_survival,
        least_filled=search.least_filled,
    )
    return {
        "interval": (min(found.lowest, limit), max(found.highest, limit)),
        "at_ends": dict(zip(names, found.at_ends.tolist(), strict=True)),
    }
