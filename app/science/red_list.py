"""The numerical thresholds of the IUCN Red List's criteria D and E, version 3.1."""

import math
from dataclasses import dataclass
from typing import Literal

LONGEST_YEARS = 100

Code = Literal["CR", "EN", "VU"]


@dataclass(frozen=True)
class Category:
    code: Code
    name: str
    mature_animals_below: int
    """Criterion D."""
    extinction_probability: float
    """Criterion E: at least this, within the longer of `years` and `generations`."""
    years: int
    generations: int

    def horizon(self, generation_years: float | None) -> int:
        by_generations = math.ceil(round(self.generations * (generation_years or 0), 6))
        return min(max(self.years, by_generations), LONGEST_YEARS)


CATEGORIES = (
    Category("CR", "Critically Endangered", 50, 0.5, 10, 3),
    Category("EN", "Endangered", 250, 0.2, 20, 5),
    Category("VU", "Vulnerable", 1_000, 0.1, 100, 0),
)
