"""A quota search as a job: its request, its frozen inputs and its chunks."""

from typing import Annotated, Literal

from pydantic import Field

from app.analyses.base import Outcome, Partial, Partials, Resolved, Tick
from app.analyses.context import Context
from app.analyses.evidence.series import YearlyCount
from app.analyses.forecasting.protocol import Forecast, LimitSearch
from app.analyses.forecasting.work import check_work
from app.analyses.prides.caveats import QUOTA_FILLED
from app.analyses.prides.forecast import PrideForecast
from app.analyses.prides.inputs import PridesInputs, quota_by_year
from app.analyses.prides.quotas.caveats import of_the_result
from app.analyses.prides.quotas.decline import decline_in, recorded_counts
from app.analyses.prides.quotas.figures import quota_figures
from app.analyses.prides.quotas.headline import headline
from app.analyses.prides.quotas.ranges import range_of
from app.analyses.prides.quotas.results import (
    QuotaLimit,
    QuotaPoint,
    QuotaSummary,
    limit_row,
    most_swaying,
)
from app.analyses.prides.quotas.search import AgeSearch
from app.analyses.prides.quotas.trials import QuotaTrials
from app.analyses.prides.request import Age, OnPrides
from app.analyses.prides.resolve import resolve
from app.errors import InvalidInput
from app.schema import NUMBER, Caveat, Model

Share = Annotated[float, Field(gt=0, le=1), NUMBER]
_USUAL_AGES = (3, 4, 5, 6, 7, 8)
_LIKELY_SEQUENTIAL_RUNS = 3
_LIONS_A_TROPHY = 16
"""Only for judging the work: a search seldom goes past one trophy for this many lions."""


class QuotaRequest(OnPrides):
    """The fields of `prides` describe the baseline. Its quota and minimum age are replaced; the
    rest of `hunting`, and conflict deaths, stay."""

    min_survival_probability: Share = 0.95
    """One less the greatest acceptable risk that adults of either sex fall to their threshold."""
    min_quota_filled: Share = QUOTA_FILLED
    """A quota is safe only if hunters find at least this share of it."""
    min_ages: Annotated[list[Age], Field(min_length=1, max_length=20)] | None = None
    """In years. By default 3 to 8, and the baseline's own."""


def _with_quota(baseline: Forecast, min_age: float, quota: int) -> Forecast:
    return baseline.changed({"hunting": {"quota": quota, "min_age": min_age}})


class QuotaSearch(Model):
    """A chunk is the search for one minimum age."""

    min_ages: list[float]
    min_quota_filled: float
    likely_runs: int
    method: Literal["exhaustive", "sequential"] = "exhaustive"
    """A job that 0.1.0 froze has none, and keeps the search that gives its numbers."""
    counts: list[YearlyCount] = []
    """The population's, which change no number but may change the headline."""

    @classmethod
    def of(cls, request: QuotaRequest, inputs: PridesInputs, baseline: Forecast) -> "QuotaSearch":
        if not quota_by_year(inputs.hunting.model_copy(update={"quota": 1}), inputs.years).any():
            raise InvalidInput.at("/hunting", "hunting: no year is open. Leave one to set a quota.")
        ages = sorted({*(request.min_ages or (*_USUAL_AGES, inputs.hunting.min_age))})
        lions = sum(animals.count for animals in inputs.initial)
        runs = 2 * (lions // _LIONS_A_TROPHY).bit_length() + 2
        work = len(ages) * runs * baseline.replicates * baseline.steps
        check_work(work, runs=f"about {len(ages) * runs} runs")
        return cls(
            min_ages=ages,
            min_quota_filled=request.min_quota_filled,
            likely_runs=runs,
            method="sequential",
        )

    def caveats(self, baseline: Forecast) -> list[Caveat]:
        """What is doubtful once there is hunting, which the baseline may lack."""
        return _with_quota(baseline, self.min_ages[-1], 1).caveats()

    def run_chunk(self, baseline: Forecast, least: float, index: int, tick: Tick) -> Partial:
        assert isinstance(baseline, PrideForecast)
        sequential, inputs = self.method == "sequential", baseline.inputs
        likely = inputs.replicates * (_LIKELY_SEQUENTIAL_RUNS if sequential else self.likely_runs)
        search = AgeSearch(
            trials=QuotaTrials(inputs, self.min_ages[index], tick, likely),
            least_survival=least,
            least_filled=self.min_quota_filled,
        )
        found = search.sequentially(with_zero=index == 0) if sequential else search.exhaustively()
        return found | {"range": {} if found["limit"] is None else range_of(search, found["limit"])}

    def conclude(self, baseline: Forecast, least: float, partials: Partials) -> Outcome:
        found = _with_no_hunting(list(partials))
        unhunted = found[0]["at_zero"]
        rows = [limit_row(age, each, least) for age, each in zip(self.min_ages, found, strict=True)]
        limits = [each["limit"] for each in found]
        interval = unhunted["survival_probability_interval"]
        summary = QuotaSummary(
            min_survival_probability=least,
            min_quota_filled=self.min_quota_filled,
            max_quota=None if None in limits else max(limits),
            survival_probability_without_removals=unhunted["survival_probability"],
            survival_probability_without_removals_interval=interval,
            final_lions_mean_without_removals=unhunted["final_lions_mean"],
            max_quota_interval=max(
                rows, key=lambda row: row.max_per_year or 0
            ).max_per_year_interval,
            hangs_on=most_swaying(found),
        )
        curve = [
            {name: point.get(name) for name in QuotaPoint.model_fields} | {"min_age": age}
            for age, each in zip(self.min_ages, found, strict=True)
            for point in [unhunted | {"per_year": 0}, *each["curve"]]
        ]
        decline = decline_in(self.counts)
        return Outcome(
            headline=headline(baseline.fall, summary, rows, decline),
            summary=summary,
            tables={"limits": rows, "curve": curve},
            warnings=of_the_result(summary, rows, found, decline),
        )


def _with_no_hunting(found: list[Partial]) -> list[Partial]:
    """Give each age's findings the run without hunting, which only the first may have made."""
    unhunted = found[0]["at_zero"]
    if found[0]["limit"] is None:
        found = [each | {"limit": None, "at": {}, "above": {}, "range": {}} for each in found]
    return [
        each | {"at_zero": unhunted} | ({"at": unhunted} if each["limit"] == 0 else {})
        for each in found
    ]


class QuotaInputs(Model):
    baseline: PridesInputs
    min_survival_probability: float
    quotas: QuotaSearch


class QuotaLimits(LimitSearch[QuotaRequest, QuotaInputs]):
    summary_type, limit_type, point_type = QuotaSummary, QuotaLimit, QuotaPoint
    draw = staticmethod(quota_figures)

    def resolve(self, request: QuotaRequest, context: Context) -> Resolved[QuotaInputs]:
        own, least = resolve(request, context), request.min_survival_probability
        search = QuotaSearch.of(request, own.inputs, forecast := PrideForecast(own.inputs))
        search.counts = recorded_counts(context)
        inputs = QuotaInputs(baseline=own.inputs, min_survival_probability=least, quotas=search)
        warnings = [*own.warnings, *search.caveats(forecast)]
        by_code = {each.code: each for each in warnings if each.code != "hunting_from_records"}
        return Resolved(inputs, own.sources, list(by_code.values()))

    def count_chunks(self, inputs: QuotaInputs) -> int:
        return len(inputs.quotas.min_ages)

    def run_chunk(self, inputs: QuotaInputs, index: int, tick: Tick) -> Partial:
        baseline, least = PrideForecast(inputs.baseline), inputs.min_survival_probability
        return inputs.quotas.run_chunk(baseline, least, index, tick)

    def conclude(self, inputs: QuotaInputs, partials: Partials, tick: Tick) -> Outcome:
        baseline, least = PrideForecast(inputs.baseline), inputs.min_survival_probability
        return inputs.quotas.conclude(baseline, least, partials)
