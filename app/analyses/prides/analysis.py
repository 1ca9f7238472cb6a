"""The `prides` analysis: cut into chunks of replicates, and merged."""

from collections.abc import Iterator
from functools import reduce

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.figures import Figure
from app.analyses.prides import caveats, results
from app.analyses.prides.checks import replicates_a_chunk
from app.analyses.prides.inputs import PridesInputs, pride_model
from app.analyses.prides.presets import ROSENBLATT, SOUTH_LUANGWA
from app.analyses.prides.request import PridesRequest
from app.analyses.prides.resolve import resolve
from app.db import Document
from app.science.prides.summary import by_year, summarise
from app.science.prides.tally import Tally


class Prides(Analysis[PridesRequest, PridesInputs]):
    name = "prides"
    title = "Prides"
    description = "What trophy hunting, conflict and inbreeding do to lions of both sexes."
    method = (
        "Each lion is followed month by month. Females breed in prides held by coalitions of "
        "males, young males leave as nomads, and nomads fight for prides. New males kill small "
        "cubs and drive out older young, so shooting a resident can cost more than one lion. "
        "Founder alleles are passed down to measure heterozygosity and inbreeding. This is "
        "repeated for many possible futures; a future fails in the first year that ends with too "
        "few adult females or too few adult males."
    )
    citations = (ROSENBLATT,)
    example = {
        "preset": "south-luangwa-2012",
        "hunting": {"quota": 4, "min_age": 6, "ageing_error_sd": 1},
        "replicates": 200,
        "seed": 1,
    }
    presets = (SOUTH_LUANGWA,)
    request_type = PridesRequest
    inputs_type = PridesInputs
    summary_type = results.PridesSummary
    tables_type = results.PridesTables

    def resolve(self, request: PridesRequest, context: Context) -> Resolved[PridesInputs]:
        return resolve(request, context)

    def count_chunks(self, inputs: PridesInputs) -> int:
        return -(-inputs.replicates // replicates_a_chunk(inputs))

    def run_chunk(self, inputs: PridesInputs, index: int, tick: Tick) -> Partial:
        from app.science.prides.simulate import simulate  # Loads Numba; the API need not.

        size = replicates_a_chunk(inputs)
        count = min(size, inputs.replicates - index * size)
        model = pride_model(inputs)
        tally = simulate(model, seed=inputs.seed, first=index * size, count=count, tick=tick)
        return tally.to_arrays()

    def conclude(self, inputs: PridesInputs, partials: Iterator[Partial], tick: Tick) -> Outcome:
        tally = reduce(Tally.merge, map(Tally.from_arrays, partials))
        summary, columns = summarise(tally), by_year(tally)
        rows = [
            {"year": year} | {name: values[year] for name, values in columns.items()}
            for year in range(inputs.years + 1)
        ]
        return Outcome(
            headline=results.headline(inputs, summary, rows),
            summary=summary,
            tables={"years": rows},
            warnings=caveats.of_the_result(inputs, summary, rows),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        return results.figures(result)


ANALYSIS = Prides()
