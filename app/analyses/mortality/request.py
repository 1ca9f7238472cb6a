"""What a mortality fit is asked, and the inputs that are frozen from it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.analyses.base import Request
from app.records.ages import Sex
from app.schema import NUMBER, Model, Name
from app.science.mortality.histories import FEMALE_SHARE

MAX_HISTORIES = 50_000
MAX_SITES = 30
MAX_AGE_YEARS = 60


def _known_start(age: float) -> float:
    if age not in FEMALE_SHARE:
        raise ValueError("Send 0, 0.5 or 1")
    return age


Age = Annotated[float, Field(ge=0, le=MAX_AGE_YEARS), NUMBER]
# No enum in the schema: client generators drop a route that has one of fractions.
StartAge = Annotated[float, AfterValidator(_known_start), NUMBER]


class LifeHistory(Model):
    name: Name | None = None
    """By which the result's tables refer to the animal, beside its row."""
    sex: Sex = "unknown"
    first_age: Age = 0
    """Years, when first seen: 0 if followed from birth, and on arrival for an immigrant."""
    last_age: Age
    """Years, at death or when last seen."""
    fate: Literal["alive", "dead", "missing"]
    immigrant: bool = False
    may_have_moved_on: bool = False
    """For a missing immigrant male who may have dispersed a second time."""
    site: Name | None = None
    """Each site has hazards of its own."""


class MortalityPrior(Model):
    """A normal distribution, cut at zero if the parameter is positive."""

    mean: Annotated[float, Field(ge=-20, le=50), NUMBER] | None = None
    sd: Annotated[float, Field(ge=0.001, le=20), NUMBER] | None = None


DEFAULT_PRIORS = {
    "a0": (-3, 0.5),
    "a1": (0.2, 0.25),
    "c": (0, 0.25),
    "b0": (-4, 0.5),
    "b1": (0.01, 0.25),
    "shape": (8, 2),
    "rate": (2, 1),
}
"""Barthold et al.'s means and standard deviations."""

PriorName = Literal["a0", "a1", "c", "b0", "b1", "shape", "rate"]


class MortalityRequest(Request):
    life_histories: (
        Annotated[list[LifeHistory], Field(min_length=1, max_length=MAX_HISTORIES)] | None
    ) = None
    """By default, those of the population's individuals and sightings."""
    start_age: StartAge = 0
    """0, 0.5 or 1 year. Earlier life is ignored, which helps where young cubs die unseen."""
    priors: dict[PriorName, MortalityPrior] = {}
    """Changes to the published priors. `shape` and `rate` are those of both dispersal gammas."""
    chains: Annotated[int, Field(ge=2, le=8), NUMBER] = 4
    draws: Annotated[int, Field(ge=10, le=10_000), NUMBER] = 1_000
    """Kept from each chain, after its warm-up."""


class MortalityAnimal(LifeHistory):
    row: int
    """Its place, from 0, among the life histories or the population's individuals."""


class MortalityUntidyRow(Model):
    row: int
    """The animal's place, from 0, among the life histories or the population's individuals."""
    name: str | None
    problem: str
    """The code of the warning that explains it."""
    used: bool
    """Whether the animal is in the fit all the same."""


class MortalityResolvedPrior(Model):
    mean: float
    sd: float


class MortalityInputs(Model):
    life_histories: list[MortalityAnimal]
    """Those in the fit."""
    untidy_rows: list[MortalityUntidyRow]
    start_age: float
    priors: dict[str, MortalityResolvedPrior]
    chains: int
    draws: int
    seed: int

    @property
    def sites(self) -> list[str | None]:
        return list(dict.fromkeys(animal.site for animal in self.life_histories))

    def animals_at(self, site: str | None) -> list[MortalityAnimal]:
        return [animal for animal in self.life_histories if animal.site == site]
