"""The compiled likelihoods against plain sums over every hidden path."""

from itertools import product

import numpy as np
import pytest
from scipy.special import expit

from app.science.recapture.formula import parse
from app.science.recapture.model import Model
from app.science.recapture.specification import Specification
from app.science.recapture.study import Study, Variable

DESIGNS = {
    "closed": ([6], {"p": "~time+mixture*size", "c": "~mixture", "pi": "~size"}),
    "cjs": ([1] * 6, {"survival": "~age_class+size", "p": "~time"}),
    "robust": (
        [2, 3, 1, 2, 2],
        {"survival": "~time", "p": "~session+size", "c": "~time"}
        | {"gamma_double_prime": "~size", "gamma_prime": "~Time"},
    ),
}


def awkward_model(kind):
    """Uneven intervals, occasions not sampled and losses on capture."""
    random, (sizes, formulas) = np.random.default_rng(1), DESIGNS[kind]
    histories = random.choice([1, 0, -1], p=[0.25, 0.65, 0.1], size=(40, sum(sizes)))
    histories = histories[(histories == 1).any(axis=1)].astype(np.int8)
    count = len(histories)
    study = Study(
        kind=kind,
        histories=histories,
        counts=random.integers(1, 4, count).astype(float),
        lost=(random.random(count) < 0.2) & (kind != "closed"),
        season_sizes=sizes,
        intervals=random.uniform(0.2, 2, len(sizes) - 1),
        animal={"size": Variable.of(random.normal(size=count).tolist())},
        occasion={},
        first_ages=random.uniform(0, 2, count),
        age_classes=[0, 1, 3],
        age_groupings={},
    )
    model = Model(study, Specification({name: parse(text) for name, text in formulas.items()}))
    return model, random.normal(size=model.size) * 3


def plain_likelihood(model, theta, i):
    study, rates = model.study, expit(model.matrix @ theta)
    history = study.histories[i]
    end = np.flatnonzero(history == 1)[-1] if study.lost[i] else len(history) - 1

    def rate(parameter, step, mixture=0):
        index = model.index(parameter)[i, step, mixture]
        return rates[index] if index >= 0 else 0.0

    def in_season(season, mixture=0):
        """The chance of what was seen, and of being seen at all, for an animal that is there."""
        chance, never, caught = 1.0, 1.0, False
        for t in np.flatnonzero((study.season_of == season) & (history >= 0)):
            never *= 1 - rate("p", t, mixture)
            p = rate("c" if caught else "p", t, mixture)
            chance *= 1 if t > end else p if history[t] else 1 - p
            caught |= history[t] == 1
        return np.array([chance, 1 - never])

    if study.kind == "closed":
        chance, seen = rate("pi", 0) * in_season(0, 0) + (1 - rate("pi", 0)) * in_season(0, 1)
        return chance / seen
    first, last, total = study.season_of[np.argmax(history == 1)], study.season_of[end], 0.0
    within = {season: in_season(season) for season in range(first, last + 1)}
    for path in product(("here", "away", "dead"), repeat=last - first):
        chance = 1.0 if study.kind == "cjs" else within[first][0] / within[first][1]
        for j, before, after in zip(range(first, last), ("here", *path), path, strict=False):
            s = 0 if before == "dead" else rate("survival", j) ** study.intervals[j]
            gamma = rate("gamma_double_prime" if before == "here" else "gamma_prime", j)
            chance *= {"here": s * (1 - gamma), "away": s * gamma, "dead": 1 - s}[after]
            unseen = 1 not in history[study.season_of == j + 1]
            chance *= within[j + 1][0] if after == "here" else unseen
        total += chance
    return total


@pytest.mark.parametrize("kind", DESIGNS)
def test_the_likelihood_is_the_sum_over_hidden_paths(kind):
    model, theta = awkward_model(kind)
    plain = [plain_likelihood(model, theta, i) for i in range(len(model.study.counts))]
    assert model.objective(theta)[0] == pytest.approx(-model.study.counts @ np.log(plain))


@pytest.mark.parametrize("kind", DESIGNS)
def test_the_gradient_is_the_slope_of_the_likelihood(kind):
    model, theta = awkward_model(kind)
    nudges = 1e-5 * np.eye(model.size)
    rises = [model.objective(theta + h)[0] - model.objective(theta - h)[0] for h in nudges]
    assert model.objective(theta)[1] == pytest.approx(np.array(rises) / 2e-5, abs=1e-6)
