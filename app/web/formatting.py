"""Field names and values as a reader would write them."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

_CAPITALS = {"se": "SE", "sd": "SD", "aicc": "AICc", "qaicc": "QAICc", "id": "ID", "km2": "km²"}
_FIELD = re.compile(
    r"(?<![\w/.-])(?=[a-z.]*_|survival\.|initial\.)[a-z][a-z0-9]*([._][a-z0-9]+)+(?![\w/])"
)
_FOR_A_READER = (
    (r'"(\w+)": \{"(\w+)": \{\}\}', r"\1, \2, with nothing filled in"),
    (r'"(\w+)": \{\}', r"\1 with nothing filled in"),
    (r'"(\w+)": "', r'the \1 "'),
    (r"(\w+) ~(\w+)", r"\1 by \2"),
    (r"\b([Ss]end) (?=[a-z.]+_)", r"\1 the "),
    (r"\bSend\b", "Enter"),
    (r"\bsend\b", "enter"),
    (r"\bsent\b", "entered"),
    (r"\bPost\b", "Add"),
    (r"\bpost\b", "add"),
    (r"\brun assessment\b", "run an assessment"),
    (r"\bthe request\b", "the form"),
)
_EMPTY: tuple[Any, ...] = (None, [], {})
_MOST_ITEMS, _MOST_LETTERS = 30, 700


def label(name: str) -> str:
    text = " ".join(_CAPITALS.get(word, word) for word in re.split(r"[_-]", name))
    return text[:1].upper() + text[1:]


def plain(message: str) -> str:
    """Field names as words."""
    return _FIELD.sub(lambda name: re.sub(r"[._]", " ", name[0]), message.replace("`", ""))


def for_a_reader(message: str) -> str:
    """A warning or an error that was written for a program's author, for someone with a form."""
    for written, said in _FOR_A_READER:
        message = re.sub(written, said, message)
    return plain(message)


def kind_name(kind: str) -> str:
    return "Deaths" if kind == "persecutions" else label(kind)


def number(value: float) -> str:
    """Three significant figures, but never fewer than the whole number has."""
    if value == int(value) and abs(value) < 1e15:
        # No comma below 10,000, where a number may be a year.
        return f"{int(value):,}" if abs(value) >= 10_000 else str(int(value))
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.2e}"
    decimals = max(2 - math.floor(math.log10(abs(value))), 1 if abs(value) < 10_000 else 0)
    return f"{value:,.{decimals}f}"


def shown(value: Any, name: str = "", *, exact: bool = False) -> str:
    """A value under the field `name`. Inputs and records are shown `exact`; results are rounded."""
    if value in _EMPTY:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if exact:
            return f"{value:.8g}" if isinstance(value, float) else str(value)
        return f"{value:.1%}" if "probability" in name and abs(value) <= 1 else number(value)
    if isinstance(value, list | dict):
        return _collection(value, name, exact)
    text = str(value)
    return text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…"


def _collection(value: list[Any] | dict[str, Any], name: str, exact: bool) -> str:
    if len(value) > _MOST_ITEMS:
        return f"{len(value):,} entries"
    if isinstance(value, list) and name.endswith("interval") and len(value) == 2:
        return "\N{NO-BREAK SPACE}to ".join(shown(end, name, exact=exact) for end in value)

    def inner(item: Any, key: str) -> str:
        text = shown(item, key, exact=exact)
        return f"({text})" if item and isinstance(item, list | dict) else text

    if isinstance(value, list):
        text = ", ".join(inner(item, name) for item in value)
    else:
        filled = {key: item for key, item in value.items() if item not in _EMPTY}
        if filled == {"from_year": 1}:  # A plan that holds only its default.
            return "none"
        text = (
            ", ".join(f"{plain(key)} {inner(item, key)}" for key, item in filled.items()) or "none"
        )
    return text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…"


def moment(time: datetime | str) -> str:
    when = datetime.fromisoformat(time) if isinstance(time, str) else time
    return f"{when.day} {when:%b %Y, %H:%M} UTC"


def grid(columns: Sequence[str], rows: Sequence[dict[str, Any]], total: int) -> dict[str, Any]:
    """`rows`, out of `total`, for the template's table. Empty columns are left out."""
    values = {name: [row[name] for row in rows if row.get(name) not in _EMPTY] for name in columns}
    return {
        "columns": [name for name in columns if values[name]],
        "text": [name for name in columns if any(isinstance(v, str | dict) for v in values[name])],
        "rows": list(rows),
        "total": total,
    }
