"""Whether a population's counts have fallen, which a forecast from today's lions cannot see."""

import math
from dataclasses import dataclass

from app.analyses.context import Context
from app.analyses.evidence.series import RECENT_YEARS, YearlyCount, for_the_model, read_censuses
from app.analyses.forecasting.hindcast import MOST_YEARS
from app.science.assessment.filtering import fit

_LEAST_FALL, _LEAST_CHANCE = 0.3, 0.95


@dataclass(frozen=True)
class Decline:
    since: int
    share: float


def recorded_counts(context: Context) -> list[YearlyCount]:
    if context.records is None:
        return []
    censuses = context.read(read_censuses)
    counts = censuses.series(censuses.best_unit())[0] if censuses.years else []
    return [each for each in counts if counts[-1].year - each.year <= MOST_YEARS]


def decline_in(counts: list[YearlyCount]) -> Decline | None:
    """The deepest fall from a count of about the last ten years, if it is large and not noise."""
    if len(counts) < 2:
        return None
    change, first = fit(for_the_model(counts)).smoothed()[1], counts[0].year
    recent = [each for each in counts[:-1] if counts[-1].year - each.year <= RECENT_YEARS]
    falls = [
        Decline(each.year, -math.expm1(change.mean[each.year - first, 0]))
        for each in recent or counts[-2:-1]
        if change.chance_below(0)[each.year - first, 0] >= _LEAST_CHANCE
    ]
    deepest = max(falls, key=lambda fall: fall.share, default=None)
    return deepest if deepest and deepest.share >= _LEAST_FALL else None
