"""The `prides` analysis: cut into chunks of replicates, and merged."""

from functools import reduce

from app.analyses.base import Analysis, Outcome, Partial, Partials, Tick
from app.analyses.forecasting.protocol import ForecastModel
from app.analyses.prides import caveats, forecast, replays, results, what_if
from app.analyses.prides.checks import replicates_a_chunk
from app.analyses.prides.inputs import PridesInputs
from app.analyses.prides.presets import ROSENBLATT, SOUTH_LUANGWA
from app.analyses.prides.quotas.analysis import QuotaLimits
from app.analyses.prides.request import OnPrides, PridesRequest
from app.analyses.prides.resolve import resolve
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
    summary_type = results.PridesSummary
    tables_type = results.PridesTables
    draw = staticmethod(results.figures)
    resolver = staticmethod(resolve)

    def count_chunks(self, inputs: PridesInputs) -> int:
        return -(-inputs.replicates // replicates_a_chunk(inputs))

    def count_replicates(self, inputs: PridesInputs) -> int:
        return inputs.replicates

    def run_chunk(self, inputs: PridesInputs, index: int, tick: Tick) -> Partial:
        size = replicates_a_chunk(inputs)
        count = min(size, inputs.replicates - index * size)
        return forecast.PrideForecast(inputs).run(index * size, count, tick).tally.to_arrays()

    def conclude(self, inputs: PridesInputs, partials: Partials, tick: Tick) -> Outcome:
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


ANALYSIS = Prides()
MODEL = ForecastModel(
    analysis=ANALYSIS,
    label="Prides",
    request_type=OnPrides,
    resolve=resolve,
    forecast=forecast.PrideForecast,
    pin=lambda baseline, changes, context: what_if.pinned(baseline.inputs, changes, context),
    cell_type=forecast.SweepPridesCell,
    compare_row=forecast.ComparePridesRow,
    compare_summary=forecast.ComparePridesSummary,
    reservation=forecast.unfilled_in_words,
    reservations=forecast.unfilled_quotas,
    limits=QuotaLimits(),
    replay=replays.log_changes,
    futures=replays.futures,
)
