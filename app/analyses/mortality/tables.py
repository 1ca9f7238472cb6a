"""One site's draws, as rows of the result."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.analyses.mortality.request import MortalityAnimal
from app.db import Document
from app.science.mortality import diagnostics, measures
from app.science.mortality.histories import (
    FEMALE,
    MALE,
    MISSING,
    PARAMETERS,
    SEXES,
    SILER,
    SILER_OF,
    Floats,
    Histories,
)

STORED_DRAWS = 2_000
STORED_AGES = list(range(26))
_DISPERSAL_DRAWS = 500


@dataclass(frozen=True)
class SiteFit:
    site: str | None
    animals: list[MortalityAnimal]
    histories: Histories
    chains: Floats
    """By chain, draw and parameter."""
    divergences: int

    def thinned(self, most: int) -> Floats:
        draws = self.chains.reshape(-1, len(PARAMETERS))
        return draws[np.linspace(0, len(draws) - 1, min(most, len(draws))).astype(int)]

    def siler(self, sex: int) -> Floats:
        return self.thinned(10 * STORED_DRAWS)[:, SILER_OF[sex]]

    def estimates(self, sex: int, draws: Floats) -> list[Document]:
        """A row for each column of `draws`."""
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=0).tolist()
        return [
            {"site": self.site, "sex": SEXES[sex], "mean": mean, "lower": low, "upper": high}
            for mean, low, high in zip(draws.mean(axis=0).tolist(), lower, upper, strict=True)
        ]


def life_expectancy(fit: SiteFit) -> Iterator[Document]:
    for sex in fit.histories.sexes:
        years = measures.life_expectancy(fit.siler(sex), fit.histories.start_age)
        yield from fit.estimates(sex, years[:, None])


def parameters(fit: SiteFit) -> Iterator[Document]:
    for index in np.flatnonzero(fit.histories.estimated):
        draws = fit.chains[:, :, index]
        [row] = fit.estimates(FEMALE if index < len(SILER) else MALE, draws.reshape(-1, 1))
        yield row | {
            "parameter": PARAMETERS[index],
            "sd": float(draws.std(ddof=1)),
            "r_hat": diagnostics.r_hat(draws),
            "effective_sample_size": diagnostics.effective_sample_size(draws),
        }


def hazard(fit: SiteFit) -> Iterator[Document]:
    ages = np.arange(fit.histories.start_age, fit.histories.last_age.max() + 0.25, 0.25)
    for sex in fit.histories.sexes:
        yield from _by_age(fit, sex, ages, measures.hazard(fit.siler(sex), ages))


def yearly_survival(fit: SiteFit) -> Iterator[Document]:
    start = fit.histories.start_age
    ages = np.union1d([start], np.arange(1, fit.histories.last_age.max() + 1e-9))
    for sex in fit.histories.sexes:
        yield from _by_age(fit, sex, ages, measures.survival(fit.siler(sex), ages, 1.0))


def _by_age(fit: SiteFit, sex: int, ages: Floats, draws: Floats) -> Iterator[Document]:
    for age, row in zip(ages.tolist(), fit.estimates(sex, draws), strict=True):
        yield row | {"age": age}


def dispersal(fit: SiteFit) -> Iterator[Document]:
    histories = fit.histories
    missing = np.flatnonzero((histories.sex == MALE) & (histories.fate == MISSING))
    cases = np.column_stack([histories.last_age, histories.leaving])[missing]
    distinct, case_of = np.unique(cases, axis=0, return_inverse=True)
    chance = measures.dispersal_chance(
        fit.thinned(_DISPERSAL_DRAWS), distinct[:, 0], distinct[:, 1].astype(int)
    )
    rows = fit.estimates(MALE, chance)
    for index, case in zip(missing, case_of, strict=True):
        animal = fit.animals[index]
        yield rows[case] | {"row": animal.row, "name": animal.name, "last_age": animal.last_age}


def divergence(fits: list[SiteFit]) -> Iterator[Document]:
    """Between the sexes of each site, and between the sites for each sex."""
    groups = [(fit.site, SEXES[sex], fit.siler(sex)) for fit in fits for sex in fit.histories.sexes]
    for (site, sex, one), (other_site, other_sex, other) in combinations(groups, 2):
        if site == other_site or sex == other_sex:
            pair = {"site": site, "sex": sex, "other_site": other_site, "other_sex": other_sex}
            for index, name in enumerate(SILER):
                value = measures.calibrated_divergence(one[:, index], other[:, index])
                yield pair | {"parameter": name, "calibrated_divergence": value}


def stored_survival(fit: SiteFit) -> Iterator[Document]:
    """For later jobs. A row of `draws` is the same joint draw in every entry."""
    draws = fit.thinned(STORED_DRAWS)
    for sex in fit.histories.sexes:
        yield {
            "sex": SEXES[sex],
            "group": {} if fit.site is None else {"site": fit.site},
            "from_ages": STORED_AGES,
            "draws": measures.survival(draws[:, SILER_OF[sex]], np.array(STORED_AGES, float), 1.0),
        }
