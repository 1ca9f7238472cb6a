"""What is doubtful in a fit: convergence, conflicts, and what it cannot tell."""

from collections.abc import Mapping, Sequence

import numpy as np

from app.analyses.integrated.classes import Cell
from app.analyses.integrated.inputs import Parameter
from app.analyses.integrated.request import IntegratedInputs
from app.analyses.integrated.results import FittedRate, IntegratedSummary
from app.analyses.wording import counted, listed
from app.records.species import LION, species_named
from app.schema import Caveat
from app.science.integrated.fitting import Draws
from app.science.integrated.model import Model

HIGHEST_R_HAT = 1.01
SMALLEST_SAMPLE = 750
"""The 512 walkers would count for 512 even if none of them moved."""
_CONFLICT_CHANCE, _CONFLICT_SDS = 0.01, 2.58
"""Both are one park in a hundred whose evidence agrees."""
_STRAINED_SDS = 3.0
_MOST_UNMET_SHARE, _MOST_UNMET_DEATHS = 0.25, 3
_LITTLE_LEARNED = 0.2
_FEW_CENSUSES = 5
_VITAL = ("survival.", "fecundity")
_NOISE = ("yearly_sd", "births_cv", "census_cv", "count_dispersion")


def not_converged(summary: IntegratedSummary, moves: int) -> list[Caveat]:
    if summary.converged:
        return []
    message = (
        f"The fit has not converged, so do not rely on it. The largest R-hat is "
        f"{summary.max_r_hat:.3f} (wanted: at most {HIGHEST_R_HAT}) and the smallest effective "
        f"sample is {summary.min_effective_sample_size:.0f} (at least {SMALLEST_SAMPLE}). Raise "
        f"moves from {moves}, and check the censuses for a slip or a change of method."
    )
    return [Caveat(code="not_converged", message=message, severity="critical")]


def conflicts(model: Model, kinds: Mapping[str, Draws]) -> list[Caveat]:
    notes = {}
    if model.estimate:
        counts, known = kinds["censuses"], kinds["survival"]
        implied = model.seen_survival(model.values(counts.scores), counts.killed_shares)
        gap = abs(counts.growth.mean() - known.growth.mean())
        apart = gap > _CONFLICT_SDS * np.hypot(counts.growth.std(), known.growth.std())
        if apart or model.estimate.agreement(implied) < _CONFLICT_CHANCE:
            notes["evidence_conflicts"] = (
                "The censuses and the estimate of survival conflict, so this compromise may suit "
                f"neither: the censuses give growth of {np.median(counts.growth) - 1:+.0%} a year, "
                f"and the survival {np.median(known.growth) - 1:+.0%}. The known animals may be "
                "safer or less safe than the rest, animals may be coming or going, or the counting "
                "may have changed. See the table of evidence."
            )
    recorded, unmet = model.records.killed.sum(), np.median(kinds["joint"].shortfall)
    if unmet > max(_MOST_UNMET_SHARE * recorded, _MOST_UNMET_DEATHS):
        notes["deaths_conflict_with_counts"] = (
            f"The recorded deaths conflict with the censuses: {unmet:,.0f} of {recorded:,.0f} are "
            "of animals that the counts leave no room for. They may have come from outside, the "
            "censuses may miss many, or deaths may be recorded twice."
        )
    return Caveat.for_each(notes, "critical")


def strained(parameters: Sequence[Parameter], joint: Draws) -> list[Caveat]:
    pulls = zip(parameters, joint.scores.mean(axis=1), strict=True)
    if not (pulled := [each.label for each, pull in pulls if abs(pull) > _STRAINED_SDS]):
        return []
    message = (
        f"The records conflict with the priors for {listed(pulled)}, so the model may not suit "
        f"this population. Each is pulled over {_STRAINED_SDS:g} standard deviations. Check the "
        "censuses for a slip, a release or a change of method, or send wider priors."
    )
    only_noise = set(pulled) <= set(_NOISE)
    return Caveat.for_each({"prior_conflict": message}, "important" if only_noise else "critical")


def tells_ages(inputs: IntegratedInputs) -> bool:
    stages = inputs.stage_list
    return any(
        len({Cell.named(line, stages).first for line in census.counts}) > 1
        for census in inputs.censuses
    )


def what_is_not_known(
    inputs: IntegratedInputs, summary: IntegratedSummary, rates: Sequence[FittedRate]
) -> list[Caveat]:
    notes = {
        "unexplained_loss_has_many_causes": (
            "The unexplained loss is not a count of poaching. Unrecorded killing, emigration and "
            "poor prey all fall in it, and so does any way in which natural survival or breeding "
            "here is worse than the priors say."
        )
    }
    least, most = summary.unexplained_loss_per_year_interval
    if species_named(inputs.species) is LION and least < most:
        notes["loss_overstated_in_prides"] = (
            "For lions, the loss is likely to be above the share that is killed, and its interval "
            "too narrow: in parks simulated with prides and takeovers, the 95% interval held that "
            "share about three times in four. The interval of growth held."
        )
    if not tells_ages(inputs):
        notes["loss_rests_on_priors"] = (
            "The censuses are totals, which show growth but not its parts. How much of it is "
            "births, natural deaths, crowding or the unexplained loss rests on the priors"
            f"{' and the estimate of survival' if inputs.survival_estimate else ''}. Count by age."
        )
    vital = [each for each in rates if each.parameter.startswith(_VITAL)]
    open_ = [r.parameter for r in vital if r.learned < _LITTLE_LEARNED and r.lower < r.upper]
    if open_:
        notes["rates_not_separated"] = (
            f"The records cannot separate {listed(open_)} from the other rates, so their intervals "
            "are about as wide as their priors. Forecasts allow for that, since they draw all "
            "rates together. Do not quote these one by one."
        )
    lower, upper = summary.growth_rate_interval
    if lower < 1 < upper and summary.unexplained_loss_per_year_interval[0] <= 0:
        notes["crowding_or_loss"] = (
            "Steady numbers may mean that the park is full, or that a loss takes the surplus. "
            "The interval of the unexplained loss allows for both."
        )
    warnings = Caveat.for_each(notes)
    if (count := len(inputs.censuses)) < _FEW_CENSUSES:
        message = (
            f"With only {counted(count, 'census', 'censuses')}, this is mostly what the priors "
            "say. The column learned shows how far the records narrowed each."
        )
        warnings.append(Caveat(code="few_censuses", message=message, severity="critical"))
    return warnings
