"""Pride models for tests and benchmarks, made from requests so that they share the defaults."""

import numpy as np

from app.analyses.context import Context
from app.analyses.prides.inputs import pride_model
from app.analyses.prides.presets import SOUTH_LUANGWA
from app.analyses.prides.request import PridesRequest
from app.analyses.prides.resolve import resolve
from app.science.prides.columns import COLUMNS
from app.science.prides.simulate import counting_takeovers_once, histories


def model(**request):
    context = Context(seed=1, records=None, finished_job=None)
    return pride_model(resolve(PridesRequest(**request), context).inputs)


def run(replicates, **request):
    """Each column by name, with shape (replicates, years + 1)."""
    made = counting_takeovers_once(model(**request))
    blocks = histories(made, seed=1, first=0, count=replicates)
    return dict(zip(COLUMNS, np.moveaxis(np.concatenate(list(blocks)), 2, 0), strict=True))


def lions(sex, age, count=1, group="Home", **more):
    return {"group": group, "sex": sex, "age_years": age, "count": count} | more


def luangwas(copies):
    """Several South Luangwas side by side, as one population."""
    return [
        entry | {"group": f"{entry['group']}/{copy}"}
        for copy in range(copies)
        for entry in SOUTH_LUANGWA.values["initial"]
    ]
