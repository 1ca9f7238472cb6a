"""Telling the spread that comes from not knowing the rates from that of chance.

The forecast itself has one future for each draw of the rates, which cannot tell them apart. So the
first few hundred draws are each run again, all through the same few hundred futures.
"""

import math

import numpy as np

from app.analyses.base import Partial, Partials, Tick
from app.analyses.viability.batches import Chunks, held, outcomes_by_draw
from app.analyses.viability.draws import has_draws, replicate_rates
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.analyses.viability.run import replicates_a_chunk
from app.db import Document
from app.science.viability.tally import Tally

MOST_DRAWS = 500
MOST_FUTURES = 512


def _design(inputs: ViabilityInputs) -> tuple[Chunks, int]:
    """The draws, and the futures for each."""
    draws = min(inputs.replicates, MOST_DRAWS) if has_draws(inputs) and inputs.replicates > 1 else 0
    futures = min(inputs.replicates, MOST_FUTURES) if inputs.has_chance else 1
    return Chunks(draws, max(replicates_a_chunk(inputs) // futures, 1)), futures


def replicates(inputs: ViabilityInputs) -> int:
    draws, futures = _design(inputs)
    return draws.total * futures


def count_chunks(inputs: ViabilityInputs) -> int:
    draws, _ = _design(inputs)
    return draws.number


def run_chunk(inputs: ViabilityInputs, index: int, tick: Tick) -> Partial:
    from app.science.viability.simulate import simulate

    (draws, futures), model = _design(inputs), stage_model(inputs, for_draws=True)
    own = draws.at(index)
    rates = replicate_rates(inputs, own.start, len(own))

    def futures_of(draw: int, tick: Tick) -> Tally:
        return simulate(
            model,
            seed=inputs.seed,
            first=0,
            count=futures,
            rates=held(rates, draw - own.start, futures),
            trajectories=False,
            outcomes=True,
            tick=tick,
        )

    return outcomes_by_draw(futures_of, own, tick)


def summary_of(partials: Partials, forecast: Document) -> Document:
    """The summary's fields on uncertain rates, given the forecast's own."""
    if not (parts := list(partials)):
        return {}
    from app.science.uncertain_rates import chance_interval, split_variance

    survived, final_adults = (
        np.concatenate([part[name] for part in parts], dtype=np.float64)
        for name in ("survived", "final_adults")
    )
    lower, upper = chance_interval(survived.mean(axis=1), forecast["survival_probability"])
    least, most = forecast["survival_probability_interval"]
    adults = split_variance(final_adults)
    return {
        "survival_probability_rates_interval": (min(lower, least), max(upper, most)),
        "survival_variance_share_from_rates": split_variance(survived).share_from_rates,
        "final_adults_variance_share_from_rates": adults.share_from_rates,
        "final_adults_sd_from_rates": math.sqrt(adults.from_rates),
        "final_adults_sd_from_chance": math.sqrt(adults.from_chance),
    }
