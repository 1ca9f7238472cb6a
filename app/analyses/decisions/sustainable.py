"""`sustainable-removals`: how many deaths at human hands a population can bear."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.decisions.models import (
    EitherRequest,
    OnStages,
    on_either,
    resolve_baseline,
)
from app.analyses.decisions.quotas import (
    QuotaLimit,
    QuotaPoint,
    QuotaRequest,
    QuotaSearch,
    QuotaSummary,
    quota_figures,
)
from app.analyses.decisions.stage_limits import (
    LimitPoint,
    SustainableInputs,
    SustainableLimit,
    SustainableSummary,
    limits_by_stage,
    stage_figures,
)
from app.analyses.figures import Figure
from app.analyses.viability.checks import check_work
from app.analyses.viability.presets import HERRMANN_2004
from app.db import Document
from app.schema import NUMBER, Model


class SustainableStagesRequest(OnStages):
    """A limit counts all deaths at human hands, so it takes the place of `removals` and of recorded
    deaths. What could be added to those is given as well. With `rates_from`, a limit comes on top
    of the deaths that the estimated survival includes."""

    min_survival_probability: Annotated[float, Field(gt=0, le=1), NUMBER] = 0.95
    """The least acceptable chance of staying above the threshold."""


class SustainableRequest(EitherRequest):
    root: on_either(SustainableStagesRequest, QuotaRequest)  # type: ignore[valid-type]


class SustainableTables(Model):
    limits: list[SustainableLimit] | list[QuotaLimit]
    curve: list[LimitPoint] | list[QuotaPoint]
    """The chance of staying above the threshold at amounts on either side of each limit."""


class SustainableRemovals(Analysis[Any, SustainableInputs]):
    name = "sustainable-removals"
    title = "Sustainable removals"
    description = "How many females of each stage, or trophy males, can be lost each year."
    method = (
        "For each stage alone, the viability forecast is run with more and more females removed a "
        "year, always through the same futures, until the chance of staying above the threshold "
        "falls below the goal. The limit is the last whole number that meets it, and counts all "
        "deaths at human hands, unless survival was estimated: it then comes on top of the deaths "
        "in that estimate. The search is repeated for a share of the stage, and for deaths "
        "added to those that already happen. Limits of different stages cannot be added up. "
        "On the pride model, the trophy quota is raised instead, for each minimum age, until the "
        "goal is missed or hunters can no longer fill it."
    )
    citations = (HERRMANN_2004,)
    example = {"preset": "kgalagadi-2001", "condition": "average", "years": 100}
    request_type = SustainableRequest
    inputs_type = SustainableInputs
    summary_type = SustainableSummary | QuotaSummary
    tables_type = SustainableTables

    def resolve(self, request: SustainableRequest, context: Context) -> Resolved[SustainableInputs]:
        sent = request.root
        baseline = resolve_baseline(sent, context)
        own = baseline.resolved
        inputs = SustainableInputs(
            baseline=own.inputs, min_survival_probability=sent.min_survival_probability
        )
        if isinstance(sent, QuotaRequest):
            inputs.quotas = QuotaSearch.of(sent, own.inputs, baseline.forecast)
            warnings = [*own.warnings, *inputs.quotas.caveats(baseline.forecast)]
            by_code = {each.code: each for each in warnings if each.code != "hunting_from_records"}
            return Resolved(inputs, own.sources, list(by_code.values()))
        forecast = inputs.stages
        runs = [
            (each.likely_runs(forecast), each.forecast_at(forecast, 0)) for each in inputs.searches
        ]
        check_work(
            sum(count * tried.replicates * tried.steps for count, tried in runs),
            runs=f"about {sum(count for count, _ in runs):,} runs",
        )
        return Resolved(inputs, own.sources, own.warnings)

    def count_chunks(self, inputs: SustainableInputs) -> int:
        return len(inputs.quotas.min_ages if inputs.quotas else inputs.searches)

    def run_chunk(self, inputs: SustainableInputs, index: int, tick: Tick) -> Partial:
        least = inputs.min_survival_probability
        if inputs.quotas:
            return inputs.quotas.run_chunk(inputs.forecast, least, index, tick)
        return inputs.searches[index].run(inputs.stages, least, tick)

    def conclude(
        self, inputs: SustainableInputs, partials: Iterator[Partial], tick: Tick
    ) -> Outcome:
        if inputs.quotas:
            return inputs.quotas.conclude(
                inputs.forecast, inputs.min_survival_probability, partials
            )
        return limits_by_stage(inputs, partials)

    def figures(self, result: Document) -> dict[str, Figure]:
        return quota_figures(result) if "max_quota" in result["summary"] else stage_figures(result)


ANALYSIS = SustainableRemovals()
