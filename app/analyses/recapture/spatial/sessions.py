"""The sessions of a request, each with its own rows and those that it shares with the others."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from app.analyses.recapture.spatial.request import MAX_SESSIONS, SpatialOptions, SpatialSession
from app.analyses.wording import listed
from app.errors import InvalidInput

_MASK_FIELDS = ("mask", "habitat", "buffer_km")


@dataclass(frozen=True)
class Session:
    name: str
    own: SpatialSession
    pointer: str
    shared: SpatialOptions
    is_alone: bool

    def get(self, field: str) -> Any:
        return getattr(self.own if self._has(field) else self.shared, field)

    def at(self, field: str) -> str:
        return f"{self.pointer if self._has(field) else ''}/{field}"

    def rows(self, field: str) -> list[tuple[str, Any]]:
        """Its detectors, detections or individuals, each with its pointer."""
        start, is_own = self.at(field), self._has(field)
        return [
            (f"{start}/{number}", row)
            for number, row in enumerate(self.get(field) or ())
            if is_own or row.session in (None, self.name)
        ]

    @property
    def where(self) -> str:
        """For the end of a phrase."""
        return "" if self.is_alone else f" in session {self.name}"

    def _has(self, field: str) -> bool:
        if field in _MASK_FIELDS and (self.own.mask or (field == "mask" and self._has_region)):
            return True
        return getattr(self.own, field) not in (None, {})

    @property
    def _has_region(self) -> bool:
        return self.own.habitat is not None or bool(self.own.buffer_km)


def sessions_of(options: SpatialOptions) -> list[Session]:
    named = {row.session for row in [*(options.detections or ()), *(options.detectors or ())]}
    names = in_order(name for name in named if name)
    if len(names) > MAX_SESSIONS:
        raise InvalidInput.at("/sessions", f"The limit is {MAX_SESSIONS} sessions. Send fewer.")
    own = options.sessions or [SpatialSession(name=name) for name in names] or [SpatialSession()]
    sessions = [
        Session(each.name or str(n + 1), each, f"/sessions/{n}", options, len(own) == 1)
        for n, each in enumerate(own)
    ]
    known = [each.name for each in sessions]
    if len(set(known)) < len(known):
        raise InvalidInput.at("/sessions", "Give each session a different name.")
    for number, row in enumerate(options.detections or ()):
        if row.session not in known and (row.session or len(known) > 1):
            fault = f"Name this detection's session, one of {listed(known)}."
            raise InvalidInput.at(f"/detections/{number}/session", fault)
    return sessions


def in_order(names: Iterable[str]) -> list[str]:
    """Numbers by their value, so that session 10 follows session 9."""
    distinct = set(names)
    numbered = all(name.isascii() and name.isdigit() and len(name) < 20 for name in distinct)
    return sorted(distinct, key=lambda name: (int(name) if numbered else 0, name))
