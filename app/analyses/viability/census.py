"""The starting population, and a threshold and crowding to suit it, from the latest census."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from app.analyses.surveys import Survey
from app.analyses.viability.stages import AgeSharing, Stages
from app.analyses.wording import counted, number
from app.db import Document
from app.records.ages import Span
from app.schema import Caveat

FEMALE_WEIGHT = {"female": 1.0, "unknown": 0.5, "male": 0.0}
_YOUNG_LABELS = {"cub", "subadult"}

# Adult females a pride in Kgalagadi (Herrmann 2004): 22 counted in 5 prides, a threshold of 15,
# and crowding from 24 to 29.
_COUNTED_A_PRIDE, _THRESHOLD_A_PRIDE, _CROWDED_A_PRIDE, _FULL_A_PRIDE = 4.4, 3.0, 4.8, 5.8
_LARGEST_PRIDE = 10
"""Groups with more adult females than this on average are taken to be areas, not prides."""


@dataclass(frozen=True)
class Females:
    by_stage: dict[str, float]
    adults_by_group: dict[str | None, float]
    warnings: list[Caveat]


def females_in(census: Survey, stages: Stages, sharing: AgeSharing) -> Females:
    by_stage = dict.fromkeys(stages.names, 0.0)
    adults_by_group: dict[str | None, float] = {}
    shares_of: dict[Span, dict[str, float]] = {}
    by_sex: Counter[str] = Counter()
    shared = grown = 0
    lions_labels = _YOUNG_LABELS - set(stages.names)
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
            grown += count["count"] * (count.get("age_class") in lions_labels)
    warnings = sharing_caveats("the census", by_sex, shared)
    if grown:
        message = (
            f"In the census, {grown:,} are called cub (0-2 years) or subadult (2-4), and some or "
            f"all count as adults, which here start at age {stages.first_adult}. Use the names of "
            "your own stages."
        )
        warnings.append(Caveat(code="young_counted_as_adults", message=message))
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
