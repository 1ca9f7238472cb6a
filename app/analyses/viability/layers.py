"""Layering values from the preset up to the request, and remembering where each came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from app.analyses.viability.rates import is_map
from app.analyses.viability.request import ViabilitySettings
from app.analyses.viability.stages import ANY_ADULT, Stages
from app.db import Document
from app.errors import InvalidInput
from app.science.viability.parameters import CONDITIONS

_NULL_MEANS_NONE = ("crowding", "condition")
Path = tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    source: str
    values: Document


def given(settings: ViabilitySettings) -> Document:
    """The model's values that were sent. Apart from two fields, null is the same as not sent."""
    sent = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    nulls = {name: None for name in _NULL_MEANS_NONE if name in settings.model_fields_set}
    return {k: v for k, v in (nulls | sent).items() if k in ViabilitySettings.model_fields}


def stages_of(layers: Sequence[Layer]) -> Stages:
    """The last layer's stages. A layer that changes them also resets `adult_from_age`."""
    names: list[str] = []
    first_adult = 0
    for layer in layers:
        if layer.values.get("stages", names) != names:
            names = layer.values["stages"]
            first_adult = names.index("adult") if "adult" in names[1:] else len(names) - 1
        first_adult = layer.values.get("adult_from_age", first_adult)
    if first_adult >= len(names):
        raise InvalidInput.at(
            "/adult_from_age",
            f"adult_from_age: the last of {len(names)} stages starts at age {len(names) - 1}, "
            "so send that or less.",
        )
    stages = Stages(tuple(names), first_adult)
    if ANY_ADULT in names and stages.adult_names != (ANY_ADULT,):
        raise InvalidInput.at(
            "/stages", f"stages: {ANY_ADULT!r} means all adult stages together. Rename that stage."
        )
    return stages


class Merged:
    """Maps merge key by key; everything else, `initial` and `removals` included, replaces."""

    def __init__(self, layers: Sequence[Layer], stages: Stages) -> None:
        self._stages = stages
        self._leaves: dict[Path, tuple[Any, str]] = {}
        for layer in layers:
            for field, value in layer.values.items():
                self._lay(field, value, layer.source)

    def values(self) -> Document:
        document: Document = {}
        for path, (value, _) in self._leaves.items():
            branch = document
            for key in path[:-1]:
                branch = branch.setdefault(key, {})
            branch[path[-1]] = value
        return document

    def sources(self) -> dict[str, str]:
        by_field: dict[str, dict[str, None]] = {}
        for path, (_, source) in self._leaves.items():
            by_field.setdefault(path[0], {})[source] = None
        return {field: " + ".join(sources) for field, sources in by_field.items()}

    def paths_from(self, source: str) -> list[Path]:
        """The shortest paths under which every value came from `source`."""
        others = [path for path, (_, origin) in self._leaves.items() if origin != source]
        mixed = {path[:depth] for path in others for depth in range(1, len(path) + 1)}
        shortest = (
            next(path[:n] for n in range(1, len(path) + 1) if path[:n] not in mixed)
            for path, (_, origin) in self._leaves.items()
            if origin == source
        )
        return list(dict.fromkeys(shortest))

    def _lay(self, field: str, value: Any, source: str) -> None:
        if field == "survival":
            for stage in (name for name in self._stages.names if name in value):
                rates = value[stage]
                by_condition = rates if is_map(rates) else dict.fromkeys(CONDITIONS, rates)
                self._merge((field, stage), by_condition, source)
        elif field == "fecundity" and is_map(value):
            if flat := self._leaves.pop((field,), None):
                self._merge((field,), dict.fromkeys(self._stages.adult_names, flat[0]), flat[1])
            self._merge(
                (field,), {k: v for k, v in value.items() if k in self._stages.names}, source
            )
        elif field in ("crowding", "rainfall") and value is not None:
            if "values_mm" in value:
                value = {"weights": [1.0] * len(value["values_mm"])} | value
            self._merge((field,), value, source)
        else:
            self._leaves = {path: leaf for path, leaf in self._leaves.items() if path[0] != field}
            self._leaves[(field,)] = (value, source)

    def _merge(self, path: Path, values: Document, source: str) -> None:
        if values:
            self._leaves.pop(path, None)
        self._leaves |= {(*path, key): (value, source) for key, value in values.items()}
