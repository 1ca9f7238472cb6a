"""The summary, tables, headline and figures of `spatial-density`. Intervals are 95%."""

from collections.abc import Sequence
from typing import Literal

from app.analyses.figures import Estimates, Figure, column, spread
from app.analyses.recapture.results import (
    MOST_ROWS,
    RecaptureAverageRow,
    RecaptureCoefficientRow,
    RecaptureEstimateRow,
    RecaptureModelRow,
)
from app.analyses.wording import counted
from app.db import Document
from app.schema import Interval, Model


class SpatialValues(Model):
    density_per_100km2: float | None
    """Animals, averaged over the mask. Null if it cannot be estimated."""
    density_per_100km2_se: float | None
    density_per_100km2_interval: Interval | None
    sigma_km: float | None
    """How far animals range. If the sexes differ, the geometric mean over the population."""
    sigma_km_se: float | None
    sigma_km_interval: Interval | None
    abundance: float | None
    """Animals whose centres lie in `area_km2`."""
    abundance_se: float | None
    abundance_interval: Interval | None


class SpatialModelRow(SpatialValues, RecaptureModelRow):
    """Its values are those of the last session."""

    function: str
    log_likelihood: float
    """With all of secr's constants."""
    conditional_log_likelihood: float
    """Without the Poisson term for the number seen."""


class _OfSession(Model):
    session: str
    start: str | None
    end: str | None


class SpatialSessionRow(SpatialValues, _OfSession):
    """Model-averaged."""

    area_km2: float
    area_from: Literal["request", "mask", "habitat", "population", "buffer"]
    seen: int
    """Different animals."""
    detections: int
    moves: int
    """The places at which animals were seen, beyond each one's first."""
    detectors: int
    occasions: int
    effort: float
    """In all: days working, or km driven."""
    mask_cells: int
    mask_km2: float
    spacing_km: float
    sampled_km2: float
    """The effective sampling area, under the best model."""


class SpatialSummary(SpatialSessionRow):
    """The last session."""

    best_model: str
    animals: int
    """Seen, summed over the sessions. This is the n of AICc."""
    male_share: float | None
    """Of the population, not of those seen. Null unless both sexes were seen."""
    male_share_interval: Interval | None
    groups: int | None
    """The prides and lone animals that the intervals rest on, if they allow for groups."""
    c_hat_applied: float
    """In QAICc: as sent, or the mean of what groups multiply the variances by."""


class SpatialCoefficientRow(RecaptureCoefficientRow):
    estimate: float | None
    """On the log scale, in animals per 100 km² and in km; g0 and `male_share` on the logit."""


class SpatialTables(Model):
    models: list[SpatialModelRow]
    sessions: list[SpatialSessionRow]
    estimates: list[RecaptureEstimateRow]
    """`density` is per 100 km², `sigma` in km, and `detection` is lambda0 or g0 for one unit of
    effort. There are also `abundance`, `male_share` and `effort_power`."""
    averages: list[RecaptureAverageRow]
    """Detection and sigma are averaged only over the models with the best one's function."""
    coefficients: list[SpatialCoefficientRow]


def short(value: float) -> str:
    """To three figures, or in whole numbers from 100."""
    return f"{value:,.0f}" if value >= 99.95 else f"{round(value, 4):.3g}"


def headline(sessions: Sequence[Document]) -> str:
    last, known = sessions[-1], [row for row in sessions if row["density_per_100km2"] is not None]
    when = f" in session {last['session']}" if len(sessions) > 1 else ""
    if last["density_per_100km2"] is None:
        text = f"Density cannot be estimated{when}"
    elif not last["seen"] and not last["density_per_100km2"]:
        most = short(last["density_per_100km2_interval"][1])
        text = f"No animal was seen{when}, so there were at most about {most} per 100 km²"
    else:
        low, high = map(short, last["density_per_100km2_interval"])
        fewest, most = (f"{limit:,.0f}" for limit in last["abundance_interval"])
        text = (
            f"There were about {short(last['density_per_100km2'])} animals per 100 km²{when} "
            f"(95% interval {low} to {high}), or {last['abundance']:,.0f} ({fewest} to {most}) in "
            f"{short(last['area_km2'])} km²; {counted(last['seen'], 'was', 'were')} seen"
        )
    values = [short(value) for value in sorted(column(known, "density_per_100km2"))]
    if len(set(values)) > 1:
        text += f". Over {len(known)} sessions density runs from {values[0]} to {values[-1]}"
    return f"{text}."


def figures(result: Document) -> dict[str, Figure]:
    tables = result["tables"]
    sessions = [row for row in tables["sessions"] if row["density_per_100km2"] is not None]
    found: dict[str, Figure] = {
        "density": Estimates(
            title="Density, with 95% intervals",
            x_label="Animals per 100 km²",
            names=[f"Session {row['session']}" for row in sessions],
            **spread(sessions, "density_per_100km2"),
        )
    }
    sigmas = [r for r in tables["averages"] if r["parameter"] == "sigma" and r["estimate"]]
    if sigmas:
        found["sigma"] = Estimates(
            title="How far animals range, with 95% intervals",
            x_label="Scale of movement, sigma (km)",
            names=column(sigmas[:MOST_ROWS], "group"),
            **spread(sigmas[:MOST_ROWS], "estimate"),
        )
    models = [row for row in tables["models"] if row["density_per_100km2"] is not None]
    if len(models) > 1:
        best = sorted(models, key=lambda row: -row["weight"])[:10]
        found["models"] = Estimates(
            title="Density under the best models, with their weights",
            x_label="Animals per 100 km²",
            names=[f"{row['model']} ({row['weight']:.0%})" for row in best],
            **spread(best, "density_per_100km2"),
        )
    return found
