"""A collar: the time for which one animal was followed, and how that ended."""

from typing import Annotated, Any, Literal, Self

from pydantic import AliasChoices, BeforeValidator, Field, model_validator

from app.db import Document
from app.records.ages import Sex
from app.records.base import Kind, Record, Site, Stamp
from app.records.dates import PartialDate, first_day, last_day, refuse_future
from app.schema import NUMBER, UNSTATED_DEFAULT, Model, Name

FATE_WORDS = {
    "alive": ("survived", "ongoing", "active", "live"),
    "dead": ("died", "death", "killed", "mortality"),
    "censored": ("removed", "dropped", "dropped off", "drop off", "collar removed", "translocated"),
    "silent": (
        *("missing", "lost", "unknown", "disappeared", "failed", "collar failure"),
        *("collar failed", "signal lost", "lost signal", "lost contact"),
    ),
}
_FATES = {word: fate for fate, words in FATE_WORDS.items() for word in (fate, *words)}


def fate_of(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return _FATES.get(value.strip().lower().replace("_", " ").replace("-", " "), value)


class Followed(Model):
    """What a collar's record shares with an animal in a request."""

    fate: Annotated[
        Literal["alive", "dead", "censored", "silent"], BeforeValidator(fate_of), UNSTATED_DEFAULT
    ] = "alive"
    """`censored`: alive when its collar came off. `silent`: the signal stopped, and the animal was
    not found. Only one that is `alive` may leave it out."""
    cause: Name | None = None
    """Of death: `human`, `natural` or `unknown`, or a word such as `snare` or `disease`."""
    age_years: Annotated[float, Field(ge=0, le=100), NUMBER] | None = None
    """At the start."""
    site: Name | None = None
    """Its study area, in a population that has several."""

    def check_dates(self, start: str, end: str | None) -> None:
        if end is None and self.fate != "alive":
            raise ValueError(f"Send the date on which it ended as {self.fate}")
        if end is not None and last_day(end) < first_day(start):
            raise ValueError(
                f"The collar ends ({end}) before it starts ({start}). Correct one of the dates"
            )
        if self.cause and "fate" not in self.model_fields_set:
            raise ValueError("With a cause, send the fate too")


class Collar(Followed, Record):
    """One animal's time under a collar. Posting the same animal and start again corrects it."""

    individual: Name
    """Its own record, if it has one, supplies a sex and an age that are left out here."""
    start_date: PartialDate = Field(validation_alias=AliasChoices("start_date", "start"))
    end_date: PartialDate | None = Field(None, validation_alias=AliasChoices("end_date", "end"))
    """The day of death, or the last on which it was known to be alive."""
    sex: Sex = "unknown"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.check_dates(self.start_date, self.end_date)
        return self

    def document(self, site: Site) -> Document:
        for field in ("start_date", "end_date"):
            if date := getattr(self, field):
                refuse_future(date, site.timezone, field)
        return super().document(site)

    @classmethod
    def natural_key(cls, data: Document) -> str:
        return f"{data['individual'].strip()} from {data['start_date']}"

    @classmethod
    def date_of(cls, data: Document) -> str:
        return str(data["start_date"])


class StoredCollar(Collar, Stamp):
    pass


COLLARS = Kind(
    name="collars",
    posted=Collar,
    stored=StoredCollar,
    columns=("individual", "start_date", "end_date", "fate", "cause", "sex", "age_years", "site"),
    example={
        "individual": "F01",
        "start_date": "2010-06-14",
        "end_date": "2012-02-03",
        "fate": "dead",
        "cause": "snare",
    },
)
