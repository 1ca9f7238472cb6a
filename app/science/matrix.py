"""What follows from a projection matrix A, whose entry (i, j) leads from stage j to stage i."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph, csr_array

from app.science.viability.parameters import Floats

_SAME = 1e-9


@dataclass(frozen=True, kw_only=True)
class Projection:
    """What does not exist is None. The vectors need a growth rate that is a simple root above 0."""

    growth_rate: float
    damping_ratio: float | None
    reducible: bool
    periodic: bool
    stable_structure: Floats | None = None
    reproductive_value: Floats | None = None
    """1 for the first stage that has any."""
    sensitivities: Floats | None = None
    elasticities: Floats | None = None


def growth_rate(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def project(matrix: Floats) -> Projection:
    # Each set of stages that lead to one another has its own roots. Found set by set, a root that
    # two sets share comes out equal, where the whole matrix would blur it.
    count, labels = csgraph.connected_components(csr_array(matrix > 0), connection="strong")
    blocks = [matrix[np.ix_(labels == label, labels == label)] for label in range(count)]
    moduli = [np.abs(np.linalg.eigvals(block)) for block in blocks]
    rate, second = np.sort(np.concatenate([[0.0], *moduli]))[::-1][:2].tolist()
    leading = [int((each > rate * (1 - _SAME)).sum()) for each in moduli]
    facts = Projection(
        growth_rate=rate,
        damping_ratio=rate / second if second > _SAME * rate else None,
        reducible=count > 1,
        periodic=max(leading) > 1,
    )
    if np.count_nonzero(leading) != 1:
        return facts
    w, v = _vector(matrix, rate), _vector(matrix.T, rate)
    if not v @ w > 0:
        return facts
    sensitivities = np.outer(v, w) / (v @ w)
    # A stage that never leads to the leading set has no value, whatever rounding leaves there.
    core = int(np.argmax(labels == np.argmax(leading)))
    contributes = np.isfinite(csgraph.shortest_path(csr_array(matrix.T > 0), indices=core))
    return replace(
        facts,
        stable_structure=w / w.sum(),
        reproductive_value=v * contributes / v[np.argmax(contributes & (v > 0))],
        sensitivities=sensitivities,
        elasticities=sensitivities * matrix / rate,
    )


def _vector(matrix: Floats, root: float) -> Floats:
    roots, vectors = np.linalg.eig(matrix)
    vector: Floats = np.abs(vectors[:, np.argmin(np.abs(roots - root))])
    return vector


def net_reproductive_rate(matrix: Floats, fertility: Floats) -> float | None:
    """R0, the leading root of F (I - T)^-1, where T = A - F. None if some animals never die."""
    transitions = matrix - fertility
    if growth_rate(transitions) >= 1 - _SAME:
        return None
    return growth_rate(fertility @ np.linalg.inv(np.eye(len(matrix)) - transitions))


def generation_time(matrix: Floats, fertility: Floats) -> float | None:
    """T = ln(R0) / ln(growth rate): the time in which the population grows by a factor of R0."""
    projection, r0 = project(matrix), net_reproductive_rate(matrix, fertility)
    if not r0 or not projection.growth_rate:
        return None
    if abs(projection.growth_rate - 1) > 1e-7:
        return math.log(r0) / math.log(projection.growth_rate)
    if projection.sensitivities is None:
        return None
    # Both logarithms vanish in a steady population. The limit is v.w / v.F.w.
    return 1 / float((projection.sensitivities * fertility).sum())
