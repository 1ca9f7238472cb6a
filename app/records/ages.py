"""Ages. A label is stored with the years that it stood for, so it outlives a change of stages."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from app.errors import InvalidInput
from app.schema import NUMBER, Model, Name

Sex = Literal["female", "male", "unknown"]
Span = tuple[float, float | None]
"""From an age in years up to another, or None for no upper end."""

LION_STAGES = ("small_cub", "large_cub", "dependent_subadult", "independent_subadult", "adult")
COARSE_CLASSES: dict[str, Span] = {"cub": (0, 2), "subadult": (2, 4), "unknown": (0, None)}


class AgeRange(Model):
    from_years: float
    to_years: float | None
    """Null where there is no upper end; equal to `from_years` for an exact age."""


def age_labels(settings: Mapping[str, Any]) -> dict[str, Span]:
    """What each label means in a population with these settings. Its own stages come first."""
    stages = settings.get("stages") or LION_STAGES
    last = len(stages) - 1
    own = {name: (age, None if age == last else age + 1) for age, name in enumerate(stages)}
    general = {"adult": (settings.get("adult_from_age") or last, None), **COARSE_CLASSES}
    return {**own, **general, **own}


class Aged(Model):
    """Animals of one age, given as a class or in years. With neither, the age is unknown."""

    age_class: Name | None = None
    """A stage of the population, or `cub` (0-2 years), `subadult` (2-4), `adult`, `unknown`."""
    age_years: Annotated[float, Field(ge=0, le=100), NUMBER] | None = None

    @model_validator(mode="after")
    def _one_age(self) -> Self:
        if self.age_class is not None and self.age_years is not None:
            raise ValueError("Send age_class or age_years, not both")
        return self

    def span_in(self, labels: Mapping[str, Span], pointer: str = "") -> dict[str, float | None]:
        if self.age_years is not None:
            return {"from_years": self.age_years, "to_years": self.age_years}
        span = labels.get(self.age_class or "unknown")
        if span is None:
            raise InvalidInput.at(
                f"{pointer}/age_class",
                f"age_class: {self.age_class!r} is not a stage of this population. "
                f"Use one of {', '.join(labels)}, or send age_years.",
            )
        return {"from_years": span[0], "to_years": span[1]}
