"""From a request's detectors and detections to the science's surveys, or a refusal."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.analyses.recapture.spatial.places import Plane, corners_of
from app.analyses.recapture.spatial.request import MAX_ANIMALS, SpatialInputs
from app.analyses.recapture.spatial.sessions import Session, sessions_of
from app.analyses.wording import counted, listed
from app.errors import InvalidInput
from app.schema import Caveat
from app.science.recapture.study import Array
from app.science.spatial import masks
from app.science.spatial.model_set import Region
from app.science.spatial.survey import FEMALE, MALE, NO_GROUP, UNSEXED, Mask, Survey, Surveys

MAX_EFFORT_ENTRIES = 5_000_000
"""Detectors times occasions, over all sessions."""
MAX_PLACES = 600_000
"""Detectors, mask cells and corners of habitat, counted again for each session that has them."""
BUILT_IN = ("sex", "session", "Session", "b", "bk", "log_effort")
_SEXES = {"female": FEMALE, "male": MALE, "unknown": UNSEXED}


class Covariates:
    """Turns the values of the covariates that formulas use into numbers, alike in every session."""

    def __init__(self, sessions: Sequence[Session], used: set[str]) -> None:
        self.places: dict[str, str] = {}
        """What each is a covariate of."""
        self.factors: dict[str, tuple[Any, ...]] = {"session": tuple(s.name for s in sessions)}
        self._used, values = used - set(BUILT_IN), dict[str, set[tuple[bool, Any]]]()
        for session in sessions:
            by_occasion = session.get("occasion_covariates")
            for place, maps in (
                ("session", [session.own.covariates]),
                ("detector", [row.covariates for _, row in session.rows("detectors")]),
                ("mask cell", [row.covariates for row in session.get("mask") or ()]),
                ("occasion", [{name: v} for name, each in by_occasion.items() for v in each]),
            ):
                for name, value in (item for each in maps for item in each.items()):
                    if self.places.setdefault(name, place) != place and name in self._used:
                        fault = f"{name} is a covariate of both the {self.places[name]} and the"
                        raise InvalidInput.at("/models", f"{fault} {place}. Rename one.")
                    values.setdefault(name, set()).add((isinstance(value, str | bool), value))
        for name in self._used & values.keys():
            if any(is_word for is_word, _ in values[name]):
                self.factors[name] = tuple(sorted({_word(value) for _, value in values[name]}))

    def of(self, place: str, maps: Sequence[Mapping[str, Any]], pointer: str) -> dict[str, Array]:
        found = {}
        for name in (name for name in self._used if self.places.get(name) == place):
            if not maps or any(name not in each for each in maps):
                raise InvalidInput.at(pointer, f"A formula uses {name}. Send it for every {place}.")
            values = [each[name] for each in maps]
            if name in self.factors:
                codes = {level: code for code, level in enumerate(self.factors[name])}
                values = [codes[_word(value)] for value in values]
            found[name] = np.array(values, dtype=float)
        return found


def _word(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


class Study:
    """All that the fit needs. `warnings` says how the rows were read."""

    def __init__(self, inputs: SpatialInputs, used: set[str]) -> None:
        self.inputs, self.sessions = inputs, sessions_of(inputs)
        self._places = 0
        for each in self.sessions:
            self._count_places(len(each.rows("detectors")) + len(each.get("mask") or ()))
        self.covariates = Covariates(self.sessions, used)
        self.warnings: list[Caveat] = []
        counts = (row.count for each in self.sessions for _, row in each.rows("detections"))
        self._type = inputs.detector_type or ("count" if max(counts, default=0) > 1 else "binary")
        self._entries = self._repeats = 0
        self.regions: list[Region] = []
        self.surveys = Surveys(
            sessions=[self._survey(number, each) for number, each in enumerate(self.sessions)],
            detector_type=self._type,
            factors=self.covariates.factors,
        )
        if self._repeats:
            message = (
                f"Left out: {counted(self._repeats, 'repeat')} of an animal at one detector on one "
                "occasion. To use them, send detector_type count."
            )
            self.warnings.append(Caveat(code="repeats_merged", message=message, severity="note"))

    def _count_places(self, more: int) -> None:
        self._places += more
        if self._places > MAX_PLACES:
            raise InvalidInput.at(
                "/sessions",
                f"Over all sessions, detectors, mask cells and corners of habitat pass "
                f"{MAX_PLACES:,}. Send fewer sessions, larger cells or a simpler outline.",
            )

    def _survey(self, number: int, session: Session) -> Survey:
        if not (rows := session.rows("detectors")) or session.get("detections") is None:
            lacking = "detections" if rows else "detectors"
            fault = f"Send {lacking}{session.where}, or name a population."
            raise InvalidInput.at(
                f"{session.pointer * bool(self.inputs.sessions)}/{lacking}", fault
            )
        detectors, pointer = [row for _, row in rows], session.at("detectors")
        plane = Plane.of(detectors)
        points = plane.points(detectors, pointer)
        in_metres = detectors[0].latitude is None
        if in_metres and np.abs(points).max() <= 0.18 and 0 < np.ptp(points, axis=0).max() < 0.005:
            fault = "These eastings and northings are not metres. Send longitude and latitude."
            raise InvalidInput.at(pointer, fault)
        self.regions.append(self._region(session, plane))
        effort = self._effort(session, rows)
        by_occasion = [
            {k: v[n] for k, v in session.get("occasion_covariates").items() if n < len(v)}
            for n in range(effort.shape[1])
        ]
        of = self.covariates.of
        at_detectors = of("detector", [each.covariates for each in detectors], pointer)
        return Survey(
            detectors=points,
            effort=effort,
            **self._animals(session, rows, effort),
            variables={name: np.array([number]) for name in ("session", "Session")}
            | of("session", [session.own.covariates], f"{session.pointer}/covariates")
            | of("occasion", by_occasion, session.at("occasion_covariates"))
            | {name: values[:, None] for name, values in at_detectors.items()},
        )

    def _region(self, session: Session, plane: Plane) -> Region:
        cells, area, habitat = (session.get(field) for field in ("mask", "cell_km2", "habitat"))
        covariates = self.covariates.of(
            "mask cell", [each.covariates for each in cells or ()], session.at("mask")
        )
        if not cells:
            outline = None if habitat is None else plane.habitat(habitat, session.at("habitat"))
            self._count_places(corners_of(outline))
            return Region(
                habitat=outline,
                buffer_km=session.get("buffer_km"),
                spacing_km=area and area**0.5,
            )
        points = plane.points(cells, session.at("mask"))
        if len(np.unique(points, axis=0)) < max(len(points), 2):
            fault = "Send each cell of the mask once, and more than one."
            raise InvalidInput.at(session.at("mask"), fault)
        spacing = masks.spacing_of(points)
        if area and abs(wrong := spacing**2 / area - 1) > 0.03:
            message = (
                f"cell_km2 is {area:.4g}, but the mask's spacing makes cells of {spacing**2:.4g} "
                f"km²{session.where}, so density may be {spacing**2 / area:.3g} times what it "
                "should be. Check it, or leave it out."
            )
            severity: Any = "critical" if abs(wrong) > 0.2 else "important"
            self.warnings.append(
                Caveat(code="cell_area_differs", message=message, severity=severity)
            )
        areas = np.full(len(points), area or spacing**2)
        return Region(
            mask=Mask(points=points, areas_km2=areas, spacing_km=spacing, covariates=covariates)
        )

    def _effort(self, session: Session, rows: Sequence[tuple[str, Any]]) -> Array:
        lists = [(pointer, row.effort) for pointer, row in rows if isinstance(row.effort, list)]
        occasions = session.get("occasions") or (len(lists[0][1]) if lists else None)
        if occasions is None:
            occasions = max((row.occasion for _, row in session.rows("detections")), default=1)
        for pointer, values in lists:
            if len(values) != occasions:
                fault = f"There are {counted(occasions, 'occasion')}, but this has {len(values)}."
                raise InvalidInput.at(f"{pointer}/effort", f"{fault} Send 0 where it was not used.")
        self._entries += len(rows) * occasions
        if self._entries > MAX_EFFORT_ENTRIES:
            fault = f"Detectors times occasions passes {MAX_EFFORT_ENTRIES:,}. Pool the occasions."
            raise InvalidInput.at(session.at("detectors"), fault)
        effort = np.array([np.broadcast_to(row.effort, occasions) for _, row in rows])
        if not effort.any():
            fault = f"No detector has any effort{session.where}. Send days working, or km driven."
            raise InvalidInput.at(session.at("detectors"), fault)
        return effort

    def _animals(
        self, session: Session, detectors: Sequence[tuple[str, Any]], effort: Array
    ) -> dict[str, Any]:
        known = _by_name(session.rows("individuals"), "individual")
        places = {name: n for n, name in enumerate(_by_name(detectors, "detector"))}
        rows = [(pointer, row) for pointer, row in session.rows("detections") if row.count]
        animals = {name: n for n, name in enumerate(dict.fromkeys(r.individual for _, r in rows))}
        if len(animals) > MAX_ANIMALS:
            fault = f"The limit is {MAX_ANIMALS:,} animals in a session. Split it."
            raise InvalidInput.at(session.at("detections"), fault)
        ends = {name: row.last_occasion for name, row in known.items() if row.last_occasion}
        for _, row in rows:
            if row.lost:
                ends[row.individual] = min(row.occasion, ends.get(row.individual, row.occasion))
        counts, traps = Counter[tuple[int, int, int]](), dict[tuple[str, int], str]()
        for pointer, row in rows:
            _check(pointer, row, places, effort, ends)
            trap = traps.setdefault((row.individual, row.occasion), row.detector)
            if self._type == "multi" and trap != row.detector:
                raise InvalidInput.at(
                    pointer,
                    f"{row.individual} was at two detectors on occasion {row.occasion}, which a "
                    "trap does not allow. Correct it, or send detector_type binary.",
                )
            counts[animals[row.individual], row.occasion - 1, places[row.detector]] += row.count
        detections = np.array([(*key, n) for key, n in sorted(counts.items())], int).reshape(-1, 4)
        if self._type != "count":
            self._repeats += int((detections[:, 3] - 1).sum())
            detections[:, 3] = 1
        about, occasions = [known.get(name) for name in animals], effort.shape[1]
        groups = {
            name: n for n, name in enumerate(sorted({a.group for a in about if a and a.group}))
        }
        return {
            "detections": detections,
            "sexes": np.array([_SEXES[a.sex] if a else UNSEXED for a in about], int),
            "died": np.array([name in ends for name in animals], bool),
            "last_occasions": np.array(
                [min(ends.get(name, occasions), occasions) - 1 for name in animals], int
            ),
            "groups": np.array([groups.get(a and a.group, NO_GROUP) for a in about], int),
        }


def _by_name(rows: Sequence[tuple[str, Any]], noun: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for pointer, row in rows:
        if found.setdefault(row.name, row) is not row and (
            noun == "detector" or found[row.name] != row
        ):
            fault = f"Another {noun} is named {row.name} too. Rename one, or name their sessions."
            raise InvalidInput.at(f"{pointer}/name", fault)
    return found


def _check(
    pointer: str, row: Any, places: Mapping[str, int], effort: Array, ends: Mapping[str, int]
) -> None:
    seen = f"{row.individual} was seen on occasion {row.occasion}"
    if row.detector not in places:
        fault = f"There is no detector {row.detector}. Add it, or use one of {listed(places, 5)}."
        raise InvalidInput.at(f"{pointer}/detector", fault)
    if row.occasion > effort.shape[1]:
        fault = f"{seen}, but there are only {effort.shape[1]}. Correct it, or the lists of effort."
        raise InvalidInput.at(f"{pointer}/occasion", fault)
    if not effort[places[row.detector], row.occasion - 1]:
        raise InvalidInput.at(
            pointer,
            f"{seen} at {row.detector}, which had no effort then. Correct the effort, or remove "
            "the detection. Occasions count from 1.",
        )
    if row.occasion > ends.get(row.individual, row.occasion):
        fault = f"{seen}, after it died on occasion {ends[row.individual]}. Correct one of them."
        raise InvalidInput.at(f"{pointer}/occasion", fault)
