"""The stage model's rates by name, and the changes that multiply one of them."""

from typing import Any

from app.analyses.forecasting.rates import Uncertain, mean_of
from app.analyses.viability.inputs import ViabilityInputs
from app.db import Document


def rates_by_path(inputs: ViabilityInputs) -> dict[str, Any]:
    """Each is one rate, or a map of them by condition or stage."""
    survival = {f"survival.{stage}": inputs.survival[stage] for stage in inputs.stages}
    return survival | {"fecundity": inputs.fecundity, "female_share": inputs.female_share}


def scaled(path: str, rates: Any, factor: float, *, keep_sd: bool = True) -> Document:
    """The change that multiplies every rate under `path`. No probability passes 1."""

    def times(rate: Any) -> Any:
        if isinstance(rate, dict):
            return {key: times(each) for key, each in rate.items()}
        if isinstance(rate, Uncertain) and keep_sd:
            return {"mean": rate.mean * factor, "sd": rate.sd * factor}
        return min(mean_of(rate) * factor, 100 if path == "fecundity" else 1)

    return {path: times(rates)}


def assumed_factors(path: str, rates: Any) -> tuple[float, float] | None:
    """Multipliers of two sd either way, or 10% for a rate without one; None for a rate of 0."""
    largest = max(rates.values() if isinstance(rates, dict) else [rates], key=mean_of, default=0)
    if not (mean := mean_of(largest)):
        return None
    spread = 2 * largest.sd / mean if isinstance(largest, Uncertain) and largest.sd else 0.1
    return max(1 - spread, 0), min(1 + spread, (100 if path == "fecundity" else 1) / mean)
