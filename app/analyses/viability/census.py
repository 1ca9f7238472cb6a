"""The starting population, and a threshold and crowding to suit it, from the latest census."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from app.analyses.viability.stages import AgeSharing, Stages
from app.analyses.wording import counted, number
from app.db import Document
from app.records.ages import Span
from app.records.dates import last_day, today_in
from app.records.queries import RecordReader
from app.schema import Caveat

FEMALE_WEIGHT = {"female": 1.0, "unknown": 0.5, "male": 0.0}
OLD_AFTER_YEARS = 2

# Adult females a pride in Kgalagadi (Herrmann 2004): 22 counted in 5 prides, a threshold of 15,
# and crowding from 24 to 29.
_COUNTED_A_PRIDE, _THRESHOLD_A_PRIDE, _CROWDED_A_PRIDE, _FULL_A_PRIDE = 4.4, 3.0, 4.8, 5.8
_LARGEST_PRIDE = 10
"""Groups with more adult females than this on average are taken to be areas, not prides."""


@dataclass(frozen=True)
class LatestCensus:
    date: str
    counts: list[Document]
    warnings: list[Caveat]


def latest_census(records: RecordReader) -> LatestCensus | None:
    span = records.date_span("censuses")
    if span is None:
        return None
    date = span[1]
    parts = [census["counts"] for census in records.documents("censuses", date=date)]
    counts, warnings = combined(parts, date)
    age_days = (today_in(records.population.timezone) - last_day(date)).days
    if age_days > OLD_AFTER_YEARS * 365.25:
        warnings.append(
            Caveat(
                code="old_census",
                message=f"The latest census, of {date}, is {int(age_days / 365.25)} years old. "
                "The forecast starts then, not today. Post a newer census.",
            )
        )
    return LatestCensus(date, counts, warnings)


def combined(parts: list[list[Document]], date: str) -> tuple[list[Document], list[Caveat]]:
    """Censuses of one date add up if they cover different groups; else the last posted counts."""
    warnings = []
    if len(parts) > 1:
        groups = Counter(group for part in parts for group in {count["group"] for count in part})
        if None in groups or max(groups.values(), default=0) > 1:
            message = "They overlap, so only the last posted was used. Delete the others."
            used = parts[-1:]
        else:
            message, used = "They cover different groups, so they were added up.", parts
        warnings.append(
            Caveat(
                code="several_censuses", message=f"{len(parts)} censuses are of {date}. {message}"
            )
        )
        parts = used
    return [count for part in parts for count in part], warnings


@dataclass(frozen=True)
class Females:
    by_stage: dict[str, float]
    adults_by_group: dict[str | None, float]
    warnings: list[Caveat]


def females_in(census: LatestCensus, stages: Stages, sharing: AgeSharing) -> Females:
    by_stage = dict.fromkeys(stages.names, 0.0)
    adults_by_group: dict[str | None, float] = {}
    shares_of: dict[Span, dict[str, float]] = {}
    by_sex: Counter[str] = Counter()
    shared = 0
    for count in census.counts:
        by_sex[count["sex"]] += count["count"]
        if not (females := count["count"] * FEMALE_WEIGHT[count["sex"]]):
            continue
        span = (count["age_range"]["from_years"], count["age_range"]["to_years"])
        shares = shares_of[span] = shares_of.get(span) or sharing.shares(span)
        shared += count["count"] * (len(shares) > 1)
        for stage, share in shares.items():
            by_stage[stage] += females * share
        if adults := females * stages.adults_in(shares):
            adults_by_group[count["group"]] = adults_by_group.get(count["group"], 0) + adults
    warnings = sharing_caveats("the census", by_sex, shared)
    return Females({k: round(v, 9) for k, v in by_stage.items()}, adults_by_group, warnings)


def sharing_caveats(where: str, by_sex: Mapping[str, int], shared_ages: int) -> list[Caveat]:
    """Says what was left out or shared out, given the animals of each sex and of a coarse age."""
    notes = {
        "males_left_out": (by_sex.get("male", 0), "male", "Left out: the model follows females."),
        "unknown_sex_shared": (by_sex.get("unknown", 0), "of unknown sex", "Half count as female."),
        "coarse_ages_shared": (
            shared_ages,
            "of an age that spans several stages",
            "They are shared among those stages as a steady population would hold them.",
        ),
    }
    return [
        Caveat(
            code=code,
            message=f"In {where}, {count:,} {'is' if count == 1 else 'are'} {what}. {how}",
        )
        for code, (count, what, how) in notes.items()
        if count
    ]


def scaled_limits(adults_by_group: Mapping[str | None, float]) -> tuple[Document, str]:
    """Kgalagadi's threshold and crowding for this many prides, and the basis in words."""
    adults, prides = sum(adults_by_group.values()), float(len(adults_by_group))
    if prides and None not in adults_by_group and adults / prides <= _LARGEST_PRIDE:
        basis = counted(prides, "pride")
    else:
        prides = max(adults / _COUNTED_A_PRIDE, 1.0)
        basis = f"{number(adults)} adult females"
    threshold, start, end = (
        round(prides * each, 6) for each in (_THRESHOLD_A_PRIDE, _CROWDED_A_PRIDE, _FULL_A_PRIDE)
    )
    return {"threshold": math.floor(threshold), "crowding": {"from": start, "to": end}}, basis
