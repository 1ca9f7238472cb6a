"""Likelihoods of relationship from unlinked markers with any number of alleles.

With the chance `error_rate`, a typed genotype is a random one from the population. Every
likelihood is a ratio to that of unrelated animals, so a locus that was not typed contributes 1.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from app.science.pedigree.abundance import Floats, Integers

UNTYPED = -1
Call = tuple[Hashable, Hashable] | None


@dataclass(frozen=True)
class Markers:
    calls: Integers
    """By animal, locus and copy: an allele's number, counted through all loci, or UNTYPED."""
    frequency: Floats
    locus_of: Integers
    """By allele."""
    gametes: Floats
    """By animal and allele: the chance of passing it on, over its frequency."""
    error_rate: float

    @classmethod
    def from_calls(cls, loci: Sequence[Sequence[Call]], error_rate: float) -> "Markers":
        """From each locus's calls, by animal. Frequencies are those of the sample."""
        numbers: dict[tuple[int, Hashable], int] = {}
        calls = np.full((len(loci[0]), len(loci), 2), UNTYPED)
        for locus, column in enumerate(loci):
            for animal, call in enumerate(column):
                if call:
                    calls[animal, locus] = sorted(
                        numbers.setdefault((locus, allele), len(numbers)) for allele in call
                    )
        locus_of = np.array([locus for locus, _ in numbers])
        copies = np.array([np.bincount(own[own != UNTYPED], None, len(numbers)) for own in calls])
        typed = (calls[:, :, 0] != UNTYPED)[:, locus_of]
        frequency = copies.sum(axis=0) / (2 * typed.sum(axis=0))
        gametes = np.where(typed, (1 - error_rate) * copies / 2 / frequency + error_rate, 1)
        return cls(calls, frequency, locus_of, gametes, error_rate)

    @property
    def information(self) -> float:
        """The sum of squared heterozygosities: about 0.2 for a good SNP, 0.5 a microsatellite."""
        return float(((1 - np.bincount(self.locus_of, self.frequency**2)) ** 2).sum())

    def alleles(self, animal: int) -> Integers:
        """Two rows, with a column for each locus at which the animal was typed."""
        return self.calls[animal, self.calls[animal, :, 0] != UNTYPED].T

    def mendel(self, one: Floats, other: Floats) -> Floats:
        """By locus, the ratio for an offspring given two parents' `gametes` at its `alleles`."""
        ratio = (one[..., 0, :] * other[..., 1, :] + one[..., 1, :] * other[..., 0, :]) / 2
        return (1 - self.error_rate) * ratio + self.error_rate

    def pair_scores(self, animal: int) -> Floats:
        """Log ratios that each other animal is its parent, full sibling, half sibling or self."""
        first, second = alleles = self.alleles(animal)
        one_shared = self.mendel(self.gametes[:, alleles], np.ones(alleles.shape))
        others = self.calls[:, self.locus_of[first]]
        same = (others[:, :, 0] == first) & (others[:, :, 1] == second)
        chance = self.frequency[first] * self.frequency[second] * (1 + (first != second))
        both_right = (1 - self.error_rate) ** 2
        both_shared = both_right * same / chance + 1 - both_right
        both_shared[others[:, :, 0] == UNTYPED] = 1
        full, half = (1 + 2 * one_shared + both_shared) / 4, (1 + one_shared) / 2
        return np.array(
            [np.log(each).sum(axis=1) for each in (one_shared, full, half, both_shared)]
        )
