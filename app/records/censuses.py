"""A census: the animals counted on one date."""

from collections.abc import Iterator

from pydantic import Field

from app.db import Document
from app.errors import InvalidInput
from app.records.ages import Aged, AgeRange, Sex
from app.records.base import Kind, Record, Site, Stamp
from app.records.dates import PartialDate, refuse_future
from app.schema import Animals, Count, Name

ESTIMATE_FIELDS = ("se", "lower", "upper", "method")
NOBODY = {"sex": "unknown", "age_class": "unknown", "count": 0}
"""The one line that stands for a census of no animals in a spreadsheet."""


class CensusCount(Aged):
    group: Name | None = None
    """The pride or other social group."""
    sex: Sex = "unknown"
    count: Count


class Census(Record):
    """The animals counted, or estimated, on one date."""

    date: PartialDate
    counts: list[CensusCount] = Field(max_length=100_000)
    se: Animals | None = None
    """The standard error of the total, if it is an estimate."""
    lower: Animals | None = None
    """With `upper`, the 95% limits of the total."""
    upper: Animals | None = None
    method: Name | None = None
    """How it was made, such as `call-up survey`. A change of method is not read as a trend."""

    def document(self, site: Site) -> Document:
        refuse_future(self.date, site.timezone)
        self._check_limits()
        # Stored only where they are given, so that a census of 0.1.0 sent again is unchanged.
        absent = [field for field in ESTIMATE_FIELDS if getattr(self, field) is None]
        data = {k: v for k, v in super().document(site).items() if k not in absent}
        for index, (count, stored) in enumerate(zip(self.counts, data["counts"], strict=True)):
            stored["age_range"] = count.span_in(site.age_labels, f"/counts/{index}")
        return data

    def _check_limits(self) -> None:
        if self.lower is None and self.upper is None:
            return
        if self.lower is None or self.upper is None:
            lacking = "lower" if self.lower is None else "upper"
            raise InvalidInput.at(f"/{lacking}", f"{lacking}: send both limits, or se instead.")
        total = sum(each.count for each in self.counts)
        # An estimate is rounded to whole animals, and its limits need not be.
        if self.lower > self.upper or not self.lower - 0.5 <= total <= self.upper + 0.5:
            field = "lower" if self.lower > min(total, self.upper) else "upper"
            raise InvalidInput.at(
                f"/{field}",
                f"{field}: the limits {self.lower:g} to {self.upper:g} must hold the total of the "
                f"counts, which is {total:,}. Correct one of them.",
            )

    @classmethod
    def rows(cls, data: Document) -> Iterator[Document]:
        counts = data["counts"] or [NOBODY]
        notes = _notes_by_row(data["notes"], counts) if data.get("notes") else {}
        for place, count in enumerate(counts):
            yield data | count | {"notes": notes.get(place)}


def animals_in(census: Document) -> int:
    return sum(count["count"] for count in census["counts"])


def note_of(group: str | None, note: str) -> str:
    """A note on one group, as a line of its census's notes."""
    return note if not group or note.startswith(f"{group}: ") else f"{group}: {note}"


def _notes_by_row(notes: str, counts: list[Document]) -> dict[int, str]:
    """Each group's note goes on that group's first row, and any other on the census's first."""
    first = {count.get("group"): place for place, count in reversed(list(enumerate(counts)))}
    rows: dict[int, str] = {}
    place = 0
    for line in notes.split("\n"):
        group, named, _ = line.partition(": ")
        place = max(place, first.get(group, 0) if named else 0)
        rows[place] = f"{rows[place]}\n{line}" if place in rows else line
    # A spreadsheet drops the spaces round a cell, and the notes must come back as they are.
    return rows if all(text and text == text.strip() for text in rows.values()) else {0: notes}


class StoredCensusCount(CensusCount):
    sex: Sex
    age_range: AgeRange


class StoredCensus(Census, Stamp):
    counts: list[StoredCensusCount]  # type: ignore[assignment]


CENSUSES = Kind(
    name="censuses",
    posted=Census,
    stored=StoredCensus,
    columns=("date", "group", "sex", "age_class", "age_years", "count"),
    example={
        "date": "2000-12",
        "counts": [{"group": "Kij Kij", "sex": "female", "age_class": "adult", "count": 5}],
    },
)
