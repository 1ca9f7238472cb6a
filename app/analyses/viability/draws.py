"""The one place that says which values each replicate has of its own."""

from collections.abc import Callable, Sequence

import numpy as np

from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.rates import Rate, Uncertain
from app.science.viability.parameters import CONDITIONS, Floats, ReplicateRates

# Streams of draws. Each stage's survival has its own, from `_SURVIVAL` on.
_FECUNDITY, _FEMALE_SHARE, _SURVIVAL = range(3)


def has_draws(inputs: ViabilityInputs) -> bool:
    return bool(inputs.uncertain_rates)


def replicate_rates(inputs: ViabilityInputs, first: int, count: int) -> ReplicateRates:
    """Rows for replicates `first` on. A row depends only on the seed and the replicate's number.

    A stage's three survival rates are high or low together, and so are all the fecundities.
    """
    from app.science.uncertain_rates import beta_at, gamma_at, normal_scores  # Loads SciPy.

    def drawn(
        rates: Sequence[Rate], stream: int, at: Callable[[float, float, Floats], Floats]
    ) -> Floats:
        columns, scores = np.empty((len(rates), count)), None
        for column, rate in zip(columns, rates, strict=True):
            if isinstance(rate, Uncertain):
                if scores is None:
                    scores = normal_scores(inputs.seed, stream, first, count)
                column[:] = at(rate.mean, rate.sd, scores)
            else:
                column[:] = rate
        return columns.T

    survival = [
        drawn([inputs.survival[name][each] for each in CONDITIONS], _SURVIVAL + age, beta_at)
        for age, name in enumerate(inputs.stages)
    ]
    fecundity = inputs.fecundity_by_stage
    return ReplicateRates(
        survival=np.stack(survival, axis=1),
        fecundity=drawn([fecundity.get(name, 0.0) for name in inputs.stages], _FECUNDITY, gamma_at),
        female_share=drawn([inputs.female_share], _FEMALE_SHARE, beta_at)[:, 0],
    )
