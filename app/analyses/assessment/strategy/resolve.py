"""From a `strategy` request to its rule and its truth."""

from app.analyses.assessment import resolve as assessment
from app.analyses.assessment.request import AssessmentInputs, AssessmentSettings
from app.analyses.assessment.resolve import max_growth_rate_of
from app.analyses.assessment.strategy.request import (
    Loop,
    StrategyInputs,
    StrategyRequest,
    truth_model,
)
from app.analyses.base import Resolved
from app.analyses.context import Context
from app.analyses.forecasting.work import check_work, few_replicates
from app.analyses.wording import counted
from app.db import Document
from app.errors import InvalidInput
from app.records.species import LION
from app.schema import Caveat, parse
from app.science.assessment.trials import TRIALS

_FILTER_STEPS = 5_000
"""What one year of one future's smoothing costs, in steps of the stage kernel."""

_OF_THE_FIT = ("counts", "deaths", "counted", "limit_year", "deaths_since_count")
_UNUSED = ("deaths_per_year", "threshold", "deaths_this_year", "adult_female_share")


def resolve(request: StrategyRequest, context: Context) -> Resolved[StrategyInputs]:
    own = request.population or request.counts
    truth = request.truth or ("fitted" if own and not request.trials else "standard")
    unused = [*_UNUSED, *_OF_THE_FIT * (truth != "fitted")]
    unused += ["trials"] * (truth != "standard") + ["scenario"] * (truth_model(truth) is None)
    for field in unused:
        if getattr(request, field) is not None:
            raise InvalidInput.at(
                f"/{field}", f"{field} has no effect when the truth is {truth}. Remove it."
            )
    population = context.records and context.records.population
    values: Document = {"years": 25, "replicates": 200 if truth_model(truth) else 500}
    values |= {"recovery_factor": 0.5, "unreported_share": 0, "reference": None}
    sources = dict.fromkeys(values, "default")
    settings = population.settings if population and truth != "standard" else {}
    for source, layer in (("population settings", settings), ("request", vars(request))):
        fields = [
            *AssessmentSettings.model_fields,
            *("years", "replicates") * (source == "request"),
        ]
        for field in (f for f in fields if f != "counted" and layer.get(f) is not None):
            values[field], sources[field] = layer[field], source
    if "max_growth_rate" not in values:
        name = request.species or (population.species if population else LION.scientific_name)
        values["max_growth_rate"], sources["max_growth_rate"] = max_growth_rate_of(name), "species"
    values |= request.model_dump(include=set(Loop.model_fields))
    values |= {"truth": truth, "rules": list(dict.fromkeys(request.rules)), "seed": context.seed}
    trials = list(dict.fromkeys(request.trials or TRIALS)) if truth == "standard" else [truth]
    inputs = StrategyInputs(**values, trials=trials)
    warnings, years = Caveat.for_each(few_replicates(inputs.replicates)), inputs.years + 8
    steps = 0
    if found := _own_counts(request, context, needed=truth == "fitted"):
        inputs.fitted, sources["fitted"] = found.inputs, found.sources["counts"]
    if found and truth == "fitted":
        years += found.inputs.counts[-1].year - found.inputs.counts[0].year
        warnings += [each for each in found.warnings if each.severity != "note"]
        message = (
            "Counts seldom show how fast a population makes up its losses. In the fitted futures "
            "that make up none, any steady killing does harm, so this is a harsher test than the "
            "standard trials."
        )
        warnings.append(Caveat(code="recovery_not_known", message=message))
    elif model := truth_model(truth):
        sent = {"years": years, "replicates": 1} | (request.scenario or {})
        try:
            baseline = model.baseline(parse(model.analysis.request_type, sent), context)
        except InvalidInput as error:
            raise error.under("/scenario") from None
        inputs.scenario = baseline.resolved.inputs.model_dump(mode="json")
        sources["scenario"] = "request" if request.scenario else "preset and records"
        steps, warnings = baseline.forecast.steps * len(inputs.rules), baseline.resolved.warnings
        warnings = [each for each in warnings if each.code != "few_replicates"]
        warnings += Caveat.for_each(few_replicates(inputs.replicates))
    work = inputs.replicates * len(trials) * inputs.years * (_FILTER_STEPS * years + steps)
    check_work(work, runs=f"{counted(len(trials), 'trial')}, each assessed every year,")
    return Resolved(inputs, sources, warnings)


def _own_counts(
    request: StrategyRequest, context: Context, *, needed: bool
) -> Resolved[AssessmentInputs] | None:
    try:
        return assessment.resolve(request.model_copy(update={"years": None}), context)
    except InvalidInput:
        if needed:
            raise
        return None
