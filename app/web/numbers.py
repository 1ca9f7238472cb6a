"""A result's summary and tables, laid out for a reader. Its JSON and CSV files stay as stored."""

from collections.abc import Container
from typing import Any, get_args

from app.analyses.registry import ANALYSES
from app.db import Document
from app.web.formatting import grid

MOST_ROWS = 25
_MOST_COLUMNS = 9
_SPREAD = ("_q25", "_q75", "_sd", "_mean")
_SURVIVAL = "survival_probability"
_OPPOSITES = {"min": "max", "lowest": "highest", "highest": "lowest"}
_RENAMED = {"gain": "fall_in_risk", "best_gain": "best_fall_in_risk"}
_MEANINGS = {
    "risk": "Of falling to the threshold in any year.",
    "max_risk": "The most that is accepted.",
    "risk_rates_interval": "Where the risk lies, given how well the rates are known.",
}


def as_risks(row: Document) -> Document:
    """With each survival probability as its risk, which is how the headline and figures give it."""
    told: Document = {}
    for name, value in row.items():
        if _SURVIVAL in name:
            first, _, rest = name.replace(_SURVIVAL, "risk").partition("_")
            risk = "_".join(filter(None, [_OPPOSITES.get(first, first), rest]))
            if risk not in row:
                told[risk] = _complement(value)
        else:
            stem = name.removesuffix("_interval")
            told[name.replace(stem, _RENAMED.get(stem, stem))] = value
    return told


def _complement(value: Any) -> Any:
    if isinstance(value, list):
        return [_complement(end) for end in reversed(value)]
    if isinstance(value, dict):
        return {key: _complement(each) for key, each in value.items()}
    return None if value is None else 1 - value


def findings(result: Document) -> list[Document]:
    """The summary's values, each beside its interval and what it means."""
    stored, declared = result["summary"], ANALYSES[result["analysis"]].summary_type
    # A decision's summary has one type for each model that it can run on.
    types = get_args(declared) or [declared]
    fields = max((each.model_fields for each in types), key=lambda f: len(f.keys() & stored))
    meanings = _MEANINGS | {name: field.description or "" for name, field in fields.items()}
    summary = as_risks(stored)
    return [
        {
            "name": name,
            "value": value,
            "interval": summary.get(f"{name}_interval"),
            "meaning": meanings.get(name, "").replace("`", ""),
        }
        for name, value in summary.items()
        if value is not None and not (name.endswith("_interval") and name[:-9] in summary)
    ]


def excerpts(result: Document) -> dict[str, Document]:
    """Its tables, each cut to fit a page. What a sweep varied comes first in its rows."""
    varied = [axis["path"] for axis in result["provenance"]["inputs"].get("axes", ())]
    return {name: _excerpt(rows, varied) for name, rows in result["tables"].items() if rows}


def _excerpt(rows: list[Document], first: Container[str]) -> Document:
    """A long series by year or age is thinned evenly; any other long table is cut short."""
    kept = rows[:MOST_ROWS]
    if len(rows) > MOST_ROWS and next(iter(rows[0])) in ("year", "age"):
        step = next(s for s in (5, 10, 50, 100, len(rows)) if len(rows) / s <= MOST_ROWS)
        kept = [*rows[:-1:step], rows[-1]]
    kept = [as_risks(_with_named_ends(row)) for row in kept]
    columns = list(kept[0])
    spare = [
        name for name in columns if name.endswith(_SPREAD) and f"{name}_interval" not in columns
    ]
    left_out = spare if len(columns) > _MOST_COLUMNS else []
    shown = sorted((name for name in columns if name not in left_out), key=lambda n: n not in first)
    return grid(shown, kept, len(rows)) | {"left_out": left_out}


def _with_named_ends(row: Document) -> Document:
    """The limits of a probability are written as it is."""
    if "probability" not in row:
        return row
    return {f"{k}_probability" if k in ("lower", "upper") else k: v for k, v in row.items()}
