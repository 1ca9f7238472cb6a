"""`compare`: what each of several actions would gain over carrying on as now."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.decisions.cases import Cases
from app.analyses.decisions.models import (
    EitherInputs,
    EitherRequest,
    OnPrides,
    OnStages,
    on_either,
    resolve_baseline,
)
from app.analyses.decisions.pairs import PairedGain, Pairs
from app.analyses.decisions.pride_forecast import is_unfilled, unfilled_quotas
from app.analyses.figures import Estimates, Figure, column
from app.analyses.prides.inputs import PridesInputs
from app.analyses.viability.presets import HERRMANN_2004
from app.analyses.wording import counted, percent
from app.db import Document
from app.errors import InvalidInput, pointer_to
from app.schema import Caveat, Interval, Model, Name

MAX_ALTERNATIVES = 100


class _Alternatives(Model):
    alternatives: dict[Name, dict[str, Any]] = Field(min_length=1, max_length=MAX_ALTERNATIVES)
    """By name, the fields that differ from the baseline. A key may be a dotted path such as
    `removals.per_year.adult`, which changes that value alone."""


class CompareStagesRequest(_Alternatives, OnStages):
    """The fields of `viability` describe the baseline."""


class ComparePridesRequest(_Alternatives, OnPrides):
    """The fields of `prides` describe the baseline."""


class CompareRequest(EitherRequest):
    root: on_either(CompareStagesRequest, ComparePridesRequest)  # type: ignore[valid-type]


class CompareInputs(EitherInputs):
    alternatives: list[tuple[str, Document]]
    pairs: Pairs

    @property
    def cases(self) -> list[Document]:
        return [changes for _, changes in self.alternatives]


class CompareSummary(Model):
    baseline_survival_probability: float
    baseline_survival_probability_interval: Interval
    baseline_final_adults_mean: float
    best: str
    """The alternative of rank 1, which may still be worse than the baseline."""
    best_gain: float
    best_gain_interval: Interval


class ComparePridesSummary(CompareSummary):
    baseline_final_lions_mean: float
    baseline_final_adult_males_mean: float
    baseline_trophies_per_year: float
    baseline_quota_filled: float | None


class _Ranked(Model):
    rank: int
    """By `gain`, then by `final_adults_gain`."""
    name: str


class CompareRow(PairedGain, _Ranked):
    pass


class ComparePridesRow(CompareRow):
    """The further columns are as in the summary of `prides`."""

    final_lions_mean: float
    final_lions_mean_interval: Interval | None
    final_adult_males_mean: float
    final_adult_males_mean_interval: Interval | None
    trophies_per_year: float
    quota_filled: float | None
    cubs_killed_per_year: float
    heterozygosity_retained: float | None


class CompareTables(Model):
    alternatives: list[CompareRow] | list[ComparePridesRow]


class Compare(Analysis[Any, CompareInputs]):
    name = "compare"
    title = "Comparison of actions"
    description = "Which of several actions helps most, and by how much."
    method = (
        "The forecast is run for the baseline and for each alternative through the same "
        "futures: the same weather, luck and draws of any uncertain rates. An alternative's gain "
        "is the share of futures that it saves less the share that it loses. Its interval comes "
        "from those pairs, so it is narrower than two separate forecasts would give."
    )
    citations = (HERRMANN_2004,)
    example = {
        "removals": {"per_year": {"adult": 1}},
        "alternatives": {
            "halve the killing": {"removals": {"per_year": {"adult": 0.5}}},
            "bring in a subadult a year": {"supplements.per_year.independent_subadult": 1},
        },
        "replicates": 5_000,
        "seed": 1,
    }
    request_type = CompareRequest
    inputs_type = CompareInputs
    summary_type = CompareSummary | ComparePridesSummary
    tables_type = CompareTables

    def resolve(self, request: CompareRequest, context: Context) -> Resolved[CompareInputs]:
        cases, alternatives = Cases(resolve_baseline(request.root, context)), []
        for name, sent in request.root.alternatives.items():
            try:
                changes = cases.pin(sent)
                cases.check(changes)
            except InvalidInput as error:
                raise error.under(pointer_to("alternatives", name)) from None
            alternatives.append((name, changes))
        baseline = cases.baseline.resolved.inputs
        return cases.resolved(
            CompareInputs(baseline=baseline, alternatives=alternatives, pairs=Pairs.of(cases))
        )

    def count_chunks(self, inputs: CompareInputs) -> int:
        return inputs.pairs.chunks

    def run_chunk(self, inputs: CompareInputs, index: int, tick: Tick) -> Partial:
        return inputs.pairs.run_chunk(inputs.forecast, inputs.cases, index, tick)

    def conclude(self, inputs: CompareInputs, partials: Iterator[Partial], tick: Tick) -> Outcome:
        on_prides = isinstance(inputs.baseline, PridesInputs)
        row_type = ComparePridesRow if on_prides else CompareRow
        summary_type = ComparePridesSummary if on_prides else CompareSummary
        baseline, gains = inputs.pairs.gains(inputs.forecast, inputs.cases, partials, row_type)
        named = sorted(
            zip(dict(inputs.alternatives), gains, strict=True),
            key=lambda pair: (-pair[1]["gain"], -pair[1]["final_adults_gain"]),
        )
        rows = [row_type(rank=i, name=name, **gain) for i, (name, gain) in enumerate(named, 1)]
        of_baseline = {f"baseline_{name}": value for name, value in baseline.items()}
        summary = summary_type(
            **{
                name: value
                for name, value in of_baseline.items()
                if name in summary_type.model_fields
            },
            best=rows[0].name,
            best_gain=rows[0].gain,
            best_gain_interval=rows[0].gain_interval,
        )
        headline = _headline(inputs.forecast.goal, summary, rows)
        if summary.best_gain_interval[0] > 0 and is_unfilled(best := named[0][1]):
            filled = percent(best["quota_filled"])
            headline = f"{headline[:-1]}, but hunters fill only {filled} of its quota."
        cases = {"the baseline": baseline} | {f'"{name}"': gain for name, gain in named}
        return Outcome(
            headline=headline,
            summary=summary,
            tables={"alternatives": rows},
            warnings=_caveats(inputs, rows) + unfilled_quotas(cases),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        rows = result["tables"]["alternatives"]
        gains = Estimates(
            title="What each alternative gains",
            x_label="Change in the chance of staying above the threshold",
            names=column(rows, "name"),
            values=column(rows, "gain"),
            lower=[row["gain_interval"][0] for row in rows],
            upper=[row["gain_interval"][1] for row in rows],
            bars_from=0,
            x_percent=True,
        )
        return {"gains": gains}


def _headline(goal: str, summary: CompareSummary, rows: list[CompareRow]) -> str:
    best, now = rows[0], percent(summary.baseline_survival_probability)
    chance = f"the chance that the population stays {goal}"
    if best.gain_interval[0] <= 0:
        return f"No alternative clearly raises {chance}, which is {now}."
    lead = f'"{best.name}"' if len(rows) == 1 else f'"{best.name}" helps most: it'
    then = percent(best.survival_probability)
    if then == now:
        points = counted(max(100 * best.gain, 0.01), "percentage point")
        return f"{lead} raises {chance}, which is {now}, by {points}."
    return f"{lead} raises {chance} from {now} to {then}."


def _caveats(inputs: CompareInputs, rows: list[CompareRow]) -> list[Caveat]:
    notes, baseline = {}, inputs.forecast
    if any(baseline.changed(changes).goal != baseline.goal for changes in inputs.cases):
        notes["different_goals"] = (
            "An alternative changes the threshold or the years, so part of its gain comes from "
            "asking a different question."
        )
    if len(rows) > 1 and 0 < rows[0].gain_interval[0] < rows[1].gain_interval[1]:
        notes["close_ranking"] = (
            "The intervals of the two best alternatives overlap. Send more replicates to be sure "
            "of their order."
        )
    return Caveat.for_each(notes)


ANALYSIS = Compare()
