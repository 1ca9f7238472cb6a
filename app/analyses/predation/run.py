"""Runs the model for frozen inputs. Imports that load Numba or SciPy wait until then."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from app.analyses.base import Outcome, Tick
from app.analyses.predation.fitted import error_of, fit_to_counts
from app.analyses.predation.request import PredationInputs
from app.analyses.predation.results import PredationSummary, headline
from app.analyses.wording import listed
from app.db import Document
from app.schema import Caveat
from app.science.errors import ModelError
from app.science.predation.equilibrium import coexistence
from app.science.predation.parameters import Community, Floats

if TYPE_CHECKING:
    from app.science.predation.fitting import Counts, Fit

_POOR_ERROR = 0.15


def counts_of(inputs: PredationInputs, species: list[str]) -> Counts:
    from app.science.predation.fitting import Counts

    rows = [row.model_dump() for row in inputs.counts]
    animals = np.array([[row.get(name, np.nan) for name in species] for row in rows])
    return Counts(np.array([row["year"] for row in rows]), animals)


def run(inputs: PredationInputs, tick: Tick) -> Outcome:
    from app.science.predation.culling import critical_cull
    from app.science.predation.solver import Solver, stops_for

    solver = Solver(tolerance=inputs.tolerance)

    def reached(share: float) -> None:
        solver.tick = partial(tick, share)

    reached(0)
    community = inputs.community()
    species = community.species
    counts = counts_of(inputs, species)
    fitted = None
    if inputs.fit:
        fitted = fit_to_counts(community, counts, inputs.fit, solver, partial(reached, 0.5))
        community = fitted.best.community
        reached(0.9)
    warnings = list(fitted.warnings) if fitted else []

    stops = stops_for(community, [inputs.years])
    path = solver.solve([community], stops)[:, 0]
    yearly = [dict(zip(species, row, strict=True)) for row in path[stops % 1 == 0].tolist()]
    error, count_rows = None, []
    if inputs.counts:
        modelled = solver.solve([community], counts.years)[:, 0]
        error = error_of(modelled, counts.animals, species)
        forecast = fitted.forecast if fitted else np.full_like(modelled, np.nan)
        count_rows = _count_rows(counts, modelled, forecast, species)

    cull = community.cull
    cull_years = [cull.from_year, cull.to_year if inputs.cull else inputs.years]

    def critical_of(each: Community) -> float | None:
        return critical_cull(each, cull_years[0], cull_years[1], solver)

    critical = critical_interval = None
    try:
        critical = critical_of(community)
        if fitted:
            critical_interval = fitted.best.interval_of(critical_of)
    except ModelError as problem:
        what = "The critical cull" if critical is None else "The critical cull's interval"
        message = f"{what} could not be found. In its trials: {problem}"
        warnings.append(Caveat(code="critical_cull_unknown", message=message))

    present = np.maximum.accumulate(path) > 0
    summary = PredationSummary(
        **_balance(community),
        equilibrium_interval=_balance_intervals(fitted.best) if fitted else None,
        critical_cull=critical,
        critical_cull_interval=critical_interval and list(critical_interval),
        critical_cull_years=cull_years,
        final=yearly[-1],
        died_out=_named(species, present & (path == 0)),
        error=error,
        fit=fitted.summary if fitted else None,
    )
    start = inputs.start_year
    years = [
        {"year": year, "calendar_year": start and start + year} | row
        for year, row in enumerate(yearly)
    ]
    return Outcome(
        headline=headline(summary, community.predator.name),
        summary=summary,
        tables={"years": years, "counts": count_rows},
        warnings=[*warnings, *_caveats(community, summary, path)],
    )


def _named(species: list[str], ever: NDArray[np.bool_]) -> list[str]:
    return [name for name, times in zip(species, ever.T, strict=True) if times.any()]


def _balance(community: Community) -> Document:
    point = coexistence(community)
    if point is None:
        return dict.fromkeys(("equilibrium", "stable", "stability", "eigenvalues"))
    return {
        "equilibrium": dict(zip(community.species, point.animals.tolist(), strict=True)),
        "stable": point.kind.startswith("stable"),
        "stability": point.kind,
        "eigenvalues": [{"real": each.real, "imaginary": each.imag} for each in point.eigenvalues],
    }


def _balance_intervals(best: Fit) -> Document | None:
    def animals(kind: int, community: Community) -> float | None:
        point = coexistence(community)
        return None if point is None else float(point.animals[kind])

    if coexistence(best.community) is None:
        return None
    species = enumerate(best.community.species)
    return {name: best.interval_of(partial(animals, kind)) for kind, name in species}


def _count_rows(
    counts: Counts, modelled: Floats, forecast: Floats, species: list[str]
) -> list[Document]:
    return [
        {
            "year": counts.years[row],
            "species": species[kind],
            "counted": counts.animals[row, kind],
            "modelled": modelled[row, kind],
            "held_out_forecast": None if np.isnan(forecast[row, kind]) else forecast[row, kind],
        }
        for row, kind in np.argwhere(~np.isnan(counts.animals))
    ]


def _caveats(community: Community, summary: PredationSummary, path: Floats) -> Iterator[Caveat]:
    if summary.error and (summary.error.mean or 0) > _POOR_ERROR:
        yield Caveat(
            code="poor_fit",
            message=f"The model misses the counts by {summary.error.mean:.0%} on average. "
            f"Fit {'other' if summary.fit else 'its'} parameters before relying on it.",
        )
    terms = {
        "calving pulses": any(prey.calving for prey in community.prey.values()),
        "the cull": community.cull.per_year,
        "nomads": community.nomads.per_year,
    }
    if summary.equilibrium and (left_out := [name for name, on in terms.items() if on]):
        yield Caveat(
            code="equilibrium_simplified",
            message=f"The equilibrium and its stability leave out {listed(left_out)}. "
            "The table of years and the critical cull do not.",
        )
    best_to_come = np.maximum.accumulate(path[::-1])[::-1]
    if revived := _named(community.species, (path > 0) & (path < 1) & (best_to_come >= 1)):
        yield Caveat(
            code="under_one_animal",
            message=f"Numbers of {listed(revived)} fall below one animal and then recover. "
            "Equations allow that, but a real population would be gone.",
        )
    if summary.critical_cull:
        yield Caveat(
            code="critical_cull_is_no_quota",
            message="The critical cull is the brink of extinction in a model with no chance "
            "events and no error in its parameters. A safe quota is well below it.",
        )
