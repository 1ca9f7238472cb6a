"""The summaries, tables, headline and figures of a mark-recapture job. Intervals are 95%."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import ConfigDict

from app.analyses.figures import Chart, Estimates, Figure, Points, column, spread
from app.analyses.wording import counted
from app.db import Document
from app.schema import Interval, Model
from app.science.recapture import values as fitted


class RecaptureModelRow(Model):
    model: str
    parameters: int
    """The estimable ones: a confounded pair counts once, and one at a boundary still counts."""
    minus_2_log_likelihood: float
    aicc: float | None
    """Null if the sample is too small for this many parameters."""
    qaicc: float | None
    """With the c-hat that was applied; equal to `aicc` if none was."""
    delta: float | None
    """QAICc above the best model's."""
    weight: float
    converged: bool


class AbundanceModelRow(RecaptureModelRow):
    abundance: float | None
    """Animals. Null if this model cannot estimate it."""
    abundance_se: float | None
    abundance_lower: float | None
    abundance_upper: float | None
    abundance_interval: Interval | None
    """Log-normal, and never below the number seen."""


class RecaptureValue(Model):
    """Also has a column for each variable that the value depends on, such as `sex` or `time`."""

    model_config = ConfigDict(extra="allow")

    group: str
    """Those variables' values in words, or `all`."""
    estimate: float | None
    se: float | None
    """Null at a boundary, where the limits come from the profile likelihood."""
    lower: float | None
    upper: float | None
    status: Literal["estimated", "boundary", "confounded", "diverged", "not_converged", "no_data"]


class _OfParameter(Model):
    parameter: str
    """`phi` and `S` are per year, `p` and `c` per occasion, and `abundance` is in animals."""


class _OfModel(Model):
    model: str


# The fields of the last base come first, and so lead the CSV columns.
class RecaptureAverageRow(RecaptureValue, _OfParameter):
    model_config = ConfigDict(extra="allow")


class RecaptureEstimateRow(RecaptureAverageRow, _OfModel):
    model_config = ConfigDict(extra="allow")


class RecaptureAbundanceRow(RecaptureValue):
    """Model-averaged animals. A robust design also has the column `season`, counted from 1."""

    seen: int


class RecaptureCoefficientRow(Model):
    model: str
    parameter: str
    term: str
    estimate: float | None
    """On the logit scale. Null if it is infinite or confounded."""
    se: float | None


class RecaptureChiSquare(Model):
    chi2: float
    df: int
    p: float | None
    c_hat: float | None
    """chi2 / df."""


class RecaptureFitRow(RecaptureChiSquare):
    group: str
    """`all` pools the animals. The others are the groups that the formulas tell apart."""
    test: str
    """`3.SR`, `3.Sm`, `2.CT`, `2.CL` or `total`."""


class RecaptureTables(Model):
    estimates: list[RecaptureEstimateRow]
    averages: list[RecaptureAverageRow]
    """Over the models that can estimate each value, by weight, with unconditional errors."""
    coefficients: list[RecaptureCoefficientRow]


class AbundanceTables(RecaptureTables):
    models: list[AbundanceModelRow]
    abundance: list[RecaptureAbundanceRow]


class SurvivalTables(RecaptureTables):
    models: list[RecaptureModelRow]
    yearly_survival: list[RecaptureValue]
    """Model-averaged, by group and age class, as a geometric mean over time."""
    goodness_of_fit: list[RecaptureFitRow]


class RobustDesignTables(SurvivalTables):
    abundance: list[RecaptureAbundanceRow]


class RecaptureSummary(Model):
    best_model: str | None
    animals: int
    """Different animals seen in the whole study."""
    occasions: int
    effective_sample_size: int
    """The n of AICc."""
    c_hat_applied: float
    """What every variance was multiplied by."""


class AbundanceSummary(RecaptureSummary):
    abundance: float | None
    """Animals, model-averaged. In a robust design, those present in the last season."""
    abundance_se: float | None
    abundance_interval: Interval | None
    seen: int
    """Of those animals. It includes known deaths."""


class SurvivalSummary(RecaptureSummary):
    survival: float | None
    """Per year, model-averaged. Null if it differs by group or age: see `yearly_survival`."""
    survival_interval: Interval | None
    goodness_of_fit: RecaptureChiSquare
    """Tests 2 and 3, summed over the groups that the formulas tell apart."""
    c_hat: float | None
    """As given, or else from the tests: without 3.SR if every model has survival by age."""


class RobustDesignSummary(AbundanceSummary, SurvivalSummary):
    pass


_PARAMETERS = {
    "phi": "survival",
    "S": "survival",
    "p": "detection",
    "c": "recapture",
    "pi": "mixture",
    "gamma_prime": "staying away",
    "gamma_double_prime": "leaving",
}
MOST_ROWS = 24


def figures(result: Document) -> dict[str, Figure]:
    tables, found = result["tables"], dict[str, Figure]()
    abundance = [row for row in tables.get("abundance", ()) if row["estimate"] is not None]
    if abundance and "season" in abundance[0]:
        found["abundance"] = _by_season(abundance)
    elif abundance:
        found["abundance"] = _dots("Abundance, with 95% intervals", "Animals", abundance)
    detection = [row for row in tables["averages"] if row["parameter"] == "p"]
    survival = tables.get("yearly_survival", ())
    for name, title, label, rows in (
        ("survival", "Yearly survival", "Chance of living a year", survival),
        ("detection", "Detection", "Chance of being seen on one occasion", detection),
    ):
        if known := [row for row in rows if row["estimate"] is not None]:
            found[name] = _dots(f"{title}, with 95% intervals", label, known, percent=True)
    if len(tables["models"]) > 1 or not found:
        best = sorted(tables["models"], key=lambda row: -row["weight"])[:10]
        found["models"] = Estimates(
            title="Support for the best models",
            x_label="Weight",
            names=[_in_words(name) for name in column(best, "model")],
            values=column(best, "weight"),
            bars_from=0,
            x_percent=True,
        )
    return found


def _in_words(model: str) -> str:
    """`phi(~sex) p(~1)` as `survival by sex, detection constant`. A name of the user's stays."""

    def said(part: re.Match[str]) -> str:
        terms = re.sub(r"\s*[*:]\s*", " within ", re.sub(r"\s*\+\s*", " and ", part[2].strip()))
        name = _PARAMETERS.get(part[1], part[1].replace("_", " "))
        return f"{name} {'constant' if terms == '1' else f'by {terms}'},"

    model = re.sub(r"emigration\((\w+)\)", r"\1 emigration", model).replace("none emig", "no emig")
    return re.sub(r"(\w+)\(~([^()]*)\)", said, model).removesuffix(",")


def _dots(title: str, label: str, rows: Sequence[Document], *, percent: bool = False) -> Estimates:
    shown = rows[:MOST_ROWS]
    return Estimates(
        title=title + f" (first {MOST_ROWS} of {len(rows)})" * (len(rows) > MOST_ROWS),
        x_label=label,
        names=column(shown, "group"),
        **spread(shown, "estimate"),
        x_percent=percent,
    )


def _by_season(rows: Sequence[Document]) -> Chart:
    """A series for each site if there are sites, since they may be sampled in different seasons."""
    series: dict[str, list[Document]] = {}
    by_site = any("site" in row for row in rows)
    for row in rows:
        season = f"season {row['season']}"
        if row["group"] == (f"{row.get('site')}, {season}" if by_site else season):
            series.setdefault(row.get("site", "All animals"), []).append(row)
    return Chart(
        title="Abundance by season, with 95% intervals",
        x_label="Season",
        y_label="Animals",
        layers=[
            Points(
                # Set a little apart, so that the intervals do not hide one another.
                x=[
                    row["season"] + 0.2 * (number - (len(series) - 1) / 2) / len(series)
                    for row in own
                ],
                y=column(own, "estimate"),
                lower=column(own, "lower"),
                upper=column(own, "upper"),
                label=name,
            )
            for number, (name, own) in enumerate(series.items())
        ],
    )


def headline(summary: Document, tables: Mapping[str, Sequence[Document]]) -> str:
    parts = []
    if "abundance" in summary:
        when = " in the last season" if "survival" in summary else ""
        if not summary["seen"]:
            parts.append(f"no animal was seen{when}, so there is no estimate of its numbers")
        elif summary["abundance"] is None:
            seen = counted(summary["seen"], "animal was", "animals were")
            parts.append(f"{seen} seen{when}, but these models cannot tell how many were missed")
        else:
            limits = summary["abundance_interval"]
            spread = f" (95% interval {limits[0]:,.0f} to {limits[1]:,.0f})" if limits else ""
            parts.append(
                f"there were about {summary['abundance']:,.0f} animals{when}{spread}, "
                f"of which {summary['seen']:,} were seen"
            )
    if "survival" in summary:
        parts.append(_survival(tables["yearly_survival"]))
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _survival(rows: Sequence[Document]) -> str:
    known = sorted((r for r in rows if r["estimate"] is not None), key=lambda r: r["estimate"])
    if not known:
        return "these models cannot estimate survival from these data"

    def rate(row: Document, words: str) -> str:
        who = f" for {row['group']}" if len(rows) > 1 else ""
        return f"{row['estimate']:.0%}{who} ({words}{row['lower']:.0%} to {row['upper']:.0%})"

    start = "the chance that an animal lives and stays for another year"
    if len(known) == 1:
        return f"{start} is {rate(known[0], '95% interval ')}"
    if len(known) == len(rows) and len({f"{row['estimate']:.0%}" for row in known}) == 1:
        lower, upper = min(row["lower"] for row in known), max(row["upper"] for row in known)
        return (
            f"{start} is {known[0]['estimate']:.0%} in every group "
            f"(95% intervals within {lower:.0%} to {upper:.0%})"
        )
    return f"{start} runs from {rate(known[0], '95% interval ')} to {rate(known[-1], '')}"


_FIXED = {"model", "parameter", "estimate", "se", "lower", "upper", "status", "seen"}


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval(row: Document) -> list[float] | None:
    return None if row["lower"] is None or row["upper"] is None else [row["lower"], row["upper"]]


def in_words(group: Document) -> str:
    """Such as `female, age 2-4, time 3`."""

    def word(name: str, value: object) -> str:
        if not isinstance(value, str):
            return f"{name} {value:g}"
        if name == "age_class":
            return f"age {value}"
        return f"{name} {value}" if value in ("true", "false", "unknown") else value

    return ", ".join(word(name, value) for name, value in group.items()) or "all"


def value_rows(
    values: fitted.Estimates, groups: Sequence[Document], **fixed: str
) -> list[Document]:
    arrays = values.to_arrays()
    statuses = arrays.pop("status")
    rows = []
    for number, group in enumerate(groups):
        # The column `group` holds the words, so a covariate of that name needs another.
        columns = {
            f"covariate_{name}" if name in _FIXED or name == "group" else name: value
            for name, value in group.items()
        }
        row = {name: finite(array[number]) for name, array in arrays.items()}
        status = fitted.Status(statuses[number]).name.lower()
        rows.append(fixed | {"group": in_words(group), "status": status} | columns | row)
    return rows
