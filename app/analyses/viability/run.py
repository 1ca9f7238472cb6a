"""Running a range of a scenario's replicates, and summarising them."""

from collections.abc import Iterable
from functools import reduce

from app.analyses.base import Partial, Tick
from app.analyses.viability.batches import Chunks, in_batches
from app.analyses.viability.draws import has_draws, replicate_rates
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.db import Document
from app.science.viability.summary import summarise
from app.science.viability.tally import Tally

# Long enough that storing a chunk costs little, short enough that a small job soon gets its turn.
_STEPS_A_CHUNK = {"expected": 125_000_000, "rounded": 125_000_000, "individuals": 31_250_000}
_MANY_CHUNKS = 16
"""A job with more has chunks of twice the size: they still go round, and cost half as much."""
_DRAWN_STAGES_A_BATCH = 163_840
"""Replicates times stages whose own rates are held in memory at once."""


def replicates_a_chunk(inputs: ViabilityInputs) -> int:
    size = _STEPS_A_CHUNK[inputs.counting] // inputs.steps
    return 2 * size if inputs.replicates > _MANY_CHUNKS * size else size


def _chunks(inputs: ViabilityInputs) -> Chunks:
    return Chunks(inputs.replicates_needed, replicates_a_chunk(inputs))


def count_chunks(inputs: ViabilityInputs) -> int:
    return _chunks(inputs).number


def run_chunk(inputs: ViabilityInputs, index: int, tick: Tick, **kept: bool) -> Partial:
    """`kept` are the options of `run`."""
    replicates = _chunks(inputs).at(index)
    return run(inputs, replicates.start, len(replicates), tick, **kept).to_arrays()


def run(
    inputs: ViabilityInputs,
    first: int,
    count: int,
    tick: Tick,
    *,
    trajectories: bool = False,
    outcomes: bool = False,
    ever_extinct: bool = False,
) -> Tally:
    from app.science.viability.simulate import simulate  # Loads Numba; the API need not.

    model, drawn = stage_model(inputs, for_draws=True), has_draws(inputs)
    size = _DRAWN_STAGES_A_BATCH // (model.stages + len(model.removals.drawn)) if drawn else count

    def batch(first: int, count: int, tick: Tick) -> Tally:
        return simulate(
            model,
            seed=inputs.seed,
            first=first,
            count=count,
            rates=replicate_rates(inputs, first, count) if drawn else None,
            trajectories=trajectories,
            outcomes=outcomes,
            ever_extinct=ever_extinct,
            tick=tick,
        )

    return in_batches(batch, first, count, size, tick)


def merged(partials: Iterable[Partial]) -> Tally:
    return reduce(Tally.merge, map(Tally.from_arrays, partials))


def summary_of(tally: Tally, *, exact: bool) -> Document:
    """An `exact` run left nothing to chance, so its intervals have no width."""
    summary = dict(vars(summarise(tally)))
    if exact:
        for name, value in list(summary.items()):
            if f"{name}_interval" in summary and value is not None:
                summary[f"{name}_interval"] = (value, value)
    return summary
