"""Warnings about the quotas that a search found."""

from app.analyses.base import Partial
from app.analyses.prides.caveats import FROM_OUTSIDE
from app.analyses.prides.quotas.decline import Decline
from app.analyses.prides.quotas.headline import decline_in_words, unhunted_risk
from app.analyses.prides.quotas.results import QuotaLimit, QuotaSummary
from app.analyses.wording import listed, number
from app.schema import Caveat

_EARLY_YEARS = 8
"""Twice the age at which a lion is adult."""


def of_the_result(
    summary: QuotaSummary, rows: list[QuotaLimit], found: list[Partial], decline: Decline | None
) -> list[Caveat]:
    notes, least = {}, summary.min_survival_probability
    if decline:
        notes["counts_have_fallen"] = (
            f"{decline_in_words(decline)}. Find the cause of the fall, and run assessment, before "
            "any are shot."
        )
    if summary.max_quota is None:
        notes["fails_without_removals"] = (
            f"No quota is safe, because even with no hunting the risk is {unhunted_risk(summary)} "
            "under min_survival_probability."
        )
    elif summary.max_quota and not decline:
        notes["no_safety_margin"] = (
            "These quotas are the most that the model bears, with no margin for what it leaves "
            "out. Set a real one no higher than the lower end of its range: Rosenblatt's thesis "
            "cites 0.5 lions a year for each 1,000 km2."
        )
    if scarce := [number(row.min_age) for row in rows if row.limited_by == "supply"]:
        notes["limited_by_supply"] = (
            f"At a minimum age of {listed(scarce)}, the limit is the number of males that hunters "
            "can find. A larger quota would go unfilled, and tempt them to shoot younger ones."
        )
    if fed := [number(r.min_age) for r in rows if (r.immigrant_trophy_share or 0) >= FROM_OUTSIDE]:
        notes["trophies_from_outside"] = (
            f"At a minimum age of {listed(fed)}, a fifth or more of the trophies are males from "
            'outside, so the neighbours bear part of the quota. Send "immigration": {} to see what '
            "this population yields alone."
        )
    if early := [number(row.min_age) for row in rows if _fails_early(row)]:
        notes["decided_by_the_start"] = (
            f"At a minimum age of {listed(early)}, one more male a year fails on average by year "
            f"{_EARLY_YEARS}, while hunters still draw on the starting males. These quotas rest on "
            "those males' numbers and ages: check them."
        )
    goals = {"survival_probability": least, "quota_filled": summary.min_quota_filled}
    close = [number(r.min_age) for r, each in zip(rows, found, strict=True) if _close(each, goals)]
    if close:
        notes["limit_within_simulation_error"] = (
            f"At a minimum age of {listed(close)}, the result at or next to the limit is too close "
            "to the goal to tell them apart. Send more replicates."
        )
    return Caveat.for_each(notes)


def _close(found: Partial, goals: dict[str, float]) -> bool:
    """Whether other futures might well move the limit."""

    def ends(point: Partial, end: int) -> list[bool]:
        intervals = ((point.get(f"{name}_interval"), goal) for name, goal in goals.items())
        return [interval[end] >= goal for interval, goal in intervals if interval]

    return any(
        all(ends(found[x], 1)) and not all(ends(found[x], 0)) for x in ("at_zero", "at", "above")
    )


def _fails_early(row: QuotaLimit) -> bool:
    return row.limited_by == "survival" and (row.years_to_threshold_above or 0) <= _EARLY_YEARS
