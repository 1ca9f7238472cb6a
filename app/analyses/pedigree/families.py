"""A pedigree as the estimator takes it, from named parents or from genotypes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from app.analyses.base import Tick
from app.analyses.pedigree.request import (
    PedigreeAnimal,
    PedigreeGenotype,
    PedigreeMember,
    PedigreeOptions,
)
from app.analyses.wording import counted, listed
from app.db import Document
from app.records.dates import first_day, last_day, year_of
from app.schema import Caveat
from app.science.pedigree.abundance import NOBODY, Detected, Flags, Integers, detect
from app.science.pedigree.markers import Markers
from app.science.pedigree.parentage import (
    FEMALE,
    MALE,
    UNSEXED,
    Parentage,
    assign_parents,
    sexes_from_mates,
)
from app.science.pedigree.sibships import group_young

LEAST_ERROR_RATE = 1e-4
"""Even without typing errors there are mutations, and one must not rule a parent out."""
LEAST_INFORMATION = 8
_SEX = {"female": FEMALE, "male": MALE, "unknown": UNSEXED}
_SEX_NAME = {code: name for name, code in _SEX.items()}


@dataclass(frozen=True)
class Families:
    """The animals that have rows come first, and then the parents that have none."""

    names: list[str]
    sex: Integers
    parents: Integers
    detected: Detected
    probability: list[float | None]
    """By row, of the less certain of the assigned parents."""
    warnings: list[Caveat] = field(default_factory=list)

    def pedigree_rows(self) -> Iterator[Document]:
        sampled = self.detected.sampled
        for animal in np.flatnonzero(sampled).tolist():
            row: Document = {
                "individual": self.names[animal],
                "probability": self.probability[animal],
            }
            unsexed = iter(("unsexed_parent", "other_unsexed_parent"))
            parents = self.parents[animal][self.parents[animal] != NOBODY]
            for parent in parents:
                if sampled[parent]:
                    role = {FEMALE: "mother", MALE: "father"}.get(self.sex[parent])
                    row[role if role and role not in row else next(unsexed)] = self.names[parent]
                elif sampled[parents].any():
                    row["inferred_parent"] = self.names[parent]
            yield row

    def inferred_rows(self) -> Iterator[Document]:
        parents = self.parents[self.detected.sampled]
        young = np.bincount(parents[parents != NOBODY], minlength=len(self.names))
        for parent in np.flatnonzero(self.detected.inferred).tolist():
            sex = _SEX_NAME[self.sex[parent]]
            yield {"parent": self.names[parent], "sex": sex, "sampled_young": int(young[parent])}


def from_pedigree(pedigree: list[PedigreeAnimal]) -> Families:
    named = [name for each in pedigree for name in (each.mother, each.father) if name]
    names = list(dict.fromkeys([*(each.individual for each in pedigree), *named]))
    index: dict[str | None, int] = {name: place for place, name in enumerate(names)}
    parents = np.full((len(names), 2), NOBODY)
    parents[: len(pedigree)] = [
        (index.get(each.mother, NOBODY), index.get(each.father, NOBODY)) for each in pedigree
    ]
    sex = np.full(len(names), UNSEXED)
    for column, code in zip(parents.T, (FEMALE, MALE), strict=True):
        sex[column[column != NOBODY]] = code
    detected = _detect(parents, pedigree, [each.sampled for each in pedigree])
    return Families(names, sex, parents, detected, [None] * len(pedigree))


def from_genotypes(
    genotypes: list[PedigreeGenotype], options: PedigreeOptions, tick: Tick
) -> Families:
    count, names = len(genotypes), [each.individual for each in genotypes]
    loci = sorted({locus for each in genotypes for locus, call in each.loci.items() if call})
    markers = Markers.from_calls(
        [[each.loci.get(locus) for each in genotypes] for locus in loci],
        max(options.error_rate, LEAST_ERROR_RATE),
    )
    sex = np.array([_SEX[each.sex] for each in genotypes])
    found = assign_parents(
        markers,
        sex,
        _old_enough(genotypes, options.min_parent_age_years),
        confidence=options.confidence,
        tick=lambda share: tick(0.7 * share),
    )
    sex = sexes_from_mates(found.parents, sex)
    young = np.flatnonzero(found.lacks_one)
    mates = found.parents[young, 0]
    groups, their_sex = group_young(
        markers, young, mates, -sex[mates], lambda share: tick(0.7 + 0.3 * share)
    )
    parents = np.concatenate([found.parents, np.full((len(their_sex), 2), NOBODY)])
    parents[young, 1] = count + groups
    return Families(
        [*names, *(f"unsampled-{number + 1}" for number in range(len(their_sex)))],
        np.append(sex, their_sex),
        parents,
        _detect(parents, genotypes, [True] * count),
        [min(filter(None, each), default=None) for each in found.probability.tolist()],
        list(_doubts(genotypes, markers, found)),
    )


def _detect(parents: Integers, members: Sequence[PedigreeMember], sampled: list[bool]) -> Detected:
    seen, born = np.full((2, len(parents)), np.nan)
    for place, each in enumerate(members):
        seen[place] = year_of(each.date) if each.date else np.nan
        born[place] = year_of(each.birth_date) if each.birth_date else np.nan
    return detect(parents, np.pad(sampled, (0, len(parents) - len(members))), seen, born)


def _old_enough(members: Sequence[PedigreeMember], years: float) -> Flags:
    """Vague birth dates get the benefit of the doubt."""
    births = [each.birth_date for each in members]
    earliest = np.array([first_day(date).toordinal() if date else -np.inf for date in births])
    latest = np.array([last_day(date).toordinal() if date else np.inf for date in births])
    return latest[:, None] - earliest > years * 365.25


def _doubts(
    genotypes: list[PedigreeGenotype], markers: Markers, found: Parentage
) -> Iterator[Caveat]:
    names = [each.individual for each in genotypes]
    if markers.information < LEAST_INFORMATION:
        yield Caveat(
            code="weak_markers",
            message="These loci are too few or too uniform to tell parents from other kin "
            "reliably. Type at least 100 SNPs or 20 microsatellites.",
        )
    if undecided := [names[animal] for animal in np.flatnonzero(found.undecided)]:
        yield Caveat(
            code="undecided_parents",
            message=f"A parent may or may not be in the sample for "
            f"{counted(len(undecided), 'animal')} ({listed(undecided, 5)}), so none was assigned "
            "or inferred in that place. Birth dates, sexes and more loci would help.",
        )
    if undated := sum(not each.birth_date for each in genotypes):
        yield Caveat(
            code="no_birth_dates",
            message=f"There is no birth date for {counted(undated, 'animal')}. A pair's genes do "
            "not say which is the parent, so parents may be missed and the estimate low. Even a "
            "year helps.",
        )
    if found.duplicates:
        pairs = listed(f"{names[one]} with {names[other]}" for one, other in found.duplicates)
        yield Caveat(
            code="duplicate_genotypes",
            message=f"These seem to be one animal, and were counted as two: {pairs}. Remove one of "
            "each pair.",
        )
