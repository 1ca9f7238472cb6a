"""The capture and trap files of secr and DENSITY (Efford, "Data input for secr")."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from app.analyses.recapture.spatial.request import (
    MAX_DETECTIONS,
    MAX_DETECTORS,
    MAX_SESSIONS,
    Detection,
    Detector,
    SecrFiles,
    SpatialIndividual,
    SpatialSession,
)
from app.analyses.recapture.spatial.sessions import in_order
from app.analyses.recapture.words import sex_of
from app.analyses.wording import counted
from app.errors import InvalidInput
from app.records.names import fold
from app.schema import parse

RowT = TypeVar("RowT", bound=BaseModel)
Line = tuple[int, list[str]]

_NOBODY = "NONE"
"""In place of an animal, it marks a session with no detections, and gives its last occasion."""
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_CAPTURES = "/secr/captures"
_CAPTURE_COLUMNS = ("session", "animal", "occasion", "detector")
_TRAP_COLUMNS = ("detector", "x", "y")
_HEADINGS = {
    **dict.fromkeys(("id", "animalid", "individual"), "animal"),
    **dict.fromkeys(("trap", "trapid", "station"), "detector"),
}


def read(files: SecrFiles, individuals: Sequence[SpatialIndividual]) -> dict[str, Any]:
    """The request's fields that the files stand for. `individuals` replace the files' sexes."""
    captures = _lines(files.captures, _CAPTURES, _CAPTURE_COLUMNS, MAX_DETECTIONS)
    names = in_order(words[0] for _, words in captures)
    texts = [files.traps] if isinstance(files.traps, str) else files.traps
    if len(names) > MAX_SESSIONS or len(texts) not in (1, len(names)):
        raise InvalidInput.at(
            "/secr/traps",
            f"The captures have {counted(len(names), 'session')}, and the limit is {MAX_SESSIONS}. "
            "Send one trap file for all, or one for each in the order of their names.",
        )
    layouts = [
        list(_detectors(text, files, "/secr/traps" + f"/{number}" * (texts is files.traps)))
        for number, text in enumerate(texts)
    ]
    sessions = []
    for number, name in enumerate(names):
        detectors = layouts[number % len(layouts)]
        own = [line for line in captures if line[1][0] == name]
        detections, animals, occasions = _detections(own, detectors)
        fields = {
            "name": name,
            "detectors": detectors if len(layouts) > 1 else None,
            "detections": detections,
            "individuals": None if individuals else animals,
            "occasions": None if isinstance(detectors[0].effort, list) else occasions,
        }
        sessions.append(_row(SpatialSession, fields, _CAPTURES, own[0][0]))
    return {"sessions": sessions, "detectors": layouts[0] if len(layouts) == 1 else None}


def _lines(text: str, pointer: str, columns: tuple[str, ...], most: int) -> list[Line]:
    """Without comments, and without a first line of headings."""
    least, layout = len(columns), ", ".join(columns)
    numbered = enumerate(text.lstrip("\ufeff").splitlines(), 1)
    lines = [(number, words) for number, line in numbered if (words := _words(line, least))]
    if lines and len(top := lines[0][1][:least]) == least and not any(map(_NUMBER.fullmatch, top)):
        named = [_HEADINGS.get(fold(word), fold(word)) for word in top]
        if any(name in columns and name != own for name, own in zip(named, columns, strict=True)):
            raise InvalidInput.at(pointer, f"Line {lines[0][0]}: put the columns as {layout}.")
        del lines[0]
    if not 0 < len(lines) <= most:
        raise InvalidInput.at(pointer, f"Send the text of a file with 1 to {most:,} lines of data.")
    number_at = columns.index("x" if "x" in columns else "occasion")
    for number, words in lines:
        if len(words) < least or not all(words[:least]) or not _NUMBER.fullmatch(words[number_at]):
            fault = f"Line {number}: write it as {layout}, with no marks between thousands."
            raise InvalidInput.at(pointer, fault)
        if fold(words[0]) == "total":
            raise InvalidInput.at(pointer, f"Line {number} is a total. Remove it.")
    return lines


def _words(line: str, least: int) -> list[str]:
    """An empty cell among the first `least` keeps its place, or the next would be read for it."""
    line = line.partition("#")[0].strip(" ").removesuffix("\x1a")
    spaced = line.replace('"', "").split()
    separator = next((mark for mark in ";\t," if mark in line.partition("/")[0]), None)
    if separator is None or len(line) > csv.field_size_limit():
        return spaced
    line = line.replace(",", ".") if separator == ";" else line
    [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True)
    cells = [cell.strip() for cell in cells]
    filled = list(filter(None, cells))
    if separator == "\t":  # Tabs may only line the columns up, or be mixed with spaces.
        return filled if len(filled) >= least else spaced
    return filled and cells[:least] + list(filter(None, cells[least:]))


def _detectors(text: str, files: SecrFiles, pointer: str) -> Iterator[Detector]:
    rows = []
    for number, words in _lines(text, pointer, _TRAP_COLUMNS, MAX_DETECTORS):
        before, _, after = " ".join(words[2:]).partition("/")
        y, *usage = before.split() or [""]
        rows.append((number, words[0], words[1], y, usage, after.replace(",", " ").split()))
    digits = files.binary_usage
    if digits is None:
        digits = all(set("".join(row[4])) <= {"0", "1"} for row in rows)
    for number, name, x, y, usage, values in rows:
        if len(values) < len(files.trap_covariates):
            fault = f"Line {number}: put a value after / for each of trap_covariates."
            raise InvalidInput.at(pointer, fault)
        covariates = {
            key: float(value) if _NUMBER.fullmatch(value) else value
            for key, value in zip(files.trap_covariates, values, strict=False)
        }
        effort = (list("".join(usage)) if digits else usage) or 1.0
        fields = {"name": name, "easting": x, "northing": y, "covariates": covariates}
        yield _row(Detector, fields | {"effort": effort}, pointer, number)


def _detections(
    lines: Sequence[Line], detectors: Sequence[Detector]
) -> tuple[list[Detection], list[SpatialIndividual], int]:
    by_place = {(round(d.easting or 0), round(d.northing or 0)): d.name for d in detectors}

    def at_place(words: list[str]) -> str | None:
        if len(words) < 5 or not all(_NUMBER.fullmatch(word) for word in words[3:5]):
            return None
        x, y = (min(max(float(word), -1e12), 1e12) for word in words[3:5])
        return by_place.get((round(x), round(y)))

    seen = [(number, words) for number, words in lines if words[1] != _NOBODY]
    has_places = 2 * sum(at_place(words) is not None for _, words in seen) > len(seen)
    detections, animals = [], dict[str, SpatialIndividual]()
    for number, words in seen:
        if has_places and at_place(words) is None:
            fault = f"Line {number}: no detector is at this x and y. Correct it."
            raise InvalidInput.at(_CAPTURES, fault)
        fields = {
            "individual": words[1],
            # A negative occasion is secr's mark for an animal that was not released.
            "occasion": words[2].removeprefix("-"),
            "lost": words[2].startswith("-"),
            "detector": at_place(words) if has_places else words[3],
        }
        detections.append(_row(Detection, fields, _CAPTURES, number))
        sexes = [sex for word in words[4:] if (sex := sex_of(word)) in ("female", "male")]
        if sexes and words[1] not in animals:
            animals[words[1]] = SpatialIndividual(name=words[1], sex=sexes[0])
    occasions = max(min(abs(float(words[2])), 1e6) for _, words in lines)
    return detections, list(animals.values()), max(int(occasions), 1)


def _row(model: type[RowT], fields: dict[str, Any], pointer: str, line: int) -> RowT:
    try:
        return parse(model, fields)
    except InvalidInput as error:
        raise InvalidInput.at(pointer, f"Line {line}: {error.faults[0].detail}") from None
