from itertools import product

import numpy as np
import pytest

from app.science.pedigree.design import SURVIVAL, simulate_lions, survey
from app.science.pedigree.markers import Markers

CALLS = [("a", "b"), ("a", "c"), ("b", "b"), ("c", "c"), ("a", "a"), None]


@pytest.mark.parametrize(("young", "mother", "father"), [(0, 1, 2), (2, 0, 3), (4, 1, 5)])
def test_a_trios_likelihood_is_the_sum_over_its_true_genotypes(young, mother, father):
    error, frequency = 0.1, {"a": 0.4, "b": 0.3, "c": 0.3}
    prior = {(x, y): frequency[x] * frequency[y] for x, y in product(frequency, repeat=2)}

    def at_random(call):
        return sum(chance for true, chance in prior.items() if tuple(sorted(true)) == call) or 1

    def typed(animal, true):
        call = CALLS[animal]
        return (1 - error) * (tuple(sorted(true)) == call) + error * at_random(call) if call else 1

    together = sum(
        prior[hers] * prior[his] * typed(mother, hers) * typed(father, his) * typed(young, own) / 4
        for hers, his in product(prior, repeat=2)
        for own in product(hers, his)
    )
    apart = np.prod([at_random(CALLS[animal]) for animal in (young, mother, father)])
    markers = Markers.from_calls([CALLS], error)
    gametes = markers.gametes[:, markers.alleles(young)]
    assert markers.mendel(gametes[mother], gametes[father]) == pytest.approx([together / apart])


def test_simulated_lions_have_the_thesiss_rates():
    lions = simulate_lions(5_000, 15, np.random.default_rng(1))
    ages = np.arange(15)[:, None] - lions.born
    survived = [lions.alive[1:][lions.alive[:-1] & (ages == age)].mean() for age in range(9)]
    assert survived == pytest.approx(SURVIVAL[:9], abs=0.02)
    cubs = lions.born > 0
    parents, born = lions.parents[cubs], lions.born[cubs]
    assert lions.alive[born[:, None], parents].all()
    assert (born[:, None] - lions.born[parents]).min() == 4
    litters, sizes = np.unique(np.column_stack([parents[:, 0], born]), axis=0, return_counts=True)
    assert sizes.mean() == pytest.approx(2.4, abs=0.03)
    steps = np.diff(litters, axis=0)
    assert steps[steps[:, 0] == 0, 1].min() == 3


def test_one_year_of_effort_samples_that_share_of_the_living():
    rng = np.random.default_rng(1)
    lions = simulate_lions(5_000, 15, rng)
    result = survey(lions, effort=0.3, cubs=True, years=[15], annual_survival=0.8, rng=rng)
    truth, sampled, *_ = result[0, 0]
    assert sampled / truth == pytest.approx(0.3, abs=0.02)
