"""From the models of a request to checked formulas, within limits on the work."""

from collections.abc import Sequence

import numpy as np

from app.analyses.recapture.inputs import RecaptureFormulas, RecaptureInputs, label
from app.analyses.recapture.request import AbundanceRequest, RobustDesignRequest, SurvivalRequest
from app.analyses.wording import listed
from app.errors import InvalidInput
from app.schema import Caveat
from app.science.errors import ModelError
from app.science.recapture.formula import Formula, parse
from app.science.recapture.specification import shared_grids, with_time
from app.science.recapture.study import (
    LEAVE,
    STAY_AWAY,
    SURVIVAL,
    Cells,
    Kind,
    Study,
    distinct_rows,
)

AnyRequest = AbundanceRequest | SurvivalRequest | RobustDesignRequest

MAX_COLUMNS = 500
"""In the design matrix of one model."""
MAX_DESIGN_ENTRIES = 10_000_000
MAX_RATES = 2_000
"""Distinct values of one parameter that a result reports."""
MAX_RATES_IN_ALL = 100_000
MAX_WORK = 500_000_000
"""Histories x occasions x columns, over all models."""


def models_of(request: AnyRequest, design: Kind) -> tuple[list[RecaptureFormulas], list[Caveat]]:
    models: list[RecaptureFormulas] = []
    first_with: dict[object, int] = {}
    repeats = []
    for number in range(len(request.models)):
        pointer = f"/models/{number}"
        texts, suffix = _texts(request, number)
        parsed = {p: _parsed(text, f"{pointer}/{label(design, p)}") for p, text in texts.items()}
        shown = [f"{label(design, p)}({text})" for p, text in texts.items() if _shown(p, text)]
        name = request.models[number].name or " ".join([*shown, *suffix])
        if "pi" in texts and not any("mixture" in each.names for each in parsed.values()):
            texts |= {p: f"{texts[p]}+mixture" for p in ("p", "c") if p in texts}
            parsed = {p: _parsed(text, f"{pointer}/{p}") for p, text in texts.items()}
        terms = frozenset((p, frozenset(each.terms)) for p, each in parsed.items())
        if first_with.setdefault(terms, number) != number:
            repeats.append(f"model {number + 1} repeats model {first_with[terms] + 1}")
        if name in first_with and not request.models[number].name:
            name += f" [{number + 1}]"
        if first_with.setdefault(name, number) != number:
            fault = f"Model {first_with[name] + 1} has this name too. Rename one."
            raise InvalidInput.at(f"{pointer}/name", fault)
        models.append(RecaptureFormulas(name=name, formulas=texts))
    message = (
        f"A model that is listed twice has twice its weight in the averages: {listed(repeats, 5)}. "
        "Remove the repeats."
    )
    return models, [Caveat(code="repeated_model", message=message)] if repeats else []


def _texts(request: AnyRequest, number: int) -> tuple[dict[str, str], list[str]]:
    """The formulas by parameter, and the rest of the model's name."""
    texts: dict[str, str | None]
    suffix = []
    if isinstance(request, SurvivalRequest):
        texts = {SURVIVAL: request.models[number].phi, "p": request.models[number].p}
    elif isinstance(request, AbundanceRequest):
        closed = request.models[number]
        texts = {"p": closed.p, "c": closed.c}
        if (closed.mixtures or request.mixtures) == 2:
            texts["pi"], suffix = closed.pi or "~1", ["mixtures(2)"]
        elif closed.pi:
            raise InvalidInput.at(f"/models/{number}/pi", "pi needs mixtures: 2. Add that.")
    else:
        model = request.models[number]
        implied = "markovian" if model.gamma_prime else "random" if model.gamma_double_prime else ""
        emigration = model.emigration or request.emigration or implied or "none"
        if implied not in ("", emigration) and emigration != "markovian":
            raise InvalidInput.at(
                f"/models/{number}/emigration",
                f"These gamma formulas need emigration {implied}. Send that, or remove them.",
            )
        texts, suffix = (
            {SURVIVAL: model.S, "p": model.p, "c": model.c},
            [f"emigration({emigration})"],
        )
        if emigration != "none":
            texts[LEAVE] = model.gamma_double_prime or "~1"
        if emigration == "markovian":
            texts[STAY_AWAY] = model.gamma_prime or "~1"
    return {p: text.strip() for p, text in texts.items() if text is not None}, suffix


def _shown(parameter: str, text: str) -> bool:
    return text != "~1" or parameter not in ("pi", LEAVE, STAY_AWAY)


def _parsed(text: str, pointer: str) -> Formula:
    try:
        return parse(text)
    except ModelError as error:
        raise InvalidInput.at(pointer, f"{error}.") from None


def check(inputs: RecaptureInputs, study: Study, unused: Sequence[str]) -> None:
    """Refuses unknown terms and too much work. `unused` are covariates that no formula names."""
    specifications = inputs.specifications()
    for number, model in enumerate(specifications):
        for parameter, formula in model.formulas.items():
            known = study.terms_for(parameter)
            known += ["mixture"] * ("pi" in model.formulas and parameter != "pi")
            if parameter == "p" and "c" in model.formulas:
                known.remove("c")
            if unknown := [name for name in formula.names if name not in known]:
                name = inputs.label(parameter)
                raise InvalidInput.at(
                    f"/models/{number}/{name}",
                    f"{unknown[0]!r:.60} is not a term that {name} can use here. "
                    f"Its terms are {listed(['1', *known, *unused], 30)}.",
                )
    rates = 0 if inputs.design == "cjs" else len(inputs.groups()) * len(inputs.season_sizes)
    grids = shared_grids(specifications)
    for parameter, names in grids.items():
        names = with_time(study, names) if parameter == SURVIVAL else names
        rates += (count := len(study.cells(parameter, names, report=True).rows))
        if count > MAX_RATES or rates * len(specifications) > MAX_RATES_IN_ALL:
            raise InvalidInput.at(
                "/models",
                f"Together the models give {inputs.label(parameter)} {count:,} different values. "
                f"The limits are {MAX_RATES:,}, and {MAX_RATES_IN_ALL:,} for all parameters times "
                "all models. Use fewer covariates or models.",
            )
    # One pass over the histories for each parameter, not for each model: a request is waiting.
    cells = {parameter: study.cells(parameter, names) for parameter, names in grids.items()}
    sizes: dict[tuple[str, Formula], tuple[int, int]] = {}
    work = 0
    for number, model in enumerate(specifications):
        for parameter, formula in model.formulas.items():
            if (parameter, formula) not in sizes:
                sizes[parameter, formula] = _size(study, cells[parameter], formula)
        rows, columns = np.sum([sizes[key] for key in model.formulas.items()], axis=0).tolist()
        work += (study.histories.size + rows * columns // 10) * columns
        if columns > MAX_COLUMNS or rows * columns > MAX_DESIGN_ENTRIES:
            raise InvalidInput.at(
                f"/models/{number}",
                f"This model has about {columns:,} coefficients for {rows:,} rates. The limits are "
                f"{MAX_COLUMNS}, and {MAX_DESIGN_ENTRIES:,} for their product. Simplify it.",
            )
        if work > MAX_WORK:
            raise InvalidInput.at(
                "/models",
                f"Histories x occasions x coefficients passes {MAX_WORK:,} at model {number + 1}. "
                "Send fewer or simpler models, or longer occasions.",
            )


def _size(study: Study, cells: Cells, formula: Formula) -> tuple[int, int]:
    """The rows of a formula's design matrix, and its columns before redundant ones are dropped."""
    rows, _ = distinct_rows(cells.rows[:, [cells.names.index(name) for name in formula.names]])
    factors = [
        [formula.names.index(name) for name in term if study.levels(name) is not None]
        for term in formula.terms
    ]
    return len(rows), sum(len(distinct_rows(rows[:, term])[0]) for term in factors)
