"""Requests for the classic mark-recapture data sets, and ways into their results."""

from tests.support import reference

FLOOD = {"flood": [0, 1, 1, 0, 0, 0]}
DIPPER_MODELS = {
    "Phi(.)p(.)": {"phi": "~1", "p": "~1"},
    "Phi(t)p(.)": {"phi": "~time", "p": "~1"},
    "Phi(t)p(t)": {"phi": "~time", "p": "~time"},
    "Phi(sex)p(.)": {"phi": "~sex", "p": "~1"},
    "Phi(.)p(t)": {"phi": "~1", "p": "~time"},
    "Phi(flood)p(.)": {"phi": "~flood", "p": "~1"},
    "Phi(first_interval)p(.)": {"phi": "~age_class", "p": "~1"},
}
CLOSED_MODELS = {
    "M0": {"p": "~1"},
    "Mt": {"p": "~time"},
    "Mb": {"p": "~1", "c": "~1"},
    "Mh2": {"p": "~1", "mixtures": 2},
}


def histories(data_set):
    return [
        {"history": row.pop("ch"), "count": int(row.pop("freq")), "covariates": row}
        for row in reference.rows(f"{data_set}/histories.csv")
    ]


def named(models):
    return [model | {"name": name} for name, model in models.items()]


def dipper_request():
    request = {"histories": histories("cjs_dipper"), "occasion_covariates": FLOOD}
    return request | {"models": named(DIPPER_MODELS)}


def age_request():
    aged = [
        each | {"age_years": 0 if each["covariates"]["marked_as"] == "g1" else 1}
        for each in histories("cjs_age_simulated")
    ]
    models = {"Phi(.)p(.)": {"phi": "~1"}, "Phi(juvenile,adult)p(.)": {"phi": "~age_class"}}
    return {"histories": aged, "age_classes": [0, 1], "models": named(models)}


def robust_request():
    return {
        "histories": histories("robust_mark_example"),
        "secondary_occasions": [2, 2, 4, 5, 2],
        "models": named({kind: {"emigration": kind} for kind in ("random", "markovian")}),
    }


def rows(result, table, **wanted):
    return [row for row in result["tables"][table] if wanted.items() <= row.items()]


def row(result, table, **wanted):
    (found,) = rows(result, table, **wanted)
    return found
