"""Every analysis, by name: each module under `app.analyses` that defines `ANALYSIS`."""

import importlib
import pkgutil
from typing import Any

import app.analyses
from app.analyses.base import Analysis


def _discover() -> dict[str, Analysis[Any, Any]]:
    found = {}
    for module in pkgutil.walk_packages(app.analyses.__path__, "app.analyses."):
        if analysis := getattr(importlib.import_module(module.name), "ANALYSIS", None):
            found[analysis.name] = analysis
    return dict(sorted(found.items()))


ANALYSES = _discover()
PRESETS = {preset.name: preset for each in ANALYSES.values() for preset in each.presets}
