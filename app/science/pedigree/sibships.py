"""Grouping the young of unsampled parents, so that each such parent counts once.

Given its sampled parent, a young animal shows what the other one passed on. Groups are joined,
the likeliest first, while one shared parent explains them better than two.
"""

from collections.abc import Callable

import numpy as np

from app.science.pedigree.abundance import Floats, Integers
from app.science.pedigree.markers import Markers

# Before the genes are seen. Brothers hold prides together, and must not be taken for one male.
_SAME, _SIBLINGS, _UNRELATED = np.log([0.1, 0.05, 0.85])


class _Genotypes:
    """Every ordered pair of alleles that an unsampled parent could have, through all loci."""

    def __init__(self, markers: Markers) -> None:
        self.markers = markers
        self._locus_starts = _starts(markers.locus_of)
        by_locus = np.split(np.arange(len(markers.locus_of)), self._locus_starts[1:])
        pairs = [(one, other) for alleles in by_locus for one in alleles for other in alleles]
        self._first, self._second = np.array(pairs).T
        self._allele_starts = _starts(self._first)

    def evidence(self, young: int, sampled_parent: int) -> Floats:
        """The likelihood of each genotype of the other parent."""
        markers, alleles = self.markers, self.markers.alleles(young)
        passed_on = np.zeros(len(markers.frequency))
        from_mate = markers.gametes[sampled_parent, alleles[::-1]]
        np.add.at(passed_on, alleles, from_mate / markers.frequency[alleles] / 2)
        ratio = (passed_on[self._first] + passed_on[self._second]) / 2
        return self.scaled((1 - markers.error_rate) * ratio + markers.error_rate)

    def scaled(self, evidence: Floats) -> Floats:
        """With a mean of 1 at each locus, over the population's genotypes."""
        mean = self._by_locus(self._by_allele(evidence))
        return np.maximum(evidence / mean[self.markers.locus_of[self._first]], 1e-100)

    def log_odds_same(self, one: Floats, others: Floats) -> Floats:
        both_shared = self._by_locus(self._by_allele(one * others))
        one_shared = self._by_locus(self._by_allele(one) * self._by_allele(others))
        siblings = np.log((1 + 2 * one_shared + both_shared) / 4).sum(axis=1)
        same = np.log(both_shared).sum(axis=1)
        return _SAME + same - np.logaddexp(_SIBLINGS + siblings, _UNRELATED)

    def _by_allele(self, values: Floats) -> Floats:
        weighted = values * self.markers.frequency[self._second]
        return np.add.reduceat(weighted, self._allele_starts, axis=-1)

    def _by_locus(self, values: Floats) -> Floats:
        return np.add.reduceat(values * self.markers.frequency, self._locus_starts, axis=-1)


def _starts(labels: Integers) -> Integers:
    return np.flatnonzero(np.diff(labels, prepend=-1))


def group_young(
    markers: Markers,
    young: Integers,
    sampled_parent: Integers,
    missing_sex: Integers,
    tick: Callable[[float], None],
) -> tuple[Integers, Integers]:
    """For each young animal the number of its unsampled parent, and for each of those its sex."""
    count, genotypes = len(young), _Genotypes(markers)
    evidence = np.array(list(map(genotypes.evidence, young, sampled_parent)))
    group, sex = np.arange(count), missing_sex.copy()
    odds = np.full((count, count), -np.inf)

    def compare(one: int, others: Integers) -> None:
        others = others[(others != one) & (sex[others] * sex[one] >= 0)]
        odds[one, others] = genotypes.log_odds_same(evidence[one], evidence[others])

    for one in range(count):
        tick(0.5 * one / count)
        compare(one, np.arange(one))
    for joined in range(count - 1):
        tick(0.5 + 0.5 * joined / count)
        one, other = divmod(int(odds.argmax()), count)
        if odds[one, other] <= 0:
            break
        group[group == other] = one
        evidence[one] = genotypes.scaled(evidence[one] * evidence[other])
        sex[one] = sex[one] or sex[other]
        odds[[one, other]] = odds[:, [one, other]] = -np.inf
        compare(one, np.unique(group))
    kept, numbers = np.unique(group, return_inverse=True)
    return numbers, sex[kept]
