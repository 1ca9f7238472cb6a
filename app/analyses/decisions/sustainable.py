"""`sustainable-removals`: how many deaths at human hands a population can bear."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, cast

from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.decisions.forecast import Cullable
from app.analyses.decisions.limits import SHARE_STEPS, Search, Sought, Status
from app.analyses.decisions.models import (
    EitherInputs,
    EitherRequest,
    OnStages,
    on_either,
    resolve_baseline,
)
from app.analyses.decisions.quotas import (
    QuotaLimit,
    QuotaRequest,
    QuotaSearch,
    QuotaSummary,
    quota_figures,
)
from app.analyses.figures import Estimates, Figure, column
from app.analyses.viability.checks import check_work
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.presets import HERRMANN_2004
from app.analyses.wording import counted, listed, number, percent
from app.db import Document
from app.schema import NUMBER, Caveat, Interval, Model


class SustainableStagesRequest(OnStages):
    """A limit counts all deaths at human hands, so it takes the place of `removals` and of recorded
    deaths. What could be added to those is given as well. With `rates_from`, a limit comes on top
    of the deaths that the estimated survival includes."""

    min_survival_probability: Annotated[float, Field(gt=0, le=1), NUMBER] = 0.95
    """The least acceptable chance of staying above the threshold."""


class SustainableRequest(EitherRequest):
    root: on_either(SustainableStagesRequest, QuotaRequest)  # type: ignore[valid-type]


class SustainableInputs(EitherInputs):
    min_survival_probability: float
    quotas: QuotaSearch | None = None
    """On the pride model, this is sought in place of limits by stage."""

    @property
    def stages(self) -> Cullable:
        return cast(Cullable, self.forecast)

    @property
    def on_estimated_survival(self) -> bool:
        return isinstance(self.baseline, ViabilityInputs) and bool(self.baseline.joint_survival)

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
    survival_probability_above: float | None
    """At one more a year."""
    survival_probability_above_interval: Interval | None
    years_to_threshold_above: float | None
    """At one more a year, the mean among the replicates that fail."""
    max_share: float | None
    """The largest share of the stage that can be taken each year instead, to 0.001."""
    baseline_per_year: float | None
    """This stage's mean removals in the baseline; null if they depend on the numbers alive."""
    max_additional_per_year: int | None
    """Females a year on top of the baseline's removals of all stages: the room for a quota. Null if
    the baseline already misses the goal, or if there is no limit."""


class SustainableTables(Model):
    limits: list[SustainableLimit] | list[QuotaLimit]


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
        found: dict[str, dict[Sought, Document]] = {}
        for search, partial in zip(inputs.searches, partials, strict=True):
            found.setdefault(search.target, {})[search.sought] = partial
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
        return Outcome(
            headline=_headline(inputs, summary, rows[-1]),
            summary=summary,
            tables=SustainableTables(limits=rows),
            warnings=_caveats(summary, rows, found),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        rows = result["tables"]["limits"]
        if "min_age" in rows[0]:
            return quota_figures(rows)
        return {
            name: Estimates(
                title="The most that each stage can lose, if no other loses any",
                x_label=label,
                names=column(rows, "stage"),
                values=column(rows, field),
                bars_from=0,
                x_percent=field == "max_share",
            )
            for name, field, label in (
                ("limits", "max_per_year", "Females a year"),
                ("shares", "max_share", "Share of the stage each year"),
            )
        }


def _row(inputs: SustainableInputs, target: str, found: dict[Sought, Document]) -> SustainableLimit:
    whole, share = found["number"], found["share"]
    steps = SHARE_STEPS if share["status"] == "no_limit" else share["limit"]
    return SustainableLimit(
        stage=target,
        max_per_year=whole["limit"],
        status=whole["status"],
        survival_probability=whole["at"].get("survival_probability"),
        survival_probability_interval=whole["at"].get("survival_probability_interval"),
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
    goal, least = inputs.forecast.goal, summary.min_survival_probability
    aim = f"For a {number(100 * least)}% chance of staying {goal}"
    if inputs.forecast.deterministic:
        aim = f"To stay {goal}"
    on_top = " on top of today's deaths" if summary.on_top_of_present_deaths else ""
    if adults.status == "fails_at_zero":
        without = summary.survival_probability_without_removals
        chance = percent(without) if least - without > 0.01 else f"{number(100 * without)}%"
        fate = "it falls short" if inputs.forecast.deterministic else f"its chance is {chance}"
        verdict = f"can lose no females to people{on_top}"
        return f"{aim}, the population {verdict}: even with none, {fate}."
    if adults.max_per_year is None:
        return f"{aim}, no limit on the deaths of adult females was found: try more years."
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
            "No limit exists, because even with 0 removals the chance of staying above the "
            f"threshold is {summary.survival_probability_without_removals:.4g}, below "
            f"min_survival_probability ({least:g})."
        )
    elif summary.baseline_survival_probability < least:
        notes["baseline_unsustainable"] = (
            "With the removals sent or recorded, the chance of staying above the threshold is "
            f"{percent(summary.baseline_survival_probability)}, so nothing can be added to them."
        )
    if unbounded := [row.stage for row in rows if row.status == "no_limit"]:
        notes["no_limit_found"] = (
            f"No limit was found for {listed(unbounded)}: the goal is met even if all are taken "
            "every year, which may only mean that the harm comes later. Send more years."
        )
    if close := [stage for stage, each in found.items() if _is_close(each, least)]:
        notes["limit_within_simulation_error"] = (
            f"For {listed(close)}, the chance at or next to the limit is too close to the goal "
            "to tell them apart. Send more replicates."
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


ANALYSIS = SustainableRemovals()
