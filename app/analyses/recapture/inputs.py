"""The frozen inputs of a mark-recapture job, and the study that they describe."""

from collections.abc import Collection, Iterable
from typing import Literal

import numpy as np

from app.analyses.recapture.request import Covariate, EncounterHistory, SamplingOccasion
from app.db import Document
from app.schema import Model
from app.science.recapture.formula import parse
from app.science.recapture.specification import Specification
from app.science.recapture.study import NOT_SAMPLED, SURVIVAL, Kind, Study, Variable

SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}
MAX_GROUPS = 200
"""Abundance is reported for a set of covariates only if they make no more groups than this."""


class RecaptureFormulas(Model):
    name: str
    formulas: dict[str, str]

    def specification(self, age_groupings: Collection[str]) -> Specification:
        parsed = {name: parse(text) for name, text in self.formulas.items()}
        return Specification(parsed, age_groupings)


class RecaptureInputs(Model):
    design: Kind
    histories: list[EncounterHistory]
    """Pooled, with only the covariates that are used."""
    occasions: list[SamplingOccasion] | None
    site: str | None
    season_sizes: list[int]
    intervals: list[float]
    occasion_covariates: dict[str, list[Covariate]]
    age_classes: list[float]
    age_groupings: dict[str, list[float]]
    youngest_age: float | None
    """The start of the youngest age class that was released. Null if no ages are known."""
    minimum_age_years: float | None
    models: list[RecaptureFormulas]
    c_hat: float | Literal["estimate"] | None
    cub_first_seen_months: float | None
    seed: int

    def label(self, parameter: str) -> str:
        return label(self.design, parameter)

    def specifications(self) -> list[Specification]:
        return [model.specification(self.age_groupings) for model in self.models]

    def is_known_death(self, history: EncounterHistory) -> bool:
        """In a closed study these are left out of the fit and added back to the estimate."""
        return self.design == "closed" and history.count < 0

    def sex_covariate(self) -> str | None:
        """`sex`, or else `group` if the groups are the sexes, as they are in many MARK files."""
        names = self.histories[0].covariates
        groups = {str(each.covariates.get("group")).lower() for each in self.histories}
        return "sex" if "sex" in names else "group" if groups <= SEXES.keys() else None

    def only_sex(self) -> str | None:
        """The sex of all the animals, if they have one."""
        name = self.sex_covariate() or ""
        sexes = {SEXES.get(str(each.covariates.get(name)).lower()) for each in self.histories}
        return sexes.pop() if len(sexes) == 1 else None

    def youngest_year_of_age(self) -> float:
        """A class of 0 to 2 years that holds only yearlings says nothing of the first year."""
        ages = [each.age_years for each in self.histories if each.age_years is not None]
        return max(self.youngest_age or 0, int(min(ages, default=0)))

    def groups(self) -> list[Document]:
        """For abundance: all animals, the groups of each covariate, and their combinations."""
        factors = [n for n, value in self.histories[0].covariates.items() if isinstance(value, str)]
        found: list[Document] = [{}]
        for names in dict.fromkeys([*((name,) for name in factors), tuple(factors)]):
            if names and len(groups := self.combinations(names)) <= MAX_GROUPS:
                found += groups
        return found

    def combinations(self, names: tuple[str, ...]) -> list[Document]:
        found = {tuple(str(each.covariates[name]) for name in names) for each in self.histories}
        return [dict(zip(names, values, strict=True)) for values in sorted(found)]

    def study(self) -> Study:
        fitted = [each for each in self.histories if not self.is_known_death(each)]
        text = "".join(each.history for each in fitted).encode()
        marks = np.frombuffer(text, dtype=np.int8).reshape(len(fitted), -1)
        counts = np.array([each.count for each in fitted], dtype=float)
        ages = np.array([each.age_years for each in fitted], dtype=float)
        return Study(
            kind=self.design,
            histories=np.where(marks == ord("."), NOT_SAMPLED, marks - ord("0")).astype(np.int8),
            counts=np.abs(counts),
            lost=counts < 0,
            season_sizes=self.season_sizes,
            intervals=np.array(self.intervals, dtype=float),
            animal={
                name: _variable(each.covariates[name] for each in fitted)
                for name in fitted[0].covariates
            },
            occasion={name: _variable(v) for name, v in self.occasion_covariates.items()},
            first_ages=np.zeros(len(fitted)) if self.youngest_age is None else ages,
            age_classes=self.age_classes,
            age_groupings=self.age_groupings,
        )


def label(design: Kind, parameter: str) -> str:
    """A parameter's name in requests and results."""
    return parameter if parameter != SURVIVAL else "phi" if design == "cjs" else "S"


def _variable(values: Iterable[Covariate | None]) -> Variable:
    return Variable.of([value for value in values if value is not None])
