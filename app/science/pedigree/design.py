"""The estimator tried on simulated lions, with the rates of Rosenblatt's chapter 4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.science.pedigree.abundance import NOBODY, Flags, Floats, Integers, abundance, detect

START_AGES = np.array([0.10, 0.17, 0.17, 0.18, 0.12, 0.07, 0.08, 0.07, 0.05])
SURVIVAL = np.array(
    [0.63, 0.91, 0.93, 0.95, 0.95, 0.94, 0.91, 0.82, 0.46, 0.26, 0.18, 0.1, 0.05, 0]
)
"""From each age to the next. The thesis stops at 12, and here none outlives 13."""
ADULT_FEMALE_SHARE = 0.92
BREEDING_AGE = 4
LITTER_MEAN, LITTER_SD = 2.4, 0.5
YEARS_BETWEEN_LITTERS = 3
"""A mother does not breed in the next two years."""
YOUNGEST_DARTED = 2

TREATMENTS = ("kept", "discounted", "excluded")
"""What is done about the dead. To exclude them, one would have to know who they are."""


@dataclass(frozen=True)
class Lions:
    parents: Integers
    born: Integers
    alive: Flags
    """By year and animal, just after that year's births."""

    @property
    def annual_survival(self) -> float:
        return float((self.alive[1:] & self.alive[:-1]).sum() / self.alive[:-1].sum())


def simulate_lions(size: int, years: int, rng: np.random.Generator) -> Lions:
    born = -rng.choice(len(START_AGES), size, p=START_AGES / START_AGES.sum())
    female = rng.random(size) < np.where(-born >= BREEDING_AGE, ADULT_FEMALE_SHARE, 0.5)
    next_litter = np.maximum(born + BREEDING_AGE, rng.integers(1, YEARS_BETWEEN_LITTERS + 1, size))
    parents, living = np.full((size, 2), NOBODY), [np.arange(size)]
    for year in range(1, years + 1):
        alive = living[-1]
        alive = alive[rng.random(len(alive)) < SURVIVAL[year - 1 - born[alive]]]
        males = alive[~female[alive] & (year - born[alive] >= BREEDING_AGE)]
        mothers = alive[female[alive] & (next_litter[alive] <= year) & (len(males) > 0)]
        next_litter[mothers] = year + YEARS_BETWEEN_LITTERS
        litters = rng.normal(LITTER_MEAN, LITTER_SD, len(mothers)).round().clip(min=1).astype(int)
        pairs = np.column_stack([mothers, rng.choice(males, len(mothers))])
        cubs = litters.sum()
        living.append(np.append(alive, len(born) + np.arange(cubs)))
        parents = np.concatenate([parents, pairs.repeat(litters, axis=0)])
        born = np.append(born, np.full(cubs, year))
        female = np.append(female, rng.random(cubs) < 0.5)
        next_litter = np.append(next_litter, np.full(cubs, year + BREEDING_AGE))
    return Lions(parents, born, np.array([np.isin(np.arange(len(born)), each) for each in living]))


def survey(
    lions: Lions,
    *,
    effort: float,
    cubs: bool,
    years: Sequence[int],
    annual_survival: float,
    rng: np.random.Generator,
) -> Floats:
    """By year and treatment: the true number, those sampled, those inferred, and the estimate.

    Each year, `effort` is the chance of sampling an animal that has not been sampled yet.
    """
    seen, results = np.full(len(lions.born), np.nan), []
    for year in years:
        alive = lions.alive[year]
        within_reach = alive & np.isnan(seen) & (cubs | (year - lions.born >= YOUNGEST_DARTED))
        seen[within_reach & (rng.random(len(seen)) < effort)] = year
        detected = detect(lions.parents, ~np.isnan(seen), seen, lions.born.astype(float))
        weights = [np.ones(len(seen)), detected.chance_alive(year, annual_survival), alive]
        counts = detected.kinds @ np.transpose(weights)
        results.append([np.full(len(weights), alive.sum()), *counts[:2], abundance(*counts)])
    return np.transpose(results, (0, 2, 1))
