"""Estimates as rows of a table."""

import math
from collections.abc import Sequence

from app.db import Document
from app.science.recapture.values import Estimates, Status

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


def value_rows(values: Estimates, groups: Sequence[Document], **fixed: str) -> list[Document]:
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
        status = Status(statuses[number]).name.lower()
        rows.append(fixed | {"group": in_words(group), "status": status} | columns | row)
    return rows
