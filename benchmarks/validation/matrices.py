"""`matrix` beside the R package popbio."""

import numpy as np

from benchmarks.validation.markdown import table
from tests.support import reference
from tests.support.api import Api
from tests.support.series import MATRICES, POPBIO_NAMES, damping_as_in_popbio, matrix_request

TITLE = "Projection matrices"
ORDER = 20


def section(api: Api) -> str:
    rows, rounded = [], []
    for name in MATRICES:
        ours = api.run("matrix", matrix_request(name))["summary"]
        theirs = reference.expected("matrix_popbio")[name]
        names = POPBIO_NAMES | {"damping_ratio": "damping_ratio"}
        shown = ("growth_rate", "net_reproductive_rate", "generation_time", "damping_ratio")
        worst = max(np.abs(np.subtract(ours[a], theirs[b])).max() for a, b in POPBIO_NAMES.items())
        rounded.append(abs(damping_as_in_popbio(ours) - theirs["damping_ratio"]))
        rows.append(
            [name, *(f"{ours[k]:.6f} / {theirs[names[k]]:.6f}" for k in shown), f"{worst:.0e}"]
        )
    header = ["Matrix", "Growth rate", "R0", "Generation time", "Damping ratio", "Worst difference"]
    return (
        "Teasel, killer whale and desert tortoise, from the R package popbio 2.8. Each cell is "
        "**ours / popbio's**. The worst difference also covers the stable structure, reproductive "
        "values, sensitivities and elasticities, but not the damping ratio: popbio's is that of "
        f"moduli rounded to five decimals. Rounded so, ours are within {max(rounded):.0e}.\n\n"
        + table(header, rows)
    )
