"""The `viability` analysis: cut into chunks of replicates, and merged."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import reduce

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.figures import Figure
from app.analyses.viability import results
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.analyses.viability.presets import HERRMANN_2004, PRESETS
from app.analyses.viability.request import ViabilityRequest
from app.analyses.viability.resolve import resolve
from app.db import Document
from app.science.viability.summary import summarise
from app.science.viability.tally import Tally

# Long enough that storing a chunk costs little, short enough that a small job soon gets its turn.
_STEPS_A_CHUNK = {"expected": 125_000_000, "rounded": 125_000_000, "individuals": 31_250_000}


def replicates_a_chunk(inputs: ViabilityInputs) -> int:
    return _STEPS_A_CHUNK[inputs.counting] // (inputs.years * len(inputs.stages))


class Viability(Analysis[ViabilityRequest, ViabilityInputs]):
    name = "viability"
    title = "Viability"
    description = "The chance that a population stays above a threshold, under given deaths."
    method = (
        "Females are followed in stages one year wide. Each year the rain of the two years before "
        "makes conditions poor, average or good, which sets survival. Cubs are born, animals move "
        "up a stage, crowding turns some maturing females away, and those killed by people are "
        "taken out. This is repeated for many possible futures; a future fails in the first year "
        "in which adult females are at or below the threshold."
    )
    citations = (HERRMANN_2004,)
    example = {
        "preset": "kgalagadi-2001",
        "removals": {"per_year": {"adult": 1}},
        "replicates": 10_000,
        "seed": 1,
    }
    presets = tuple(PRESETS.values())
    request_type = ViabilityRequest
    inputs_type = ViabilityInputs
    summary_type = results.ViabilitySummary
    tables_type = results.ViabilityTables

    def resolve(self, request: ViabilityRequest, context: Context) -> Resolved[ViabilityInputs]:
        return resolve(request, context)

    def count_chunks(self, inputs: ViabilityInputs) -> int:
        return -(-inputs.replicates // replicates_a_chunk(inputs))

    def run_chunk(self, inputs: ViabilityInputs, index: int, tick: Tick) -> Partial:
        from app.science.viability.simulate import simulate  # Loads Numba; the API need not.

        size = replicates_a_chunk(inputs)
        first = index * size
        count = min(size, inputs.replicates - first)
        model = stage_model(inputs)
        return simulate(model, seed=inputs.seed, first=first, count=count, tick=tick).to_arrays()

    def conclude(self, inputs: ViabilityInputs, partials: Iterator[Partial], tick: Tick) -> Outcome:
        tally = reduce(Tally.merge, map(Tally.from_arrays, partials))
        summary = summarise(tally)
        return Outcome(
            headline=results.headline(inputs, summary.survival_probability),
            summary=asdict(summary),
            tables={"years": results.year_rows(inputs, tally)},
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        return results.figures(result)


ANALYSIS = Viability()
