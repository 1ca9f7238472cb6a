"""A scenario with chance taken out, for the analyses that ask about its long run."""

from collections.abc import Collection

from app.analyses.base import Resolved
from app.analyses.viability.draws import has_draws, replicate_rates
from app.analyses.viability.inputs import PlanT, ViabilityInputs, plans, stage_model
from app.errors import InvalidInput
from app.schema import Caveat
from app.science.steady import SteadyModel, steady_model

RATE_DRAWS = 400


def held_steady(
    resolved: Resolved[ViabilityInputs], irrelevant: Collection[str] = ()
) -> Resolved[ViabilityInputs]:
    """One condition, and only what goes on every year. `irrelevant` are warnings to leave out."""
    inputs, notes = resolved.inputs, {}
    if isinstance(inputs.condition, list):
        raise InvalidInput.at(
            "/condition", "condition: this analysis holds one for ever. Send poor, average or good."
        )
    if inputs.condition is None:
        notes["average_condition"] = (
            "Every year is taken to be average. That leaves out droughts, so it is hopeful. "
            "Send condition to choose."
        )
    given = [*plans(inputs.removals), *plans(inputs.supplements)]
    if inputs.catastrophes or any(plan.events or plan.to_year for plan in given):
        notes["passing_events_left_out"] = (
            "Catastrophes, events, and removals or supplements that end are left out."
        )
    steady = inputs.model_copy(
        update={
            "condition": inputs.condition or "average",
            "removals": [_lasting(plan) for plan in plans(inputs.removals) if not plan.to_year],
            "supplements": [_lasting(p) for p in plans(inputs.supplements) if not p.to_year],
            "catastrophes": [],
            "counting": "expected",
            "initial_error": None,
        }
    )
    unused = {"borrowed_rainfall", "rounded_counting", "starts_at_threshold", *irrelevant}
    warnings = Caveat.for_each(notes)
    warnings += [
        each
        for each in resolved.warnings
        if each.code not in unused and not each.code.endswith("_after_last_year")
    ]
    return Resolved(steady, resolved.sources, warnings)


def _lasting(plan: PlanT) -> PlanT:
    return plan.model_copy(update={"events": [], "from_year": 1})


def steady_model_of(inputs: ViabilityInputs) -> SteadyModel:
    """For inputs that were held steady. Rows after the first are draws of any uncertain rates."""
    draws = replicate_rates(inputs, 0, RATE_DRAWS) if has_draws(inputs) else None
    return steady_model(stage_model(inputs), str(inputs.condition), draws)
