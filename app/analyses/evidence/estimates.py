"""`rates_from`: the draws of yearly survival that a `mortality` or `survival` job left behind."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from app.analyses.context import Context, FinishedJob
from app.analyses.wording import listed
from app.db import Document
from app.errors import InvalidInput
from app.schema import NUMBER, Caveat, Model, Name, Probability, at_most

MAX_DRAWS = 2_000
_MOST_CLASSES = 200
_AGELESS_FROM_AGE = 2
"""One rate for all ages is mostly that of the grown, even if some cubs were in the study."""

RatesGroup = Annotated[dict[Name, bool | float | Name], Field(max_length=50)]
Age = Annotated[float, Field(ge=0, le=200), NUMBER]


class SurvivalDraws(Model):
    """Estimated yearly survival of one sex. Each row is one joint draw."""

    from_ages: list[Age] = Field(min_length=1, max_length=_MOST_CLASSES)
    """Where each age class starts, in years. The last is open-ended."""
    draws: list[Annotated[list[Probability], at_most(_MOST_CLASSES)]] = Field(
        min_length=1, max_length=MAX_DRAWS
    )
    """The chance of living one more year, with a column for each class."""
    first_age: Annotated[int, Field(ge=0, le=200), NUMBER] = 0
    """The first year of age that the estimate describes. Younger animals keep other rates."""

    @model_validator(mode="after")
    def _in_shape(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.from_ages)):
            raise ValueError("Send from_ages in rising order")
        if any(len(row) != len(self.from_ages) for row in self.draws):
            raise ValueError("Each row of draws needs a value for each of from_ages")
        return self

    def by_year_of_age(self, years: int) -> NDArray[np.float64]:
        """Shape (draws, years): the chance of living from age `a` to `a + 1`.

        A year that several classes share takes each for its part of the year. Columns below
        `first_age` are extrapolated, and the caller should not use them.
        """
        edges = np.array([0.0, *self.from_ages[1:], np.inf])[:, np.newaxis]
        ages = np.arange(years)
        shares = np.clip(np.minimum(edges[1:], ages + 1) - np.maximum(edges[:-1], ages), 0, 1)
        by_year: NDArray[np.float64] = (np.array(self.draws)[:, :, np.newaxis] ** shares).prod(1)
        return by_year


def estimated_survival(
    context: Context,
    job_id: str,
    sexes: Sequence[Literal["female", "male"]],
    group: Mapping[str, object] | None = None,
    field: str = "rates",
) -> tuple[dict[str, SurvivalDraws], list[Caveat]]:
    """The draws for each of `sexes`, in rows that belong together, and what is doubtful in them.

    Refusals point at the request's `FIELD_from` or `FIELD_group`.
    """
    job = context.job(job_id, f"/{field}_from")
    if not (estimates := job.artifacts.get("yearly_survival")):
        raise InvalidInput.at(
            f"/{field}_from",
            f"{field}_from: that {job.analysis} job has no estimate of yearly survival. "
            "Send the id of a mortality or survival job.",
        )
    by_sex = {each["sex"]: each for each in _of_one_group(estimates, group or {}, field)}
    chosen: dict[str, SurvivalDraws] = {}
    for sex in sexes:
        if (estimate := by_sex.get(sex) or by_sex.get("both")) is None:
            raise InvalidInput.at(
                f"/{field}_from",
                f"{field}_from: that job has no estimate for {sex}s. Use one whose data have them.",
            )
        chosen[sex] = _draws_of(estimate, job.artifacts.get("youngest_age") or 0)
    notes = {}
    if pooled := [f"{sex}s" for sex in sexes if sex not in by_sex]:
        notes["sexes_pooled"] = (
            f"The estimate does not tell the sexes apart, and is used for {listed(pooled)}. "
            "Male lions usually die younger than females."
        )
    if first_age := max(each.first_age for each in chosen.values()):
        notes["young_not_estimated"] = (
            f"The estimate does not describe animals under age {first_age}, "
            "so they keep the survival of the table."
        )
    if any(len(each.from_ages) == 1 for each in chosen.values()):
        notes["no_ageing_in_estimate"] = (
            "The estimate has one rate for all ages, so the old survive as well as the young."
        )
    return chosen, Caveat.for_each(notes)


def carried(job: FinishedJob) -> list[Caveat]:
    """A result is as doubtful as the fit that it rests on."""
    lead = f"In the {job.analysis} estimate that this rests on: "
    return [Caveat(**w | {"message": lead + w["message"]}) for w in job.result["warnings"]]


def _of_one_group(
    estimates: list[Document], wanted: Mapping[str, object], field: str
) -> list[Document]:
    matching = [
        each
        for each in estimates
        if all(_same(each["group"].get(name), value) for name, value in wanted.items())
    ]
    if len(_groups(matching)) == 1:
        return matching
    if not any(each["group"] for each in estimates):
        raise InvalidInput.at(
            f"/{field}_group", f"{field}_group: that job has no groups. Remove it."
        )
    problem = "several of that job's groups fit" if matching else "that job has no such group"
    raise InvalidInput.at(
        f"/{field}_group",
        f"{field}_group: {problem}. Send the covariates of one of "
        f"{listed(_groups(matching or estimates), most=30)}.",
    )


def _same(stored: object, wanted: object) -> bool:
    """A level such as 2 may have been stored as a number or as text."""
    return stored == wanted or stored == (f"{wanted:g}" if type(wanted) is float else str(wanted))


def _groups(estimates: list[Document]) -> list[str]:
    described = (", ".join(f"{k}: {v}" for k, v in sorted(e["group"].items())) for e in estimates)
    return list(dict.fromkeys(f"{{{text}}}" for text in described))


def _draws_of(estimate: Document, youngest_age: float) -> SurvivalDraws:
    from_ages = [float(age) for age in estimate["from_ages"]]
    if len(from_ages) == 1:
        youngest_age = max(youngest_age, _AGELESS_FROM_AGE)
    return SurvivalDraws(
        from_ages=from_ages,
        draws=np.round(estimate["draws"][:MAX_DRAWS], 5).tolist(),
        # A year of age counts as estimated if more than half of it was observed.
        first_age=math.floor(max(youngest_age, from_ages[0]) + 0.5),
    )
