"""Assigning sampled parents by likelihood, against the rival that a candidate is only kin."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.science.pedigree.abundance import NOBODY, Flags, Floats, Integers
from app.science.pedigree.markers import Markers

FEMALE, UNSEXED, MALE = -1, 0, 1
"""Signed, so that a mate's sex is the negative."""

_MOST_CANDIDATES = 24
_HOPELESS = 10
"""A candidate this many log units likelier to be a half sibling is not worth pairing."""
_OLDER_SIBLING_ODDS = 0.1
"""Before the genes are seen: full sibling against parent, for one known to be old enough."""


@dataclass(frozen=True)
class Parentage:
    parents: Integers
    """Two columns, filled from the left, of indexes or NOBODY."""
    probability: Floats
    """Of each of those."""
    lacks_one: Flags
    """One parent is assigned, and the other is confidently not in the sample."""
    undecided: Flags
    """A further parent may be in the sample, but the evidence falls short."""
    duplicates: list[tuple[int, int]]
    """Pairs that seem to be one animal."""


def assign_parents(
    markers: Markers,
    sex: Integers,
    old_enough: Flags,
    *,
    confidence: float,
    tick: Callable[[float], None],
) -> Parentage:
    """`old_enough[young, old]` is false where birth dates rule the parent out."""
    count = len(sex)
    scores = np.empty((4, count, count))
    for animal in range(count):
        tick(0.5 * animal / count)
        scores[:, animal] = markers.pair_scores(animal)
    others = ~np.eye(count, dtype=bool)
    likeliest = np.where(
        others & (scores.max(axis=0) > 2 * np.log(count)), scores.argmax(axis=0), -1
    )
    possible = old_enough & others & (likeliest != 3)
    ordered = ~possible.T
    # A pair's genes cannot say which is the parent. But where two full siblings are both parent
    # or young to a third animal, they must be its young.
    direct, siblings = likeliest == 0, likeliest == 1
    possible &= ordered | ~(direct & (direct.astype(float) @ siblings > 0))

    parents, probability = np.full((count, 2), NOBODY), np.zeros((count, 2))
    settled = np.zeros(count, dtype=bool)
    # Two parents at once do show the direction, and so narrow the choices of a second pass.
    for done in (0.5, 0.75):
        for animal in np.flatnonzero(parents[:, 1] == NOBODY).tolist():
            tick(done + 0.25 * animal / count)
            chances = _chances(markers, animal, scores[:, animal], possible[animal], ordered, sex)
            best = np.argsort(-chances, kind="stable")[:2]
            best = best[chances[best] >= confidence]
            if len(best) == 1 and possible[best[0], animal]:
                best = best[:0]
            parents[animal], probability[animal] = NOBODY, 0
            parents[animal, : len(best)], probability[animal, : len(best)] = best, chances[best]
            settled[animal] = chances.sum() - chances[best].sum() <= 1 - confidence
        for animal in np.flatnonzero(parents[:, 1] != NOBODY).tolist():
            possible[animal] = False
            possible[parents[animal], animal] = False
    found = (parents != NOBODY).sum(axis=1)
    duplicates = [(one, other) for one, other in np.argwhere(np.triu(likeliest == 3)).tolist()]
    return Parentage(
        parents, probability, settled & (found == 1), ~settled & (found < 2), duplicates
    )


def _chances(
    markers: Markers, animal: int, scores: Floats, possible: Flags, ordered: Flags, sex: Integers
) -> Floats:
    """Each other animal's posterior probability of being a parent of this one.

    Each of the two parents is a stranger, a candidate, or a close relative of a candidate. Before
    the genes are seen, a parent is as likely to be in the sample as to be a stranger.
    """
    as_parent, as_full_sibling, as_half_sibling, _ = scores
    hopeful = np.flatnonzero(possible & (as_parent > np.maximum(as_half_sibling - _HOPELESS, 0)))
    candidates = hopeful[np.argsort(-as_parent[hopeful], kind="stable")[:_MOST_CANDIDATES]]
    size, alleles = len(candidates), markers.alleles(animal)
    own = markers.gametes[candidates][:, alleles]
    options = np.concatenate([own, (own + 1) / 2, np.ones((1, *alleles.shape))])
    prior = np.append(np.full(2 * size, -np.log(max(possible.sum() / 2, 1))), 0)

    # The upper triangle holds each pair of options, and the last cell two strangers.
    weight = np.full((len(options), len(options)), -np.inf)
    weight[-1, -1] = 0
    for index, option in enumerate(options[:-1]):
        likelihood = np.log(markers.mendel(option, options[index + 1 :])).sum(axis=1)
        weight[index, index + 1 :] = likelihood + prior[index] + prior[index + 1 :]
    weight[:size, :size][np.outer(sex[candidates], sex[candidates]) > 0] = -np.inf
    weight[range(size), range(size, 2 * size)] = -np.inf
    posterior = np.exp(weight - weight.max())
    posterior = (posterior + posterior.T) / posterior.sum()

    # Without a mate to complete the picture, a full sibling can pass for a parent.
    odds = np.log(np.where(ordered[animal, candidates], _OLDER_SIBLING_ODDS, 1))
    not_sibling = np.exp(-np.logaddexp(0, odds + (as_full_sibling - as_parent)[candidates]))
    with_mate, alone = posterior[:size, :size].sum(axis=1), posterior[:size, size:].sum(axis=1)
    chances = np.zeros(len(sex))
    chances[candidates] = with_mate + alone * not_sibling
    return chances.clip(max=1)


def sexes_from_mates(parents: Integers, sex: Integers) -> Integers:
    """An unsexed parent has the other sex from most of its mates."""
    pairs, sex = parents[parents[:, 1] != NOBODY], sex.copy()
    while True:
        mates = np.zeros(len(sex), dtype=int)
        np.add.at(mates, pairs, sex[pairs[:, ::-1]])
        learned = (sex == UNSEXED) & (mates != 0)
        if not learned.any():
            return sex
        sex[learned] = -np.sign(mates[learned])
