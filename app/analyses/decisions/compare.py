"""`compare`: what each of several actions would gain over carrying on as now."""

from typing import Any

from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.decisions import models
from app.analyses.figures import Estimates, Figure, column, gains_as_risk
from app.analyses.forecasting.cases import Cases
from app.analyses.forecasting.pairs import Pairs
from app.analyses.forecasting.protocol import THE_BASELINE, CompareRow, CompareSummary
from app.analyses.wording import counted, risk
from app.db import Document
from app.errors import InvalidInput, pointer_to
from app.schema import Caveat, Model, Name

MAX_ALTERNATIVES = 100


class _Alternatives(Model):
    alternatives: dict[Name, models.Changes] = Field(min_length=1, max_length=MAX_ALTERNATIVES)
    """By name, the fields that differ from the baseline. A key may be a dotted path such as
    `removals.per_year.adult`, which changes that value alone."""


REQUESTS = models.requests_with(_Alternatives, "Compare")


class CompareRequest(models.EitherRequest):
    root: models.on_one_of(REQUESTS)  # type: ignore[valid-type]


class CompareInputs(models.EitherInputs):
    alternatives: list[tuple[str, models.Changes]]
    pairs: Pairs

    @property
    def cases(self) -> list[Document]:
        return [changes for _, changes in self.alternatives]


class CompareTables(Model):
    alternatives: models.rows_of(model.compare_row for model in models.MODELS)  # type: ignore[valid-type]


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
    summary_type = models.any_of(model.compare_summary for model in models.MODELS)
    tables_type = CompareTables

    def resolve(self, request: CompareRequest, context: Context) -> Resolved[CompareInputs]:
        cases, alternatives = Cases(models.resolve_baseline(request.root, context)), []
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

    def count_replicates(self, inputs: CompareInputs) -> int:
        return inputs.pairs.replicates

    def run_chunk(self, inputs: CompareInputs, index: int, tick: Tick) -> Partial:
        return inputs.pairs.run_chunk(inputs.forecast, inputs.cases, index, tick)

    def conclude(self, inputs: CompareInputs, partials: Partials, tick: Tick) -> Outcome:
        row_type, summary_type = inputs.model.compare_row, inputs.model.compare_summary
        baseline, gains = inputs.pairs.gains(inputs.forecast, inputs.cases, partials, row_type)
        named = sorted(
            zip(dict(inputs.alternatives), gains, strict=True),
            key=lambda pair: (-pair[1]["gain"], -pair[1]["final_adults_gain"]),
        )
        rows = [row_type(rank=i, name=name, **gain) for i, (name, gain) in enumerate(named, 1)]
        own = {f"baseline_{name}": value for name, value in baseline.items()}
        summary = summary_type(
            **{name: value for name, value in own.items() if name in summary_type.model_fields},
            best=rows[0].name,
            best_gain=rows[0].gain,
            best_gain_interval=rows[0].gain_interval,
        )
        headline = _headline(inputs.forecast.fall, summary, rows)
        if summary.best_gain_interval[0] > 0 and (but := inputs.model.reservation(named[0][1])):
            headline = f"{headline[:-1]}, but {but}."
        cases = {THE_BASELINE: baseline} | {f'"{name}"': gain for name, gain in named}
        return Outcome(
            headline=headline,
            summary=summary,
            tables={"alternatives": rows},
            warnings=_caveats(inputs, rows) + inputs.model.reservations(cases),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        rows = result["tables"]["alternatives"]
        gains = Estimates(
            title="How each alternative changes the risk",
            x_label="Change in risk, in points (below 0 is better)",
            names=column(rows, "name"),
            **gains_as_risk(rows),
            bars_from=0,
            x_percent=True,
            lower_is_better=True,
        )
        return {"gains": gains}


def _headline(fall: str, summary: CompareSummary, rows: list[CompareRow]) -> str:
    best, now = rows[0], risk(summary.baseline_survival_probability)
    subject = f"the risk of {fall}"
    if best.gain_interval[0] <= 0:
        worst, cost = rows[-1], ""
        if worst.gain_interval[1] < 0 and (then := risk(worst.survival_probability)) != now:
            cost = f'; "{worst.name}" raises it to {then}'
        return f"No alternative clearly lowers {subject}, which is {now}{cost}."
    lead = f'"{best.name}"' if len(rows) == 1 else f'"{best.name}" helps most: it'
    then = risk(best.survival_probability)
    if then == now:
        points = counted(max(100 * best.gain, 0.01), "percentage point")
        return f"{lead} lowers {subject}, which is {now}, by {points}."
    return f"{lead} lowers {subject} from {now} to {then}."


def _caveats(inputs: CompareInputs, rows: list[CompareRow]) -> list[Caveat]:
    notes, baseline = {}, inputs.forecast
    if any(baseline.changed(changes).fall != baseline.fall for changes in inputs.cases):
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
