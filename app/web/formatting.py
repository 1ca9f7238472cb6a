"""Field names and values as a reader would write them."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from app.analyses.wording import field_in_words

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
    ("the population's monitored_since", "the year since which deaths have been recorded"),
    ("before monitored_since", "before recording began"),
    (r"\bPUT the source\b", "Save the source again"),
    (r"\bPost\b", "Add"),
    (r"\bpost\b", "add"),
    (r"\brun assessment\b", "run an assessment"),
    (r"\bthe request\b", "the form"),
)
_SHARE = re.compile(
    r"probability|(^|_)(?<!at_)risk|(^|_)(?<!at_max_)share(_|$)|quota_filled|reduction"
)
_EMPTY: tuple[Any, ...] = (None, [], {})
_MOST_ITEMS, _MOST_LETTERS = 30, 700


def label(name: str) -> str:
    if "." in name and _FIELD.fullmatch(name):
        return (text := field_in_words(name))[:1].upper() + text[1:]
    name = re.sub(r"^decline_(\d+)_probability", r"risk_of_a_\1%_fall", name)
    name = re.sub(r"_q(\d\d)(\d?)$", _quantile, name)
    text = " ".join(_CAPITALS.get(word, word) for word in re.split(r"[_-]", name))
    return text[:1].upper() + text[1:]


def _quantile(found: re.Match[str]) -> str:
    share = float(f"{found[1]}.{found[2]}")
    return ",_median" if share == 50 else f",_{share:g}%"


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
    return f"{value:,.{_decimals(abs(value))}f}"


def _decimals(size: float) -> int:
    return max(2 - math.floor(math.log10(size)), 1 if size < 10_000 else 0)


def _is_share(name: str, value: float) -> bool:
    return abs(value) <= 1 and bool(_SHARE.search(name))


def _share(value: float) -> str:
    """Never rounded to none or all."""
    if 0 < value < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= value < 1 else f"{value:z.1%}"


def _interval(ends: list[Any], name: str) -> list[str]:
    """Both ends with the decimals of the larger."""
    if None in ends or all(_is_share(name, end) or end == int(end) for end in ends):
        return [shown(end, name) for end in ends]
    if not 1e-4 <= (larger := max(map(abs, ends))) < 1e15:
        return [f"{end:.2e}" for end in ends]
    return [f"{end:z,.{_decimals(larger)}f}" for end in ends]


def shown(value: Any, name: str = "", *, exact: bool = False) -> str:
    """A value under the field `name`. Inputs and records are shown `exact`; results are rounded."""
    if value in _EMPTY:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if exact:
            return f"{value:.8g}" if isinstance(value, float) else str(value)
        return _share(value) if _is_share(name, value) else number(value)
    if isinstance(value, list | dict):
        return _collection(value, name, exact)
    text = str(value) if exact else _in_words(str(value))
    return text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…"


def _in_words(text: str) -> str:
    return field_in_words(text) if _FIELD.fullmatch(text) else text


def _collection(value: list[Any] | dict[str, Any], name: str, exact: bool) -> str:
    if len(value) > _MOST_ITEMS:
        return f"{len(value):,} entries"
    if isinstance(value, list) and name.endswith("interval") and len(value) == 2:
        ends = [shown(end, exact=True) for end in value] if exact else _interval(value, name)
        return "\N{NO-BREAK SPACE}to ".join(ends)

    def inner(item: Any, key: str) -> str:
        text = shown(item, name if name.endswith("_by_site") else key, exact=exact)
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
