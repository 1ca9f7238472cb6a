"""The answer of a quota search in words, after what a safe quota would hide."""

from collections.abc import Callable, Collection, Iterator

from app.analyses.prides.assumptions import ASSUMPTIONS
from app.analyses.prides.caveats import UNDERAGE
from app.analyses.prides.quotas.decline import Decline
from app.analyses.prides.quotas.results import QuotaLimit, QuotaSummary
from app.analyses.wording import counted, listed, number, percent, risk, risk_aim


def headline(
    fall: str, summary: QuotaSummary, rows: list[QuotaLimit], decline: Decline | None
) -> str:
    """`fall` follows "the risk of". Where counts have fallen, no quota is named or called safe."""
    sentences = [decline_in_words(decline)] if decline else []
    if summary.max_quota is None:
        found = unhunted_risk(summary)
        sentences.append(f"Even with no hunting, the risk of {fall} is {found}: no quota is safe")
    elif summary.max_quota == 0:
        sentences.append(_not_even_one(fall, summary, rows))
    elif not decline:
        sentences += [*_real_findings(rows), _quotas(fall, summary, rows), _cost(summary, rows)]
    return ". ".join(sentences) + "."


def decline_in_words(decline: Decline) -> str:
    return (
        f"Set no quota from this forecast: the counts are {percent(decline.share)} below those of "
        f"{decline.since}, and it measures risk only from the lions that are left"
    )


def unhunted_risk(summary: QuotaSummary) -> str:
    """Beside the goal that it misses, with decimals where rounding would hide the miss."""
    found, least = summary.survival_probability_without_removals, summary.min_survival_probability
    words = risk(found) if least - found >= 0.01 else f"{number(100 * (1 - found))}%"
    return f"{words}, above the {number(100 * (1 - least))}% that is accepted"


def _not_even_one(fall: str, summary: QuotaSummary, rows: list[QuotaLimit]) -> str:
    most = number(100 * (1 - summary.min_survival_probability))
    reasons = {
        "survival": f"would raise the risk of {fall} above {most}%",
        "supply": "is more than hunters could find",
    }
    parts = [
        f"at a minimum age of {listed(ages)}, even one male a year {words}"
        for reason, words in reasons.items()
        if (ages := [number(row.min_age) for row in rows if row.limited_by == reason])
    ]
    return f"These lions have no males to spare, and no quota is safe: {'; '.join(parts)}"


def _quotas(fall: str, summary: QuotaSummary, rows: list[QuotaLimit]) -> str:
    aim = risk_aim(summary.min_survival_probability, fall)
    first, *others = rows
    quotas = [
        f"{counted(first.max_per_year or 0, 'male')} a year{_range(first, ' over the assumptions')}"
        f" at a minimum age of {number(first.min_age)}",
        *(f"{row.max_per_year}{_range(row)} at {number(row.min_age)}" for row in others),
    ]
    sentence = f"{aim}, the largest safe quota that hunters can fill is {listed(quotas)}"
    if summary.hangs_on:
        sentence += f"; it hangs most on {ASSUMPTIONS[summary.hangs_on].words}"
    return sentence


def _cost(summary: QuotaSummary, rows: list[QuotaLimit]) -> str:
    left = [round(row.final_lions_mean or 0) for row in rows if row.max_per_year]
    lions = _span(left, number)
    return (
        f"Such a quota has no margin for error, and leaves about {lions} lions where no hunting "
        f"would leave {summary.final_lions_mean_without_removals:,.0f}"
    )


def _span(values: Collection[float], words: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([words(min(values)), words(max(values))]))


def _range(row: QuotaLimit, words: str = "") -> str:
    low, high = row.max_per_year_interval or (0, 0)
    return f" ({low:.0f} to {high:.0f}{words})" if low < high else ""


def _real_findings(rows: list[QuotaLimit]) -> Iterator[str]:
    """What a quota that is called safe would hide."""
    if young := {
        r.min_age: share for r in rows if (share := r.underage_trophy_share or 0) >= UNDERAGE
    }:
        shares = _span(young.values(), percent)
        yield (
            f"At a minimum age of {listed(map(number, young))} the age limit does not hold: "
            f"{shares} of trophies are really under age"
        )
    if scarce := [number(row.min_age) for row in rows if row.limited_by == "supply"]:
        yield (
            f"At a minimum age of {listed(scarce)} a larger quota would go unfilled, as hunters "
            "find too few males who are old enough"
        )
