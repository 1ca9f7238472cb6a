"""Which fields a request may have at some place, for the error that refuses another."""

import difflib
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, RootModel

_MOST_LISTED = 12


def known_instead(request_type: Any, path: Sequence[str | int]) -> str:
    """A sentence on what to send in place of the unknown field at `path`."""
    fields = _fields_of([request_type])
    for step in path[:-1]:
        # A step that is no field is an index or a key of a map, and leads to the same models.
        if isinstance(step, str) and step in fields:
            fields = _fields_of(fields[step])
    unknown = str(path[-1]) if path else ""
    if 0 < len(fields) <= _MOST_LISTED:
        return f"The fields here are {', '.join(fields)}."
    if close := difflib.get_close_matches(unknown[:60], fields):
        return f"Did you mean {' or '.join(close)}?"
    return "Check its spelling against /docs, or remove it."


def _fields_of(annotations: list[Any]) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {}
    for model in (model for each in annotations for model in _models_in(each)):
        for name, field in model.model_fields.items():
            fields.setdefault(field.alias or name, []).append(field.annotation)
    return fields


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, RootModel):
        yield from _models_in(annotation.model_fields["root"].annotation)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        for part in get_args(annotation):
            yield from _models_in(part)
