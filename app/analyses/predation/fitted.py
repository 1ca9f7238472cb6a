"""Fits the model to the counts, and judges it on years that it did not see."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.analyses.predation.request import PredationFit
from app.analyses.predation.results import (
    PredationError,
    PredationEstimate,
    PredationFitSummary,
    PredationHeldOut,
)
from app.analyses.wording import listed
from app.schema import Caveat
from app.science.predation.parameters import Community, Floats

if TYPE_CHECKING:  # These load Numba and SciPy; the API need not.
    from app.science.predation.fitting import Counts, Fit
    from app.science.predation.solver import Solver

_CORRELATED = 0.3


@dataclass(frozen=True, kw_only=True)
class Fitted:
    best: Fit
    summary: PredationFitSummary
    forecast: Floats
    """By the second fit, shaped like the counts, with NaN in the years that it saw."""
    warnings: list[Caveat]


def error_of(modelled: Floats, counted: Floats, species: list[str]) -> PredationError:
    from app.science.predation.fitting import mean_error

    each = zip(species, map(mean_error, modelled.T, counted.T), strict=True)
    by_species = {name: error for name, error in each if error is not None}
    return PredationError(mean=mean_error(modelled, counted), by_species=by_species)


def fit_to_counts(
    given: Community,
    counts: Counts,
    settings: PredationFit,
    solver: Solver,
    halfway: Callable[[], None],
) -> Fitted:
    from app.science.predation.fitting import Problem, fit
    from app.science.predation.solver import Unsolvable, stops_for

    limits = settings.predator_range
    predator_range = (limits[0], limits[1]) if limits else None

    def fit_to(part: Counts) -> Fit:
        return fit(Problem(given, settings.parameters or [], part, predator_range, solver))

    def modelled(community: Community) -> Floats:
        return solver.solve([community], counts.years)[:, 0]

    starting, best = modelled(given), fit_to(counts)
    halfway()
    forecast = np.full_like(counts.animals, np.nan)
    held_out, converged = None, best.converged
    if settings.hold_out:
        seen = len(counts.years) - settings.hold_out
        unseen = counts.animals[seen:]
        earlier = fit_to(counts[:seen])
        converged &= earlier.converged
        try:
            forecast[seen:] = modelled(earlier.community)[seen:]
            error = error_of(forecast[seen:], unseen, given.species)
        except Unsolvable:
            error = None
        no_change = np.broadcast_to(counts[:seen].latest(), unseen.shape)
        held_out = PredationHeldOut(
            years=[counts.years[seen], counts.years[-1]],
            error=error,
            starting_error=error_of(starting[seen:], unseen, given.species),
            no_change_error=error_of(no_change, unseen, given.species),
        )

    closely = stops_for(given, np.linspace(0, counts.years[-1], 1000))
    predators = solver.solve([best.community], closely)[:, 0, -1]
    summary = PredationFitSummary(
        parameters=[
            PredationEstimate(
                name=each.name,
                start=each.start,
                estimate=each.value,
                interval=each.interval and list(each.interval),
            )
            for each in best.estimates
        ],
        error=error_of(modelled(best.community), counts.animals, given.species),
        starting_error=error_of(starting, counts.animals, given.species),
        held_out=held_out,
        predator_range=[predators.min(), predators.max()],
        converged=converged,
    )
    warnings = [
        *_about_estimates(best, converged),
        *_about_the_model(best, summary, counts, limits),
    ]
    return Fitted(best=best, summary=summary, forecast=forecast, warnings=warnings)


def _about_estimates(best: Fit, converged: bool) -> Iterator[Caveat]:
    from app.science.predation.fitting import SEARCH_FACTOR

    if not converged:
        yield Caveat(
            code="fit_not_converged",
            message="A search ran out of trials before it settled. Fit fewer parameters, or "
            "start from these estimates.",
        )
    if at_limit := [each.name for each in best.estimates if each.at_limit]:
        yield Caveat(
            code="parameter_at_limit",
            message=f"The search stopped at its limit for {listed(at_limit)}, a factor of "
            f"{SEARCH_FACTOR:g} from the starting value. The fit describes the counts, but such "
            "values are not measured rates, and the equilibrium and critical cull rest on them.",
        )
    if loose := [each.name for each in best.estimates if not each.interval and not each.at_limit]:
        yield Caveat(
            code="parameters_not_identified",
            message=f"The counts do not settle {listed(loose)}: very different values fit as "
            "well, so no interval is given. Fit fewer parameters, or count more species.",
        )
    if best.autocorrelation > _CORRELATED:
        yield Caveat(
            code="correlated_residuals",
            message="The model runs above or below the counts for years at a time (correlation "
            f"{best.autocorrelation:.2f}), so the intervals are too narrow.",
        )


def _about_the_model(
    best: Fit, summary: PredationFitSummary, counts: Counts, limits: list[float] | None
) -> Iterator[Caveat]:
    if np.isnan(counts.animals[:, -1]).all():
        yield Caveat(
            code="predator_not_counted",
            message="The predator's numbers are inferred from the prey alone. Do not base a cull "
            "on this fit until it includes counts of the predator.",
        )
    fewest, most = summary.predator_range
    if limits and not limits[0] <= fewest <= most <= limits[1]:
        yield Caveat(
            code="predator_outside_range",
            message=f"The fit could not keep the predator in its range: it runs from {fewest:,.0f} "
            f"to {most:,.0f}. Fit more of the predator's parameters, or widen predator_range.",
        )
    elif best.held_by_range:
        yield Caveat(
            code="held_by_predator_range",
            message="The predator touches the edge of predator_range, so the estimates depend on "
            "that assumption as well as on the counts.",
        )
    held_out = summary.held_out
    if held_out is None:
        yield Caveat(
            code="nothing_held_out",
            message="No years were held out, so the error says little about forecasts. "
            "Send more counts, or set fit.hold_out.",
        )
    elif held_out.error is None or (held_out.error.mean or 0) > (
        held_out.no_change_error.mean or np.inf
    ):
        yield Caveat(
            code="poor_forecast",
            message="On the years held out, the model did worse than repeating the last count. "
            "Do not rely on it for forecasts.",
        )
