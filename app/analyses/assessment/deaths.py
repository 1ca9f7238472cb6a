"""The usual killing, and how far a what-if departs from it."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from app.analyses.assessment.request import AssessmentInputs, YearlyDeaths
from app.analyses.evidence.series import Unit, share_in
from app.analyses.evidence.stages import KALAHARI_SURVIVAL
from app.science.assessment.futures import Change
from app.science.life_table import stable_shares

USUAL_YEARS = 5
_MALE_WORTH = 0.5
"""An assumption: a male counts for half of a female of his age. He bears no young, but new males
kill his cubs."""
_MOST_SPARED = 0.5
_DAUGHTERS = np.array([0, 0, 0, 0, 0.335])
_STAGES = {"cub": [0, 1], "subadult": [2, 3], "adult": [4], "unknown": [0, 1, 2, 3, 4]}

Weight = Callable[[YearlyDeaths], float]


def in_unit(unit: Unit) -> Weight:
    def share(row: YearlyDeaths) -> float:
        is_plain = row.sex is None and row.age_class is None
        return 1.0 if is_plain else share_in(unit, row.sex or "unknown", row.age_class or "unknown")

    return share


@cache
def _worth(sex: str, age: str) -> float:
    """Reproductive value, with an adult female as 1, in Kalahari lions (Herrmann 2004)."""
    survival = np.array([rates["average"] for rates in KALAHARI_SURVIVAL.values()])
    shares = stable_shares(survival, _DAUGHTERS)
    growth = survival[1] * shares[0] / shares[1]
    values = np.ones(len(survival))
    # Each stage is worth the next, times the chance of reaching it, a year later.
    values[:-1] = np.cumprod(survival[:0:-1] / growth)[::-1]
    female = float(np.average(values[_STAGES[age]], weights=shares[_STAGES[age]]))
    return female * {"female": 1, "male": _MALE_WORTH, "unknown": (1 + _MALE_WORTH) / 2}[sex]


def by_worth(unit: Unit) -> Weight:
    """Against the average animal that is counted."""
    average = _worth(
        "female" if unit == "adult_females" else "unknown", "unknown" if unit == "all" else "adult"
    )

    def weight(row: YearlyDeaths) -> float:
        if row.sex is None and row.age_class is None:
            return 1.0
        return _worth(row.sex or "unknown", row.age_class or "unknown") / average

    return weight


def latest_years(deaths: Iterable[YearlyDeaths], up_to: float = np.inf) -> list[int]:
    return sorted({row.year for row in deaths if row.year <= up_to})[-USUAL_YEARS:]


def a_year(deaths: list[YearlyDeaths], years: list[int], weight: Weight) -> float:
    return sum(row.count * weight(row) for row in deaths if row.year in years) / max(len(years), 1)


def recorded_a_year(inputs: AssessmentInputs, unit: Unit | None = None) -> float:
    """The mean of the latest years that have ended, or failing that this year's so far."""
    if not inputs.deaths:
        return 0 if unit else inputs.deaths_this_year
    share = in_unit(unit or inputs.counted)
    rows = [row for row in inputs.deaths if unit is None or row.sex]
    return round(a_year(rows, latest_years(inputs.deaths), share), 9)


def since_first_recorded(inputs: AssessmentInputs) -> tuple[int, float] | None:
    """The first of the latest years with a death, and the mean from then on."""
    years, share = latest_years(inputs.deaths), in_unit(inputs.counted)
    for index, year in enumerate(years):
        if a_year(inputs.deaths, [year], share):
            return year, a_year(inputs.deaths, years[index:], share)
    return None


def usual_years(inputs: AssessmentInputs) -> list[int]:
    """Those whose killing the counts have felt."""
    return latest_years(inputs.deaths, inputs.counts[-1].year) or latest_years(inputs.deaths)


def unusual_since_count(inputs: AssessmentInputs) -> float:
    felt = latest_years(inputs.deaths, inputs.counts[-1].year)
    usual = a_year(inputs.deaths, felt, in_unit(inputs.counted))
    years = max(inputs.limit_year - inputs.counts[-1].year, 1)
    return max(inputs.deaths_since_count - usual * years, 0) / (1 - inputs.unreported_share)


def change_of(inputs: AssessmentInputs, usual_animals: float) -> Change:
    """`usual_animals` is how many there were while the usual deaths were taken from them."""
    more = _more_than_usual(inputs) / (1 - inputs.unreported_share)
    return Change(
        more_a_year=max(more, 0),
        share_spared=min(max(-more, 0) / max(usual_animals, 1), _MOST_SPARED),
        at_once=unusual_since_count(inputs),
        max_growth_rate=inputs.max_growth_rate,
    )


def _more_than_usual(inputs: AssessmentInputs) -> float:
    wanted, years = inputs.deaths_per_year, usual_years(inputs)
    if wanted is None:
        return 0.0
    share, worth = in_unit(inputs.counted), by_worth(inputs.counted)
    if isinstance(wanted, dict):
        rows = [
            YearlyDeaths(year=0, count=count, sex=sex, age_class=age)
            for sex, by_age in wanted.items()
            for age, count in by_age.items()
        ]
        return a_year(rows, [0], worth) - a_year(inputs.deaths, years, worth)
    usual = a_year(inputs.deaths, years, share)
    each = a_year(inputs.deaths, years, lambda r: share(r) * worth(r)) / usual if usual else 1.0
    # Deaths that are spared are like those recorded. Further ones need not be as harmless.
    return (wanted - usual) * (each if wanted < usual else max(each, 1.0))
