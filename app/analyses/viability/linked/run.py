"""Running a range of a linked scenario's replicates."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from app.analyses.base import Partial, Tick
from app.analyses.viability import run as lone
from app.analyses.viability.batches import Chunks, held, in_batches, outcomes_by_draw
from app.analyses.viability.draws import has_draws, replicate_rates
from app.analyses.viability.linked.inputs import LinkedInputs, linked_model
from app.analyses.viability.spread import MOST_FUTURES
from app.science.linked.tally import LinkedTally
from app.science.viability.parameters import ReplicateRates
from app.science.viability.tally import Tally

_FEWEST_A_CHUNK = 640
_DRAWN_STAGES_A_BATCH = 327_680
"""Replicates times stages, over all sites, whose own rates are held in memory at once."""
_MOST_DRAWS = 200


def replicates_a_chunk(inputs: LinkedInputs) -> int:
    alone = lone.replicates_a_chunk(inputs.common)
    return max(alone * inputs.common.steps // inputs.steps, _FEWEST_A_CHUNK)


def chunks(inputs: LinkedInputs) -> Chunks:
    return Chunks(inputs.replicates_needed, replicates_a_chunk(inputs))


def run_chunk(inputs: LinkedInputs, index: int, tick: Tick) -> Partial:
    replicates = chunks(inputs).at(index)
    return run(inputs, replicates.start, len(replicates), tick, trajectories=True).to_arrays()


def run(
    inputs: LinkedInputs,
    first: int,
    count: int,
    tick: Tick,
    *,
    trajectories: bool = False,
    outcomes: bool = False,
) -> LinkedTally:
    from app.science.linked.simulate import simulate  # Loads Numba; the API need not.

    model = linked_model(inputs)
    drawn = sum(len(site.stages) for site in inputs.sites.values() if has_draws(site))
    size = _DRAWN_STAGES_A_BATCH // drawn if drawn else count

    def batch(first: int, count: int, tick: Tick) -> LinkedTally:
        return simulate(
            model,
            seed=inputs.seed,
            first=first,
            count=count,
            rates=_rates(inputs, first, count),
            trajectories=trajectories,
            outcomes=outcomes,
            tick=tick,
        )

    return in_batches(batch, first, count, size, tick)


def merged(partials: Iterable[Partial]) -> LinkedTally:
    return reduce(LinkedTally.merge, map(LinkedTally.from_arrays, partials))


def _rates(inputs: LinkedInputs, first: int, count: int) -> dict[str, ReplicateRates]:
    """A rate that is not known is too high or too low at all sites at once, or its doubt would
    average out over them. Each site's starting numbers have an error of their own."""
    found = {}
    for name, site in inputs.sites.items():
        if has_draws(site):
            found[name] = replicate_rates(
                site.model_copy(update={"seed": inputs.seed}), first, count
            )
            if site.initial_error:
                found[name] = replace(
                    found[name], initial=replicate_rates(site, first, count).initial
                )
    return found


def spread_design(inputs: LinkedInputs) -> tuple[Chunks, int]:
    """As in `viability.spread`: the draws of the rates, and the futures for each."""
    replicates = inputs.common.replicates
    uncertain = any(map(has_draws, inputs.sites.values())) and replicates > 1
    futures = min(replicates, MOST_FUTURES) if inputs.has_chance else 1
    draws = min(replicates, _MOST_DRAWS) if uncertain else 0
    return Chunks(draws, max(replicates_a_chunk(inputs) // futures, 1)), futures


def spread_chunk(inputs: LinkedInputs, index: int, tick: Tick) -> Partial:
    from app.science.linked.simulate import simulate

    (draws, futures), model = spread_design(inputs), linked_model(inputs)

    def futures_of(draw: int, tick: Tick) -> Tally:
        return simulate(
            model,
            seed=inputs.seed,
            first=0,
            count=futures,
            rates={name: held(own, 0, futures) for name, own in _rates(inputs, draw, 1).items()},
            trajectories=False,
            outcomes=True,
            tick=tick,
        ).whole

    return outcomes_by_draw(futures_of, draws.at(index), tick)
