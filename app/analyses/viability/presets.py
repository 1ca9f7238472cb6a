"""Named sets of values to start from."""

from app.analyses.base import Preset
from app.db import Document
from app.records.ages import LION_STAGES

HERRMANN_2004 = (
    "Herrmann (2004), MSc thesis, University of Stellenbosch; field data by Funston (2001)."
)
DEFAULT_PRESET = "lion"


_KALAHARI: Document = {
    "stages": list(LION_STAGES),
    "adult_from_age": 4,
    "survival": {
        "small_cub": {"poor": 0.10, "average": 0.50, "good": 0.60},
        "large_cub": {"poor": 0.30, "average": 0.75, "good": 0.90},
        "dependent_subadult": {"poor": 0.60, "average": 0.90, "good": 0.95},
        "independent_subadult": {"poor": 0.85, "average": 0.95, "good": 0.97},
        "adult": {"poor": 0.95, "average": 0.97, "good": 0.97},
    },
    "fecundity": 0.67,
    "female_share": 0.5,
    "crowding": {"from": 24, "to": 29},
    "initial": dict(zip(LION_STAGES, (3, 3, 3, 4, 20), strict=True)),
    "condition": None,
    "rainfall": {
        "values_mm": [75, 125, 175, 225, 275, 325, 475, 575],
        "weights": [0.10, 0.15, 0.38, 0.15, 0.13, 0.03, 0.03, 0.03],
        "poor_below": 330,
        "good_from": 475,
    },
    "removals": {},
    "supplements": {},
    "catastrophes": [],
    "threshold": 15,
    "years": 50,
    "replicates": 10_000,
}

PRESETS = {
    preset.name: preset
    for preset in (
        Preset(
            name="lion",
            analysis="viability",
            description="Kalahari rates, with the luck of each birth and death. The default.",
            citation=HERRMANN_2004,
            values=_KALAHARI
            | {
                "counting": "individuals",
                "remove_from_initial": False,
                "count_adults": "after_removals",
            },
        ),
        Preset(
            name="kgalagadi-2001",
            analysis="viability",
            description="The set-up behind the published tables for five Kgalagadi prides.",
            citation=HERRMANN_2004,
            values=_KALAHARI
            | {
                "counting": "expected",
                "remove_from_initial": True,
                "count_adults": "before_removals",
            },
        ),
    )
}
