"""A table whose columns have been matched to fields, and how the cells of each are read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any
from unicodedata import normalize

from app.errors import InvalidInput, pointer_to
from app.imports import words
from app.imports.dates import MONTHS, DateReader, warn_if_half_converted
from app.imports.headings import Synonyms, heading_key, match_columns
from app.imports.likely import likeliest
from app.imports.numbers import NumberReader, degrees, is_number, small_number
from app.imports.options import ImportMapping, ImportOptions
from app.imports.places import Projection
from app.imports.questions import Question, about_option, about_value, unclear
from app.imports.report import Disqualified, Findings, Skip, Unreadable, some
from app.imports.table import Table
from app.records.base import Site
from app.records.export import is_own_header
from app.records.kinds import KINDS
from app.records.names import fold
from app.records.plausibility import too_old
from app.spreadsheet import unguard

Parser = Callable[[str], Any]
NOTHING = frozenset({"", "na", "n/a", "#n/a", "null", "nan", "-", "--", "\u2013", "\u2014"})
_DATES = (
    "date",
    "birth_date",
    "first_seen",
    "last_seen",
    "death_date",
    "start_date",
    "end_date",
    "earliest_birth",
    "latest_birth",
)
_NUMBERS = ("count", "millimetres", "latitude", "longitude", "x", "y", "se", "lower", "upper")
_NAMES = ("name", "individual", "mother", "father", "deployment")
_VERBATIM = ("notes", "external_id", "name", "individual", "locus")


@dataclass(frozen=True)
class Job:
    """What one import knows besides its file."""

    options: ImportOptions
    mapping: ImportMapping
    site: Site
    species: str
    findings: Findings = field(default_factory=Findings)


class Columns:
    def __init__(
        self,
        table: Table,
        headings: Synonyms,
        kind: str,
        job: Job,
        *,
        mixed: bool,
        taken: dict[int, str | None] | None = None,
    ) -> None:
        self.table, self.kind, self.job, self.mixed = table, KINDS[kind], job, mixed
        self.findings = job.findings
        if taken is None:
            taken = match_columns(table, headings, job.mapping, own_terms_first=mixed)
        self.taken = taken
        """What each column was taken for, by its place."""
        self.columns = {name: column for column, name in self.taken.items() if name}
        self.is_export = is_own_header(table.header, self.kind)
        """Whether it has our own header, so that a name such as NA means what it says."""
        self.renamed = {
            name: {words.key(text): meaning for text, meaning in values.items()}
            for name, values in job.mapping.values.items()
        }
        self.ages = words.Ages(job.site.age_labels)
        self.species = words.species(job.species)
        self.date = job.options.date or table.date
        """The date of every row, if no column gives one."""
        self.count_columns: list[int] = []
        """The columns of a wide table that hold its numbers."""
        self.set_aside: dict[int, str] = {}
        """The reason to skip each of these rows, by its number."""
        self.read: list[dict[str, Any]] = [{} for _ in range(table.width)]
        """For each column, what `parse` made of each text so far."""
        self._groups: dict[str, str] = {}

    def spare_columns(self) -> list[int]:
        """The columns that hold something and have not been taken for anything."""
        spare = (column for column in range(self.table.width) if column not in self.taken)
        return [column for column in spare if any(cells[column] for _, cells in self.table.body)]

    def take(self, column: int, name: str) -> None:
        self.columns[name], self.taken[column] = column, name

    def is_mapped(self, name: str) -> bool:
        """Whether the user has said which column gives this field."""
        heading = heading_key(self.heading(name))
        named = (heading_key(text) for text, use in self.job.mapping.columns.items() if use == name)
        return name in self.columns and heading in named

    def ignore(self, name: str) -> None:
        self.taken[self.columns.pop(name)] = None

    def heading(self, name: str) -> str:
        return self.table.headings[self.columns[name]] if name in self.columns else name

    def values(self, *names: str) -> list[str]:
        columns = [self.columns[name] for name in names if name in self.columns]
        return [text for column in columns for text in self.table.values(column)]

    def need(self, *names: str, option: str = "") -> None:
        """Refuse a table that has none of these fields."""
        if any(name in self.columns for name in names):
            return
        table, spare = self.table, self.spare_columns()
        field, likely = likeliest(table, spare, names)
        heading = None if likely is None else table.headings[likely][:200]
        choices: list[str | None] = [table.headings[column] for column in spare[:200]]
        questions = [
            about_option(name, ["female", "male", "unknown"] if name == "sex" else [])
            for name in re.findall(r"the option (date|sex)", option)
            if not (heading and name == names[0])
        ]
        if heading or not questions:
            which = {"choices": choices, "suggested": bool(heading), "suggestion": heading}
            questions.append(Question.model_validate({"about": "field", "name": field} | which))
        where = f"row {table.header_row}" if table.header_row else "the file"
        raise unclear(
            pointer_to("columns", names[0]),
            f"No column gives {names[0]}. The headings in {where} are "
            f"{some(table.headings, 20)}. {f'Send {option}. Or add' if option else 'Add'} that "
            f'column, or name it with mapping={{"columns": {{"{heading or "HEADING"}": '
            f'"{field}"}}}}.',
            *questions,
        )

    def need_date(self) -> None:
        if not self.date:
            self.need("date", "year", option="the option date (as in date=2000-12)")

    @cached_property
    def dates(self) -> DateReader:
        order, zone = self.job.options.date_order, self.job.site.timezone
        texts = self.values(*_DATES)
        if self.table.file_type == "workbook":
            warn_if_half_converted(texts, self.findings)
        return DateReader(texts, order, zone, self.findings)

    @cached_property
    def numbers(self) -> NumberReader:
        def texts() -> list[str]:
            wide = [text for column in self.count_columns for text in self.table.values(column)]
            return wide + self.values(*_NUMBERS)

        return NumberReader(texts, self.job.options.decimal, self.table.separator)

    @cached_property
    def projection(self) -> Projection | None:
        return Projection(self.job.options.crs) if self.job.options.crs else None

    @cached_property
    def parsers(self) -> dict[str, Parser]:
        """How each field's text is read. Any other field is kept as text."""
        choices = {"sex": words.SEXES, "fate": words.FATES, "origin": words.ORIGINS}
        choices |= {"presence": words.PRESENCE, "vitality": words.VITALITY}
        choices |= dict.fromkeys(("birth_date_estimated", "may_have_moved_on"), words.YES_OR_NO)
        return {
            **{name: partial(words.choice, name, known) for name, known in choices.items()},
            **dict.fromkeys(_DATES, self.dates),
            "year": self.dates.year,
            **dict.fromkeys(("x", "y", "millimetres"), self.numbers),
            **dict.fromkeys(("latitude", "longitude"), degrees),
            "count": self.numbers.count,
            "month": _month,
            "day": self.numbers.count,
            "age_class": partial(self._age, "age_class"),
            "age_years": partial(self._age, "age_years"),
            "cause": words.cause,
            "species": self._our_species,
            **({} if self.is_export else {"group": self._group, **dict.fromkeys(_NAMES, _name)}),
        }

    @cached_property
    def given(self) -> dict[str, str]:
        """The options that stand in for a column."""
        given = {}
        if self.table.date and not {"date", "year"} & set(self.columns):
            given["date"] = self.table.date
        for name in ("date", "sex"):
            if text := getattr(self.job.options, name):
                try:
                    given[name] = self.parsers[name](text)
                except Unreadable as error:
                    raise InvalidInput.at(f"/{name}", f"The option {name}: {error}") from None
                if name in self.columns or (name == "date" and "year" in self.columns):
                    del given[name]
                    message = f"The option {name} was not used, as the file has such a column."
                    self.findings.warn(f"{name}_option_unused", message)
        return given

    def parse(self, name: str, text: str) -> Any:
        """A cell's value, None if it is empty, or the exception that it raises."""
        try:
            if name in self.renamed:
                meaning = self.renamed[name].get(words.key(text), text)
                if meaning is None:
                    raise Skip(f"The mapping skips the {name} {text!r:.60}.")
                text = meaning
            literal = name in _VERBATIM or (self.is_export and name not in self.parsers)
            if not text or (not literal and text.lower() in NOTHING):
                return None
            return self.parsers.get(name, str)(unguard(text))
        except (Skip, Unreadable) as error:
            return error.with_traceback(None)

    def _age(self, name: str, text: str) -> str | float | None:
        if name == "age_years" and self.ages.label(text) == "unknown":
            return None
        age = self.ages(text) if name == "age_class" else small_number(text)
        # An export may hold what was stored earlier. Storing checks the rows that are new.
        if (
            isinstance(age, float)
            and not self.is_export
            and (why := too_old(self.job.species, age))
        ):
            raise Unreadable(
                f"{why}. Correct it; if it is a code for an unknown age, send "
                f'mapping={{"values": {{"{name}": {{"{text:.60}": "unknown"}}}}}}.'
            ).asking(about_value(name, text, ["unknown"], "unknown"))
        return age

    def _our_species(self, text: str) -> str:
        if self.species not in map(words.species, text.split(";")):
            if words.mentions(text, self.job.species):
                likely = self.job.species if words.describes(text, self.job.species) else None
                raise words.not_known(text, "species", [self.job.species], likely)
            if not self.mixed and not words.is_animal(text):
                self.findings.warn(
                    "unknown_species",
                    f"Rows of species that are not known, such as {text!r:.60}, were skipped. "
                    f"If one is {self.job.species}, say so in the mapping's values.",
                )
            raise Disqualified(f"Another species: {text:.60}, not {self.job.species}.")
        return text

    def _group(self, text: str) -> str:
        """One spelling for a pride, or `Kij Kij` and `KIJ KIJ` would count as two."""
        text = " ".join(text.split())
        return self._groups.setdefault(normalize("NFC", text).casefold(), text)


def _name(text: str) -> str:
    """One spelling for a name, whichever file it is in: the tag 12 may be saved as 12.0."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", " ".join(text.split()))


def _month(text: str) -> int:
    month = MONTHS.get(fold(text)) or (small_number(text) if is_number(text) else 0)
    if month not in range(1, 13):
        raise Unreadable(f"{text!r:.40} is not a month. Write 1 to 12, or its name.")
    return int(month)
