"""`red-list`: a screening of one population against IUCN criteria D and E."""

from collections import Counter
from typing import Annotated, Literal

from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partial, Partials, Resolved, Tick
from app.analyses.citations import HERRMANN_2004
from app.analyses.context import Context
from app.analyses.evidence.surveys import ages_of, latest_survey
from app.analyses.figures import Chart, Figure, Line, Points, column
from app.analyses.viability import run
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.analyses.viability.request import ViabilityRequest
from app.analyses.viability.resolve import resolve
from app.analyses.wording import counted, number, percent
from app.db import Document
from app.errors import InvalidInput
from app.records.ages import Span
from app.schema import NUMBER, Animals, Caveat, Interval, Model
from app.science.intervals import wilson_interval
from app.science.red_list import CATEGORIES, LONGEST_YEARS, Code
from app.science.steady import steady_model

_NAMES = {each.code: each.name for each in CATEGORIES}


class RedListRequest(ViabilityRequest):
    """The forecast always runs for 100 years and ignores `threshold`."""

    mature_animals: Animals | None = None
    """Adults of both sexes. By default from the census, or else from the adult females."""
    generation_time: Annotated[float, Field(gt=0, le=100), NUMBER] | None = None
    """In years. By default that of the `matrix` analysis for these rates."""


class RedListInputs(Model):
    baseline: ViabilityInputs
    mature_animals: float
    generation_time: float | None


class RedListSummary(Model):
    """A category is null where none of the three is met."""

    category: Code | None
    """The higher of the two below."""
    criterion_d: Code | None
    criterion_e: Code | None
    mature_animals: float
    generation_time: float | None
    """In years."""
    extinction_probability: float
    """Of having less than one female of any age, within 100 years."""
    extinction_probability_interval: Interval


class RedListCriterion(Model):
    criterion: Literal["D", "E"]
    category: Code
    years: int | None = None
    """For E, the span over which extinction is judged."""
    limit: float
    """For D, mature animals to be below; for E, the chance of extinction to reach."""
    value: float
    value_interval: Interval | None = None
    """95% simulation error."""
    met: bool


class RedListYear(Model):
    year: int
    extinction_probability: float


class RedListTables(Model):
    criteria: list[RedListCriterion]
    years: list[RedListYear]


class RedList(Analysis[RedListRequest, RedListInputs]):
    name = "red-list"
    title = "Red List screening"
    description = "Which IUCN category one population's size and risk of extinction point to."
    method = (
        "Criterion D compares the mature animals of both sexes with 50, 250 and 1,000. Criterion E "
        "takes the risk that no female is left from the viability forecast: 50% within 10 years "
        "or 3 generations is Critically Endangered, 20% within 20 years or 5 generations is "
        "Endangered, and 10% within 100 years is Vulnerable, always the longer span and at most "
        "100 years. This is a screening of one population, not a Red List assessment."
    )
    citations = ("IUCN (2001), IUCN Red List Categories and Criteria: Version 3.1.", HERRMANN_2004)
    example = {"removals": {"per_year": {"adult": 1}}, "replicates": 2_000, "seed": 1}
    summary_type = RedListSummary
    tables_type = RedListTables

    def resolve(self, request: RedListRequest, context: Context) -> Resolved[RedListInputs]:
        if isinstance(request.condition, list) and len(request.condition) < LONGEST_YEARS:
            raise InvalidInput.at(
                "/condition", f"condition: list one for each of {LONGEST_YEARS} years, or hold one."
            )
        own = resolve(request.model_copy(update={"years": LONGEST_YEARS}), context)
        notes = {
            "screening_only": "This is a screening of one population against criteria D and E, "
            "not a Red List assessment. It leaves out criteria A to C, and any immigration."
        }
        mature, source = request.mature_animals, "request"
        if mature is None and own.sources["initial"].startswith("census"):
            mature, source = _counted_adults(own.inputs, context), own.sources["initial"]
        if mature is None:
            females = own.inputs.stage_list.adults_in(own.inputs.initial)
            mature, source = 2 * females, "twice the adult females"
            notes["males_assumed"] = (
                f"Adult males are taken to be as many as the {number(females)} adult females. "
                "Send mature_animals, or a census with both sexes."
            )
        if own.inputs.counting != "individuals":
            notes["no_individual_luck"] = (
                "This counting leaves out the luck of single births and deaths, which decides "
                "extinction. Send counting: individuals."
            )
        inputs = RedListInputs(
            baseline=own.inputs, mature_animals=mature, generation_time=request.generation_time
        )
        return Resolved(
            inputs,
            own.sources | {"years": "criterion E", "mature_animals": source},
            Caveat.for_each(notes)
            + [each for each in own.warnings if each.code != "starts_at_threshold"],
        )

    def count_chunks(self, inputs: RedListInputs) -> int:
        return run.count_chunks(inputs.baseline)

    def count_replicates(self, inputs: RedListInputs) -> int:
        return inputs.baseline.replicates_needed

    def run_chunk(self, inputs: RedListInputs, index: int, tick: Tick) -> Partial:
        # Supplements can refill an empty population, but it has still been extinct.
        return run.run_chunk(inputs.baseline, index, tick, ever_extinct=True)

    def conclude(self, inputs: RedListInputs, partials: Partials, tick: Tick) -> Outcome:
        tally = run.merged(partials)
        extinct, n = tally.extinctions.tolist(), tally.replicates
        generation = inputs.generation_time or _generation_time(inputs.baseline)
        by_size, by_risk = [], []
        for each in CATEGORIES:
            years = each.horizon(generation)
            chance, exact = extinct[years] / n, inputs.baseline.deterministic
            by_size.append(
                RedListCriterion(
                    criterion="D",
                    category=each.code,
                    limit=each.mature_animals_below,
                    value=inputs.mature_animals,
                    met=inputs.mature_animals < each.mature_animals_below,
                )
            )
            by_risk.append(
                RedListCriterion(
                    criterion="E",
                    category=each.code,
                    years=years,
                    limit=each.extinction_probability,
                    value=chance,
                    value_interval=(chance, chance)
                    if exact
                    else wilson_interval(extinct[years], n),
                    met=chance >= each.extinction_probability,
                )
            )
        summary = RedListSummary(
            category=_highest(by_size + by_risk),
            criterion_d=_highest(by_size),
            criterion_e=_highest(by_risk),
            mature_animals=inputs.mature_animals,
            generation_time=generation,
            extinction_probability=by_risk[-1].value,
            extinction_probability_interval=by_risk[-1].value_interval,
        )
        years_rows = [{"year": t, "extinction_probability": k / n} for t, k in enumerate(extinct)]
        return Outcome(
            headline=_headline(summary),
            summary=summary,
            tables={"criteria": by_size + by_risk, "years": years_rows},
            warnings=_caveats(inputs, generation, by_risk),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        years = result["tables"]["years"]
        curve = Line(
            x=column(years, "year"), y=column(years, "extinction_probability"), label="Extinct"
        )
        limits = [
            Points(x=[row["years"]], y=[row["limit"]], label=f"Limit for {_NAMES[row['category']]}")
            for row in result["tables"]["criteria"]
            if row["criterion"] == "E"
        ]
        chart = Chart(
            title="The risk of extinction against criterion E",
            x_label="Years from the start",
            y_label="Risk",
            y_percent=True,
            layers=[curve, *limits],
        )
        return {"extinction": chart}


def _counted_adults(inputs: ViabilityInputs, context: Context) -> float | None:
    """Adults of both sexes in the latest census; None if it leaves out adult males."""
    census, stages, sharing = context.read(latest_survey), inputs.stage_list, inputs.sharing
    by_sex_and_age: Counter[tuple[str, Span]] = Counter()
    for each in census.counts if census else ():
        by_sex_and_age[each["sex"], ages_of(each)] += each["count"]
    adult = {span: stages.adults_in(sharing.shares(span)) for _, span in by_sex_and_age}
    males_counted = any(sex == "male" and adult[span] for sex, span in by_sex_and_age)
    # A few adults of unknown sex do not show that males were counted.
    total = sum(n * adult[span] for (_, span), n in by_sex_and_age.items())
    females = sum(n * adult[span] for (sex, span), n in by_sex_and_age.items() if sex == "female")
    return round(total, 9) if males_counted or not females else None


def _generation_time(inputs: ViabilityInputs) -> float | None:
    """Before deaths at human hands, which would shorten it."""
    from app.science.matrix import generation_time  # Loads SciPy.

    condition = inputs.condition if isinstance(inputs.condition, str) else "average"
    undisturbed = stage_model(inputs.model_copy(update={"removals": []}))
    return generation_time(*steady_model(undisturbed, condition).matrices())


def _highest(rows: list[RedListCriterion]) -> str | None:
    met = {row.category for row in rows if row.met}
    return next((each.code for each in CATEGORIES if each.code in met), None)


def _headline(summary: RedListSummary) -> str:
    names = {None: "no category"} | _NAMES
    size, risk = (names[c] for c in (summary.criterion_d, summary.criterion_e))
    return (
        f"In a screening of this one population, its size "
        f"({counted(round(summary.mature_animals), 'mature animal')}) points to {size}, and its "
        f"risk of dying out ({percent(summary.extinction_probability)} in {LONGEST_YEARS} years) "
        f"to {risk}."
    )


def _caveats(
    inputs: RedListInputs, generation: float | None, by_risk: list[RedListCriterion]
) -> list[Caveat]:
    notes = {}
    if generation is None:
        notes["no_generation_time"] = (
            "These rates give no generation time, so criterion E is judged in years alone. "
            "Send generation_time."
        )
    elif inputs.generation_time is None:
        notes["modelled_generation_time"] = (
            f"The generation time of {generation:.1f} years is worked out from these "
            "rates. Without old age in the last stage it is too long, which makes criterion E "
            "easier to meet. Send generation_time if it is known."
        )
    if any(
        r.value_interval and r.value_interval[0] < r.limit < r.value_interval[1] for r in by_risk
    ):
        notes["category_within_simulation_error"] = (
            "A risk of extinction is too close to its limit to be sure. Send more replicates."
        )
    return Caveat.for_each(notes)


ANALYSIS = RedList()
