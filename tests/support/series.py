"""Requests for the published matrices and count series."""

import csv

from tests.support import reference

MATRICES = ("teasel", "whale", *(f"tortoise_{n}" for n in ("low", "med_low", "med_high", "high")))
POPBIO_NAMES = {
    "growth_rate": "lambda",
    "stable_structure": "stable_stage",
    "reproductive_value": "reproductive_value",
    "sensitivities": "sensitivities",
    "elasticities": "elasticities",
    "net_reproductive_rate": "R0",
    "generation_time": "generation_time",
}
SOUTH_LUANGWA = [
    {"year": 2008 + index, "count": count, "se": se}
    for index, (count, se) in enumerate(
        [(102, 8.08), (125, 14.1), (118, 8.81), (116, 12.8), (94, 2.93)]
    )
]


def matrix_request(name):
    def read(file):
        lines = reference.path(f"matrix_popbio/{file}.csv").read_text().splitlines()
        return [[float(cell) for cell in row[1:]] for row in csv.reader(lines[1:])]

    return {"matrix": read(name), "fertility": read(f"{name}_F")}


def damping_as_in_popbio(summary):
    """popbio's damping ratios are those of moduli rounded to five decimals."""
    first = summary["growth_rate"]
    return round(first, 5) / round(first / summary["damping_ratio"], 5)


def grizzly_request():
    rows = reference.rows("pva_grizzly/counts.csv")
    counts = [{"year": int(row["year"]), "count": int(row["N"])} for row in rows]
    return {"counts": counts, "threshold": 20, "years": 50, "seed": 1}
