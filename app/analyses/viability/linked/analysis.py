"""The `linked` analysis: cut into chunks of replicates, and merged."""

from itertools import islice

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.forecasting.protocol import ForecastModel
from app.analyses.forecasting.work import check_work
from app.analyses.viability import spread
from app.analyses.viability.linked import forecast, limits, results, run, what_if
from app.analyses.viability.linked.inputs import LinkedInputs
from app.analyses.viability.linked.request import LinkedRequest, OnSites
from app.analyses.viability.linked.resolve import resolve
from app.analyses.viability.run import summary_of


class Linked(Analysis[LinkedRequest, LinkedInputs]):
    name = "linked"
    title = "Linked populations"
    description = "The risk to several sites, when animals move between them."
    method = (
        "Each site follows the stage model of the viability analysis, with its own rates, crowding "
        "and deaths at human hands. After each year's births and deaths, some females leave for "
        "other sites, all at once, and some die on the way. Translocations follow the year's "
        "removals, and take only what the source has. Poor years coincide between sites as often "
        "as the stated correlation says. This is repeated for many possible futures, and each site "
        "and their total is held against its own threshold."
    )
    citations = (HERRMANN_2004,)
    example = {
        "sites": {
            "park": {},
            "block": {"initial": {"adult": 20}, "removals": {"rate": {"adult": 0.05}}},
        },
        "dispersal": [
            {"from": "park", "to": "block", "stage": "independent_subadult"}
            | {"rate": 0.2, "survival": 0.8}
        ],
        "translocations": [
            {"from": "park", "to": "block", "stage": "adult", "count": 2}
            | {"every_years": 5, "survival": 0.9}
        ],
        "weather_correlation": 0.5,
        "replicates": 2_000,
        "seed": 1,
    }
    summary_type = results.LinkedSummary
    tables_type = results.LinkedTables
    draw = staticmethod(results.figures)

    def resolve(self, request: LinkedRequest, context: Context) -> Resolved[LinkedInputs]:
        resolved = resolve(request, context)
        work = self.count_replicates(resolved.inputs) * resolved.inputs.steps
        check_work(work, runs="sites and links")
        return resolved

    def count_chunks(self, inputs: LinkedInputs) -> int:
        draws, _ = run.spread_design(inputs)
        return run.chunks(inputs).number + draws.number

    def count_replicates(self, inputs: LinkedInputs) -> int:
        draws, futures = run.spread_design(inputs)
        return inputs.replicates_needed + draws.total * futures

    def replicates_in(self, partial: Partial) -> int:
        if "survived" in partial:
            return int(partial["survived"].size)
        return int(partial["whole"]["replicates"])

    def run_chunk(self, inputs: LinkedInputs, index: int, tick: Tick) -> Partial:
        forecast_chunks = run.chunks(inputs).number
        if index < forecast_chunks:
            return run.run_chunk(inputs, index, tick)
        return run.spread_chunk(inputs, index - forecast_chunks, tick)

    def conclude(self, inputs: LinkedInputs, partials: Partials, tick: Tick) -> Outcome:
        tally = run.merged(islice(partials, run.chunks(inputs).number))
        found = summary_of(tally.whole, exact=inputs.deterministic)
        tables = results.tables(inputs, tally)
        weakest = results.weakest(tables["sites"])
        summary = results.LinkedSummary(
            **found,
            **spread.summary_of(partials, found),
            threshold=inputs.threshold,
            weakest_site=weakest["site"],
            weakest_site_survival_probability=weakest["survival_probability"],
            translocation_shortfall=sum(row["shortfall"] for row in tables["translocations"]),
        )
        return Outcome(
            headline=results.headline(inputs, summary, tables["sites"]),
            summary=summary,
            tables=tables,
            warnings=results.shortfalls(tables["translocations"]),
        )


ANALYSIS = Linked()
MODEL = ForecastModel(
    analysis=ANALYSIS,
    label="Sites",
    request_type=OnSites,
    resolve=resolve,
    forecast=forecast.LinkedForecast,
    pin=what_if.pinned,
    cell_type=forecast.SitesSweepCell,
    compare_row=forecast.CompareSitesRow,
    compare_summary=forecast.CompareSitesSummary,
    reservation=forecast.reservation,
    reservations=forecast.reservations,
    limits=limits.SiteLimits(),
)
