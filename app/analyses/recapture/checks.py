"""What can be said of encounter histories before any model is fitted."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from app.analyses.recapture.inputs import RecaptureInputs
from app.analyses.recapture.occasions import DAYS_A_YEAR, Span
from app.analyses.recapture.request import EncounterHistory
from app.analyses.wording import counted, listed, number
from app.errors import InvalidInput
from app.schema import Caveat
from app.science.recapture.study import NOT_SAMPLED, SEEN, SURVIVAL, UNKNOWN, Kind, Study

MAX_ENTRIES = 1_000_000
"""Distinct histories x occasions."""
FEW_RECAPTURES = 10


def require_recaptures(
    histories: Sequence[EncounterHistory], sizes: Sequence[int], design: Kind, pointer: str
) -> None:
    seasons = list(pairwise([0, *accumulate(sizes)]))
    usable = [h.history for h in histories if design != "closed" or h.count > 0]
    within = any(h.count("1", a, b) > 1 for h in usable for a, b in seasons if b - a > 1)
    between = any(sum("1" in h[a:b] for a, b in seasons) > 1 for h in usable)
    if design != "cjs" and not within:
        where = " within one season" if design == "robust" else ""
        fault = f"no animal was seen on two occasions{where}, so abundance cannot be estimated"
    elif design != "closed" and not between:
        fault = "no animal was seen again after an interval, so survival cannot be estimated"
    else:
        return
    raise InvalidInput.at(
        pointer, f"There are no recaptures: {fault}. Add occasions, or check the animals' names."
    )


def require_size_within_limits(inputs: RecaptureInputs, pointer: str) -> None:
    if len(inputs.histories) * sum(inputs.season_sizes) > MAX_ENTRIES:
        raise InvalidInput.at(
            pointer,
            f"Distinct histories x occasions is over the limit of {MAX_ENTRIES:,}. "
            "Use longer occasions, or round the covariates.",
        )


def doubts(inputs: RecaptureInputs, study: Study, used: set[str]) -> list[Caveat]:
    """`used` are the names in the formulas. Refuses what needs ages that the animals lack."""
    aged = inputs.youngest_age is not None
    if "age_class" in used and not aged and inputs.design == "closed":
        fault = (
            "age_class needs ages. Give the histories age_years, or the individuals birth dates."
        )
        raise InvalidInput.at("/models", fault)
    by_age = any("age_class" in model.names(SURVIVAL) for model in inputs.specifications())
    if inputs.cub_first_seen_months and not (aged and by_age):
        raise InvalidInput.at(
            "/cub_first_seen_months",
            "The correction needs to know the cubs. Give the animals ages, and let survival "
            "depend on age_class in at least one model.",
        )
    found = {}
    recaptures = study.counts @ ((study.histories == SEEN).sum(axis=1) - 1)
    if recaptures < FEW_RECAPTURES:
        found["few_recaptures"] = (
            f"The estimates rest on only {counted(recaptures, 'recapture')}, so they may be biased "
            "and their intervals too narrow. More occasions or more effort would mend that."
        )
    if "age_class" in used and not aged:
        found["age_since_marking"] = (
            "No ages are known, so age_class is the time since first capture. For true ages, give "
            "the histories age_years, or the individuals birth dates."
        )
    unknown = [
        n for n, each in study.animal.items() if n in used and UNKNOWN in (each.levels or ())
    ]
    unknown += ["age_class"] * bool("age_class" in used and np.isnan(study.first_ages).any())
    if unknown:
        found["unknown_covariates"] = (
            f"Animals with no {listed(unknown)} form a group of their own, `unknown`. If they are "
            "unknown because they died young or were seldom seen, the other groups look too good."
        )
    if correction := inputs.cub_first_seen_months:
        found["cub_correction"] = (
            f"Survival in the first age class is raised to the power {12 / (12 - correction):.2f}, "
            f"assuming that the {number(correction)} months before cubs are first seen are as "
            "safe as the rest. They are usually less so."
        )
    elif by_age and inputs.youngest_age == 0 and (cubs := study.first_ages < 1).any():
        months = 12 * np.average(study.first_ages[cubs], weights=study.counts[cubs])
        if months >= 1:
            found["cubs_seen_late"] = (
                f"Cubs entered the study at {months:.1f} months on average. Their yearly rate is "
                "that from then on, and is too high if the months before were more dangerous."
            )
    unsampled = study.seasons == NOT_SAMPLED
    partly = np.flatnonzero(unsampled.any(axis=0) & ~unsampled.all(axis=0))
    if inputs.design == "robust" and len(partly):
        found["season_partly_sampled"] = (
            f"Some animals were not looked for in season {listed(partly + 1)}, so the total there "
            "covers only the areas that were sampled. Compare seasons within one site."
        )
    if inputs.design == "closed" and inputs.occasions:
        whole = Span.of(inputs.occasions[0].start, inputs.occasions[-1].end)
        if whole.last - whole.first > DAYS_A_YEAR:
            found["long_closed_study"] = (
                "The occasions span more than a year. Births, deaths and moves in that time make "
                "the estimate too high: use one season, or the robust design."
            )
    return Caveat.for_each(found)
