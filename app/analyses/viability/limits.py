"""`sustainable-removals` on the stage model: the most females that each stage can lose."""

from typing import Annotated, Literal

from pydantic import Field

from app.analyses.base import Outcome, Partial, Partials, Resolved, Tick
from app.analyses.context import Context
from app.analyses.figures import Estimates, Figure, column
from app.analyses.forecasting.limits import SHARE_STEPS, Search, Sought, Status, risk_curves
from app.analyses.forecasting.protocol import Cullable, LimitSearch
from app.analyses.forecasting.work import check_work
from app.analyses.viability.forecast import DecisionInputs
from app.analyses.viability.inputs import stage_model
from app.analyses.viability.request import OnStages
from app.analyses.viability.resolve import resolve
from app.analyses.wording import counted, field_in_words, listed, number, risk, risk_aim
from app.db import Document
from app.schema import NUMBER, Caveat, Interval, Model

_MOST_CURVES = 6
_NOTABLE_DECLINE = 0.8


class SustainableInputs(DecisionInputs):
    min_survival_probability: float
    quotas: None = None

    @property
    def stages(self) -> Cullable:
        return self.forecast

    @property
    def on_estimated_survival(self) -> bool:
        return bool(self.baseline.joint_survival)

    @property
    def has_removals(self) -> bool:
        return any(self.stages.killed_a_year(each) != 0 for each in self.stages.targets())

    @property
    def searches(self) -> list[Search]:
        sought: list[Sought] = ["number", "share"]
        if self.has_removals:
            sought.append("additional")
        return [Search(target, each) for target in self.stages.targets() for each in sought]


class SustainableSummary(Model):
    min_survival_probability: float
    max_adults_per_year: int | None
    """The last row's `max_per_year`."""
    baseline_removals: Literal["none", "replaced"]
    """`replaced`: the request's removals or the recorded deaths are part of each limit."""
    on_top_of_present_deaths: bool
    """True with `rates_from`: the deaths at human hands of the years studied go on in every run,
    even "without removals", and each limit is in addition to them."""
    survival_probability_without_removals: float
    survival_probability_without_removals_interval: Interval
    baseline_survival_probability: float
    """With the request's removals or the recorded deaths."""
    baseline_survival_probability_interval: Interval


class SustainableLimit(Model):
    """For one stage, while no other loses any to people. Intervals are 95% simulation error."""

    stage: str
    max_per_year: int | None
    """Females a year, from all human causes together, but see `on_top_of_present_deaths`. Null
    unless `status` is `found`."""
    status: Status
    """`fails_at_zero`: the goal is missed even with no deaths. `no_limit`: it is met even if all
    of this stage are taken."""
    survival_probability: float | None
    """At `max_per_year`."""
    survival_probability_interval: Interval | None
    final_adults_mean: float | None
    """Adult females left in the last year, at `max_per_year`."""
    survival_probability_above: float | None
    """At one more a year."""
    survival_probability_above_interval: Interval | None
    years_to_threshold_above: float | None
    """At one more a year, the mean among the replicates that fail."""
    max_share: float | None
    """The largest share of the stage that can be taken each year instead, to 0.001."""
    final_adults_mean_at_max_share: float | None
    baseline_per_year: float | None
    """This stage's mean removals in the baseline; null if they depend on the numbers alive."""
    max_additional_per_year: int | None
    """Females a year on top of the baseline's removals of all stages: the room for a quota. Null if
    the baseline already misses the goal, or if there is no limit."""


class LimitPoint(Model):
    """One number of deaths in one stage. A stage with no limit has no points."""

    stage: str
    per_year: int
    survival_probability: float
    survival_probability_interval: Interval
    final_adults_mean: float


def limits_by_stage(inputs: SustainableInputs, partials: Partials) -> Outcome:
    found: dict[str, dict[Sought, Document]] = {}
    for search, each in zip(inputs.searches, partials, strict=True):
        found.setdefault(search.target, {})[search.sought] = each
    rows = [_row(inputs, target, searched) for target, searched in found.items()]
    last = found[rows[-1].stage]
    without = last["number"]["at_zero"]
    baseline = last.get("additional", last["number"])["at_zero"]
    summary = SustainableSummary(
        min_survival_probability=inputs.min_survival_probability,
        max_adults_per_year=rows[-1].max_per_year,
        baseline_removals="replaced" if inputs.has_removals else "none",
        on_top_of_present_deaths=inputs.on_estimated_survival,
        survival_probability_without_removals=without["survival_probability"],
        survival_probability_without_removals_interval=without["survival_probability_interval"],
        baseline_survival_probability=baseline["survival_probability"],
        baseline_survival_probability_interval=baseline["survival_probability_interval"],
    )
    curve = [
        {name: point.get(name) for name in LimitPoint.model_fields} | {"stage": target}
        for target, searched in found.items()
        for point in searched["number"]["curve"]
    ]
    return Outcome(
        headline=_headline(inputs, summary, rows[-1]),
        summary=summary,
        tables={"limits": rows, "curve": curve},
        warnings=_caveats(summary, rows, found) + _costs(inputs, rows[-1], without),
    )


def _row(inputs: SustainableInputs, target: str, found: dict[Sought, Document]) -> SustainableLimit:
    whole, share = found["number"], found["share"]
    steps = SHARE_STEPS if share["status"] == "no_limit" else share["limit"]
    return SustainableLimit(
        stage=target,
        max_per_year=whole["limit"],
        status=whole["status"],
        survival_probability=whole["at"].get("survival_probability"),
        survival_probability_interval=whole["at"].get("survival_probability_interval"),
        final_adults_mean=whole["at"].get("final_adults_mean"),
        final_adults_mean_at_max_share=share["at"].get("final_adults_mean"),
        survival_probability_above=whole["above"].get("survival_probability"),
        survival_probability_above_interval=whole["above"].get("survival_probability_interval"),
        years_to_threshold_above=whole["above"].get("mean_years_to_threshold"),
        max_share=None if steps is None else steps / SHARE_STEPS,
        baseline_per_year=inputs.stages.killed_a_year(target),
        max_additional_per_year=found.get("additional", whole)["limit"],
    )


def _headline(
    inputs: SustainableInputs, summary: SustainableSummary, adults: SustainableLimit
) -> str:
    fall, least = inputs.forecast.fall, summary.min_survival_probability
    aim = f"To avoid {fall}" if inputs.forecast.deterministic else risk_aim(least, fall)
    if (loss := stage_model(inputs.baseline).unexplained_loss) >= 0.005:
        aim += f" while an unexplained loss of about {loss:.0%} a year goes on"
    on_top = " on top of today's deaths" if summary.on_top_of_present_deaths else ""
    if adults.status == "fails_at_zero":
        left = _risk_without_removals(summary)
        fate = "it falls short" if inputs.forecast.deterministic else f"the risk is {left}"
        verdict = f"can lose no females to people{on_top}"
        return f"{aim}, the population {verdict}: even with none, {fate}."
    if adults.max_per_year is None:
        return f"{aim}, the run is too short to show the limit on adult females: send more years."
    share = f"{number(100 * (adults.max_share or 0))}% of them"
    yearly = f"a year to people{on_top}"
    verdict = f"can lose at most {counted(adults.max_per_year, 'adult female')} {yearly}"
    if adults.max_per_year == 0:
        verdict = f"cannot lose even one adult female {yearly} (at most {share} a year)"
    else:
        verdict += f" (or {share})"
    if summary.baseline_removals == "none":
        return f"{aim}, the population {verdict}."
    present = "the removals that were sent" if on_top else "present deaths"
    if summary.baseline_survival_probability < least:
        return f"{aim}, the population {verdict}; {present} are already too many."
    room = adults.max_additional_per_year
    rest = "" if room is None else f"; {present} leave room for {room or 'no'} more"
    return f"{aim}, the population {verdict}{'' if on_top else ', all causes together'}{rest}."


def _risk_without_removals(summary: SustainableSummary) -> str:
    """With decimals where whole percent would not tell it from the goal."""
    without = summary.survival_probability_without_removals
    is_close = summary.min_survival_probability - without <= 0.01
    return f"{number(100 * (1 - without))}%" if is_close else risk(without)


def _caveats(
    summary: SustainableSummary,
    rows: list[SustainableLimit],
    found: dict[str, dict[Sought, Document]],
) -> list[Caveat]:
    notes, least = {}, summary.min_survival_probability
    counts = "all deaths at human hands"
    if summary.on_top_of_present_deaths:
        counts = "all further deaths"
        notes["limit_on_top_of_present_deaths"] = (
            "Each limit is on top of the deaths at human hands of the years studied, which the "
            "estimated survival includes. If such deaths have risen since, the rise counts "
            "against the limit."
        )
    if summary.baseline_removals == "replaced":
        notes["baseline_removals_replaced"] = (
            f"max_per_year and max_share count {counts}, in place of the removals "
            "sent or recorded, and assume that no other stage loses any. A quota comes on top of "
            "those deaths: for that, read max_additional_per_year."
        )
    if rows[-1].status == "fails_at_zero":
        notes["fails_without_removals"] = (
            "No deaths are safe, because even with 0 removals the risk of falling to the "
            f"threshold is {_risk_without_removals(summary)}, above the "
            f"{number(100 * (1 - least))}% that is accepted."
        )
    elif summary.baseline_survival_probability < least:
        notes["baseline_unsustainable"] = (
            "With the removals sent or recorded, the risk of falling to the threshold is "
            f"{risk(summary.baseline_survival_probability)}, so nothing can be added to them."
        )
    if unbounded := [row.stage for row in rows if row.status == "no_limit"]:
        notes["no_limit_found"] = (
            f"No limit was found for {listed(unbounded)}: the goal is met even if all are taken "
            "every year, which may only mean that the harm comes later. Send more years."
        )
    if close := [stage for stage, each in found.items() if _is_close(each, least)]:
        notes["limit_within_simulation_error"] = (
            f"For {listed(close)}, the risk at or next to the limit is too close to the goal "
            "to tell them apart. Send more replicates."
        )
    return Caveat.for_each(notes)


def _costs(inputs: SustainableInputs, adults: SustainableLimit, unkilled: Document) -> list[Caveat]:
    """What a limit leaves unsaid: a population can meet the goal and still be run down."""
    baseline, notes = inputs.baseline, {}
    start = baseline.stage_list.adults_in(baseline.initial)
    left = {"number": adults.final_adults_mean, "share": adults.final_adults_mean_at_max_share}
    notable = _NOTABLE_DECLINE * min(start, unkilled["final_adults_mean"])
    if falls := [f"{n:,.0f} at the largest {k}" for k, n in left.items() if n and n < notable]:
        notes["limit_runs_population_down"] = (
            f"The goal is met, but from {start:,.0f} adult females the population falls to about "
            f"{listed(falls)}, and may fail after year {baseline.years}. For a limit that keeps "
            "its size, send a higher threshold and more years."
        )
    if stage_model(baseline).supplements.any():
        notes["limit_rests_on_supplements"] = (
            "Females are brought in during every run. The limits hold only while that goes on."
        )
    return Caveat.for_each(notes)


def _is_close(found: dict[Sought, Document], least: float) -> bool:
    intervals = (
        search[where]["survival_probability_interval"]
        for sought, search in found.items()
        for where in ("at_zero", "at", "above")
        if sought != "share" and search[where]
    )
    return any(lower < least <= upper for lower, upper in intervals)


def stage_figures(result: Document) -> dict[str, Figure]:
    rows, summary = result["tables"]["limits"], result["summary"]
    curves: dict[str, list[Document]] = {}
    for point in result["tables"]["curve"]:
        curves.setdefault(point["stage"], []).append(point)
    figures: dict[str, Figure] = {}
    if curves:
        further = "Further females" if summary["on_top_of_present_deaths"] else "Females"
        figures["curve"] = risk_curves(
            {field_in_words(s): curves[s] for s in list(curves)[::-1][:_MOST_CURVES]},
            summary["min_survival_probability"],
            title="How the risk rises as more of one stage are killed",
            x_label=f"{further} killed a year",
        )
    for name, field, amount, label in (
        ("limits", "max_per_year", "The most", "Females a year"),
        ("shares", "max_share", "The largest share", "Share of the stage each year"),
    ):
        if any(row[field] is not None for row in rows):
            figures[name] = Estimates(
                title=f"{amount} that each stage can lose, if no other loses any",
                x_label=label,
                names=[field_in_words(row["stage"]) for row in rows],
                values=column(rows, field),
                bars_from=0,
                x_percent=field == "max_share",
            )
    return figures


class SustainableStagesRequest(OnStages):
    """A limit counts all deaths at human hands, so it takes the place of `removals` and of recorded
    deaths. What could be added to those is given as well. With `rates_from`, a limit comes on top
    of the deaths that the estimated survival includes."""

    min_survival_probability: Annotated[float, Field(gt=0, le=1), NUMBER] = 0.95
    """The least acceptable chance of staying above the threshold."""


class StageLimits(LimitSearch[SustainableStagesRequest, SustainableInputs]):
    summary_type, limit_type, point_type = SustainableSummary, SustainableLimit, LimitPoint
    draw = staticmethod(stage_figures)

    def resolve(
        self, request: SustainableStagesRequest, context: Context
    ) -> Resolved[SustainableInputs]:
        own, least = resolve(request, context), request.min_survival_probability
        inputs = SustainableInputs(baseline=own.inputs, min_survival_probability=least)
        forecast = inputs.forecast
        runs = [(s.likely_runs(forecast), s.forecast_at(forecast, 0)) for s in inputs.searches]
        work = sum(count * tried.replicates * tried.steps for count, tried in runs)
        check_work(work, runs=f"about {sum(count for count, _ in runs):,} runs")
        return Resolved(inputs, own.sources, own.warnings)

    def count_chunks(self, inputs: SustainableInputs) -> int:
        return len(inputs.searches)

    def run_chunk(self, inputs: SustainableInputs, index: int, tick: Tick) -> Partial:
        return inputs.searches[index].run(inputs.forecast, inputs.min_survival_probability, tick)

    def conclude(self, inputs: SustainableInputs, partials: Partials, tick: Tick) -> Outcome:
        return limits_by_stage(inputs, partials)
