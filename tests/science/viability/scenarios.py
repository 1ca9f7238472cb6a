"""Scenarios for the tests and the benchmark."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.science.viability.parameters import (
    Catastrophe,
    Counting,
    Crowding,
    Rainfall,
    RecordedDeaths,
    Removals,
    StageModel,
)

COUNTINGS: tuple[Counting, ...] = ("expected", "rounded", "individuals")


def no_removals(years: int, stages: int) -> Removals:
    fixed, poisson_mean, rate = np.zeros((3, years + 1, stages + 1))
    return Removals(fixed=fixed, poisson_mean=poisson_mean, rate=rate)


def kgalagadi(
    *, adults_removed: float = 0, published: bool = True, years: int = 50, **changes: Any
) -> StageModel:
    """Herrmann (2004). As `published`, year 0 has removals too and counts come before removals."""
    removals = no_removals(years, 5)
    removals.fixed[0 if published else 1 :, 4] = adults_removed
    model = StageModel(
        survival=np.array(
            [
                [0.10, 0.50, 0.60],
                [0.30, 0.75, 0.90],
                [0.60, 0.90, 0.95],
                [0.85, 0.95, 0.97],
                [0.95, 0.97, 0.97],
            ]
        ),
        fecundity=np.array([0, 0, 0, 0, 0.67]),
        female_share=0.5,
        first_adult=4,
        crowding=Crowding(from_adults=24, to_adults=29),
        initial=np.array([3.0, 3, 3, 4, 20]),
        weather=Rainfall(
            values_mm=np.array([75.0, 125, 175, 225, 275, 325, 475, 575]),
            weights=np.array([0.10, 0.15, 0.38, 0.15, 0.13, 0.03, 0.03, 0.03]),
            poor_below_mm=330,
            good_from_mm=475,
        ),
        removals=removals,
        supplements=np.zeros((years + 1, 5)),
        threshold=15,
        years=years,
        counting="expected",
        count_before_removals=published,
    )
    return replace(model, **changes)


def unchanging(initial: list[float], *, first_adult: int = 1, **changes: Any) -> StageModel:
    """Only year 0 and one year without births or deaths, to look at one step alone."""
    stages = len(initial)
    model = kgalagadi(
        years=1,
        survival=np.ones((stages, 3)),
        fecundity=np.zeros(stages),
        first_adult=first_adult,
        crowding=None,
        initial=np.array(initial, dtype=float),
        removals=no_removals(1, stages),
        supplements=np.zeros((2, stages)),
        count_before_removals=False,
    )
    return replace(model, **changes)


def random_scenario(seed: int, counting: Counting, *, chance: bool) -> StageModel:
    """Uses every feature. Without `chance`, whatever would be drawn has one possible outcome."""
    rng = np.random.default_rng(seed)
    stages, years = int(rng.integers(2, 9)), int(rng.integers(5, 20))
    first_adult, size = int(rng.integers(1, stages)), (4.0, 15.0, 600.0)[seed % 3]
    adults = size * (stages - first_adult)

    def sparse(largest: float, rows: int = years + 1, columns: int = stages + 1) -> np.ndarray:
        return rng.uniform(0, largest, (rows, columns)) * (rng.random((rows, columns)) < 0.3)

    values = 6 if chance else 1
    rainfall = Rainfall(
        values_mm=rng.uniform(100, 300, values),
        weights=rng.uniform(0.1, 3, values),
        poor_below_mm=350,
        good_from_mm=450,
        trend_per_year=rng.uniform(-0.04, 0.04),
        previous_mm=[(None, None), (90.0, None), (None, 400.0), (300.0, 20.0)][seed % 4],
    )
    return StageModel(
        survival=np.sort(rng.uniform(0.6, 1, (stages, 3))),
        fecundity=rng.uniform(0, 1.5, stages) * (np.arange(stages) >= first_adult - 1),
        female_share=rng.uniform(0.3, 0.7),
        first_adult=first_adult,
        crowding=Crowding(from_adults=0.6 * adults, to_adults=1.5 * adults) if seed % 5 else None,
        initial=rng.uniform(0.5, 1.5, stages) * size,
        weather=rainfall if seed % 7 else rng.integers(0, 3, years),
        removals=Removals(
            fixed=sparse(size / 5),
            poisson_mean=sparse(size / 5 if chance else 0),
            rate=sparse(0.15),
            recorded=tuple(
                RecordedDeaths(deaths=sparse(size / 8, values), from_year=start, to_year=start + 4)
                for start in (1, 3)
            ),
        ),
        supplements=sparse(size / 4, columns=stages),
        catastrophes=tuple(
            Catastrophe(
                probability=0.2 if chance else 1.0,
                survival_multiplier=rng.uniform(*bounds),
                fecundity_multiplier=rng.uniform(0.5, 1.5),
            )
            for bounds in ((0.7, 1), (1, 1.4))
        ),
        threshold=0.5 * adults,
        years=years,
        counting=counting,
        count_before_removals=bool(rng.integers(2)),
    )
