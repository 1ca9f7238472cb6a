"""The `viability` analysis: cut into chunks of replicates, and merged."""

from itertools import islice

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.forecasting.protocol import ForecastModel
from app.analyses.forecasting.work import check_work
from app.analyses.viability import caveats, forecast, limits, replays, results, run, spread, what_if
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.presets import PRESETS
from app.analyses.viability.request import OnStages, ViabilityRequest
from app.analyses.viability.resolve import resolve


class Viability(Analysis[ViabilityRequest, ViabilityInputs]):
    name = "viability"
    title = "Viability"
    description = "The risk that a population falls to a threshold, under given deaths."
    method = (
        "Females are followed in stages one year wide. Each year the rain of the two years before "
        "makes conditions poor, average or good, which sets survival. Cubs are born, animals move "
        "up a stage, crowding turns some maturing females away, and those killed by people are "
        "taken out. This is repeated for many possible futures; a future fails in the first year "
        "in which adult females are at or below the threshold. A rate that is given with its "
        "uncertainty, or estimated by an earlier job, is drawn once for each future, and so is an "
        "estimated starting number."
    )
    citations = (HERRMANN_2004,)
    example = {
        "preset": "kgalagadi-2001",
        "removals": {"per_year": {"adult": 1}},
        "replicates": 10_000,
        "seed": 1,
    }
    presets = tuple(PRESETS.values())
    summary_type = results.ViabilitySummary
    tables_type = results.ViabilityTables
    draw = staticmethod(results.figures)

    def resolve(self, request: ViabilityRequest, context: Context) -> Resolved[ViabilityInputs]:
        resolved = resolve(request, context)
        inputs = resolved.inputs
        check_work((inputs.replicates_needed + spread.replicates(inputs)) * inputs.steps)
        return resolved

    def count_chunks(self, inputs: ViabilityInputs) -> int:
        return run.count_chunks(inputs) + spread.count_chunks(inputs)

    def count_replicates(self, inputs: ViabilityInputs) -> int:
        return inputs.replicates_needed + spread.replicates(inputs)

    def replicates_in(self, partial: Partial) -> int:
        return int(partial["survived"].size if "survived" in partial else partial["replicates"])

    def run_chunk(self, inputs: ViabilityInputs, index: int, tick: Tick) -> Partial:
        forecast_chunks = run.count_chunks(inputs)
        if index < forecast_chunks:
            return run.run_chunk(inputs, index, tick, trajectories=True)
        return spread.run_chunk(inputs, index - forecast_chunks, tick)

    def conclude(self, inputs: ViabilityInputs, partials: Partials, tick: Tick) -> Outcome:
        tally = run.merged(islice(partials, run.count_chunks(inputs)))
        found = run.summary_of(tally, exact=inputs.deterministic)
        summary = results.ViabilitySummary(**found, **spread.summary_of(partials, found))
        return Outcome(
            headline=results.headline(inputs, summary),
            summary=summary,
            tables={"years": results.year_rows(inputs, tally)},
            warnings=caveats.of_the_result(inputs, summary.extinction_probability),
        )


ANALYSIS = Viability()
MODEL = ForecastModel(
    analysis=ANALYSIS,
    label="Stages",
    request_type=OnStages,
    resolve=resolve,
    forecast=forecast.StageForecast,
    pin=what_if.pinned,
    cell_type=forecast.SweepCell,
    limits=limits.StageLimits(),
    replay=replays.log_changes,
    futures=replays.futures,
)
