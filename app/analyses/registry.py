"""Every analysis, by name, in the order in which the API lists them."""

from importlib import import_module
from typing import Any

from app.analyses.base import Analysis

_MODULES = (
    "viability.analysis",
    "decisions.sustainable",
    "decisions.compare",
    "decisions.sweep",
    "decisions.sensitivity",
    "decisions.resilience",
    "matrix",
    "trend.analysis",
    "red_list",
    "prides.analysis",
    "recapture.abundance",
    "recapture.survival",
    "recapture.robust_design",
    "recapture.density",
    "mortality.analysis",
    "pedigree.abundance",
    "pedigree.design",
    "predation.analysis",
    "conflict.analysis",
    "agreement",
)

_ALL = [import_module(f"app.analyses.{module}").ANALYSIS for module in _MODULES]
ANALYSES: dict[str, Analysis[Any, Any]] = {analysis.name: analysis for analysis in _ALL}
PRESETS = {preset.name: preset for each in ANALYSES.values() for preset in each.presets}
