"""The answer of a quota search in words, after what a safe quota would hide."""

from collections.abc import Iterator

from app.analyses.prides.assumptions import ASSUMPTIONS
from app.analyses.prides.caveats import UNDERAGE
from app.analyses.prides.inputs import PridesInputs
from app.analyses.prides.quotas.results import (
    QuotaLimit,
    QuotaSummary,
)
from app.analyses.prides.results import fall_in_words
from app.analyses.wording import counted, listed, number, percent


def headline(inputs: PridesInputs, summary: QuotaSummary, rows: list[QuotaLimit]) -> str:
    most = number(100 * (1 - summary.min_survival_probability))
    aim = f"To keep the risk of falling {fall_in_words(inputs)} at {most}% or less"
    if summary.max_quota is None:
        risk = percent(1 - summary.survival_probability_without_removals)
        return f"{aim}, no quota is safe: even with no hunting, the risk is {risk}."
    first, *others = rows
    quotas = [
        f"{counted(first.max_per_year or 0, 'male')} a year{_range(first, ' over the assumptions')}"
        f" at a minimum age of {number(first.min_age)}",
        *(f"{row.max_per_year}{_range(row)} at {number(row.min_age)}" for row in others),
    ]
    sentence = f"{aim}, the largest safe quota that hunters can fill is {listed(quotas)}"
    if summary.hangs_on:
        sentence += f"; it hangs most on {ASSUMPTIONS[summary.hangs_on].words}"
    return ". ".join([*_real_findings(rows), sentence]) + "."


def _range(row: QuotaLimit, words: str = "") -> str:
    low, high = row.max_per_year_interval or (0, 0)
    return f" ({low:.0f} to {high:.0f}{words})" if low < high else ""


def _real_findings(rows: list[QuotaLimit]) -> Iterator[str]:
    """What a quota that is called safe would hide."""
    if young := {
        r.min_age: share for r in rows if (share := r.underage_trophy_share or 0) >= UNDERAGE
    }:
        shares = " to ".join(dict.fromkeys(percent(f(young.values())) for f in (min, max)))
        yield (
            f"At a minimum age of {listed(map(number, young))} the age limit does not hold: "
            f"{shares} of trophies are really under age"
        )
    if scarce := [number(row.min_age) for row in rows if row.limited_by == "supply"]:
        yield (
            f"At a minimum age of {listed(scarce)} a larger quota would go unfilled, as hunters "
            "find too few males who are old enough"
        )
