"""The summary and tables of a quota search."""

from typing import Literal

from app.analyses.base import Partial
from app.analyses.prides.request import Assumed
from app.schema import Interval, Model

_NOTABLE_SWING = 0.5
"""Males a year, between the two ends of an assumption's range."""


class QuotaSummary(Model):
    min_survival_probability: float
    min_quota_filled: float
    max_quota: int | None
    """The largest in the table."""
    survival_probability_without_removals: float
    """With no hunting. Conflict deaths go on."""
    survival_probability_without_removals_interval: Interval
    final_lions_mean_without_removals: float
    max_quota_interval: Interval | None = None
    """The range of `max_quota` over the assumptions, as in the table."""
    hangs_on: Assumed | None = None
    """The assumption that moves the quotas most, over all minimum ages."""


class QuotaLimit(Model):
    """For one minimum age. Intervals are 95% simulation error, or 99% if a run stopped early."""

    min_age: float
    max_per_year: int | None
    """The largest safe quota, in males a year. Null if the goal is missed with no hunting."""
    status: Literal["found", "fails_at_zero"]
    limited_by: Literal["survival", "supply"] | None
    """At one more a year: the goal of survival is missed, or else the quota cannot be filled."""
    survival_probability: float | None
    """At `max_per_year`, as are the next five."""
    survival_probability_interval: Interval | None
    quota_filled: float | None
    trophies_per_year: float | None
    final_lions_mean: float | None
    final_adult_males_mean: float | None
    survival_probability_above: float | None
    """At one more a year, as are the next three."""
    survival_probability_above_interval: Interval | None
    quota_filled_above: float | None
    years_to_threshold_above: float | None
    max_per_year_interval: Interval | None = None
    """Where the limit would lie if the assumed constants were known: the central 90% over their
    ranges. Null if none is drawn."""
    hangs_on: Assumed | None = None
    """The assumption that moves the limit most; null if none moves it by half a male."""
    max_per_year_at_its_ends: Interval | None = None
    """The limit at the lower and the upper end of that one's range, to a tenth of a male."""
    underage_trophy_share: float | None = None
    """At `max_per_year`, as is the next."""
    immigrant_trophy_share: float | None = None
    replicates: int | None = None
    """Behind the figures at `max_per_year`: fewer than were requested if its verdict was clear."""
    replicates_above: int | None = None


class QuotaPoint(Model):
    """One quota that the search tried."""

    min_age: float
    per_year: int
    survival_probability: float
    survival_probability_interval: Interval
    quota_filled: float | None
    quota_filled_interval: Interval | None
    final_lions_mean: float
    replicates: int | None = None
    """Few for a quota far from the limit, whose intervals are as much wider."""


def limit_row(min_age: float, found: Partial, least: float) -> QuotaLimit:
    at, above = found["at"], found["above"]
    ranges, hangs_on = found.get("range", {}), most_swaying([found])
    limited_by = above and ("survival" if above["survival_probability"] < least else "supply")
    return QuotaLimit.model_validate(
        {name: at.get(name) for name in QuotaLimit.model_fields}
        | {
            "min_age": min_age,
            "max_per_year": found["limit"],
            "status": "found" if at else "fails_at_zero",
            "limited_by": limited_by or None,
            "survival_probability_above": above.get("survival_probability"),
            "survival_probability_above_interval": above.get("survival_probability_interval"),
            "quota_filled_above": above.get("quota_filled"),
            "replicates_above": above.get("replicates"),
            "years_to_threshold_above": above.get("mean_years_to_threshold"),
            "max_per_year_interval": ranges.get("interval"),
            "hangs_on": hangs_on,
            "max_per_year_at_its_ends": hangs_on
            and [round(x, 1) for x in ranges["at_ends"][hangs_on]],
        }
    )


def most_swaying(found: list[Partial]) -> Assumed | None:
    swings: dict[Assumed, list[float]] = {}
    for each in found:
        for name, (low, high) in each.get("range", {}).get("at_ends", {}).items():
            swings.setdefault(name, []).append(abs(high - low))
    notable = [name for name, each in swings.items() if max(each) >= _NOTABLE_SWING]
    return max(notable, key=lambda name: sum(swings[name]), default=None)
