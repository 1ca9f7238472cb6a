"""Going through the rows of a table, and making records of them: what every reader works on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from app.db import ID_PATTERN, Document
from app.errors import InvalidInput
from app.imports.columns import Columns, Job
from app.imports.headings import EVERYDAY, Synonyms
from app.imports.report import Batch, Disqualified, Draft, Skip
from app.imports.row import Row
from app.imports.table import Table
from app.imports.totals import asides
from app.records.export import RECORD_ID
from app.records.names import fold
from app.spreadsheet import unguard


@dataclass(frozen=True, kw_only=True)
class Format:
    """What one program's tables have that a plain spreadsheet does not."""

    name: str
    marks: tuple[frozenset[str], ...] = ()
    """A table is of this format if it has all the folded headings of any one of these."""
    headings: dict[str, Synonyms]
    """For each kind of record that it can give."""
    mixed: bool = False
    """Whether it holds observations of every sort, so that a row has to show that it belongs."""
    screen: Callable[[Row], None] | None = None
    """Raises `Skip` for a row that does not belong."""
    prepare: Callable[["Sheet"], None] | None = None
    """Rewrites the sheet's cells or columns before they are read."""
    finish: Callable[[Row, Document], None] | None = None
    """Completes an individual from the format's own columns."""
    match: Callable[[Table, Synonyms, Job], dict[int, str | None]] | None = None
    """Finds the columns, where rows of different types keep a field in different ones."""


SPREADSHEET = Format(name="spreadsheet", headings=EVERYDAY)


_IMPLIED = {
    "year": ("date",),
    "x": ("latitude", "longitude"),
    "age_class": ("age_years",),
    "age_years": ("age_class",),
}


class Sheet(Columns):
    def __init__(self, table: Table, form: Format, kind: str, job: Job) -> None:
        taken = form.match(table, form.headings[kind], job) if form.match else None
        super().__init__(table, form.headings[kind], kind, job, mixed=form.mixed, taken=taken)
        self.format = form
        self._skipped_ids: dict[str, bool] = {}
        self._record_ids = self._take_record_ids()
        if form.prepare:
            form.prepare(self)

    def _take_record_ids(self) -> dict[int, str]:
        for column, heading in enumerate(self.table.header):
            if column not in self.taken and fold(heading) == fold(RECORD_ID):
                ids = {n: c[column] for n, c in self.table.body if ID_PATTERN.fullmatch(c[column])}
                if ids:
                    self.taken[column] = RECORD_ID
                    return ids
        return {}

    def each(self, read: Callable[[Row], Any]) -> Iterator[tuple[Row, Any]]:
        """What `read` makes of each row that belongs and has no fault."""
        set_aside = asides(self.table, self.columns, exact=self.is_export) | self.set_aside
        of_animals = self.table.body and self.kind.name != "deployments"
        if self.format.mixed and of_animals and "species" not in self.columns:
            message = f"No column names the species, so each row was taken for {self.job.species}."
            self.findings.warn("species_assumed", message)
        width = len(self.table.header)
        # In text, a cell beyond the header is the sign of a row whose cells have shifted.
        beyond = [c for c in self.spare_columns() if c >= width and self.table.separator]
        for number, cells in self.table.body:
            row = Row(self, number, cells)
            try:
                if number in set_aside:
                    raise Skip(set_aside[number])
                if beyond and any(cells[column] for column in beyond):
                    self.findings.fault(
                        number,
                        None,
                        "it has more cells than the header. Put quotation marks round a value "
                        "that holds the separator, or give every column a heading.",
                    )
                    continue
                if self.format.screen:
                    self.format.screen(row)
                row["species"]
                result = read(row)
            except Skip as reason:
                self.findings.skip(number, str(reason))
                if external_id := unguard(row.text("external_id")):
                    # A program's ids are unique. In a spreadsheet, 7 may be another list's 7.
                    withdraws = self.format.mixed and isinstance(reason, Disqualified)
                    self._skipped_ids[external_id] = withdraws
                elif number in self._record_ids:
                    self._skipped_ids[self._record_ids[number]] = False
                continue
            for column, detail in row.faults:
                self.findings.fault(number, column, detail)
            for question in row.questions:
                self.findings.ask(question, rows=1)
            if not row.faults:
                yield row, result

    def draft(self, row: int, values: Document) -> list[Draft]:
        """The record, checked as if it had been posted; or nothing, and its faults are noted."""
        values = {name: value for name, value in values.items() if value is not None}
        try:
            data = self.kind.posted.model_validate(values).document(self.job.site)
            return [Draft(row, data, self.findings.sheet)]
        except ValidationError as error:
            faults = InvalidInput.from_pydantic(error.errors(), values).faults
        except InvalidInput as error:
            faults = error.faults
        for fault in faults:
            name = fault.pointer.rpartition("/")[2]
            detail = fault.detail.removeprefix(f"{name or 'The body'}: ")
            self.findings.fault(row, self.heading(name) if name else None, detail)
        return []

    def records(self, read: Callable[[Row], Document]) -> Batch:
        """A batch of one record for each row."""
        return self.batch(
            [d for row, data in self.each(read) for d in self.draft(row.number, data)]
        )

    def batch(self, drafts: list[Draft], *more_fields: str) -> Batch:
        fields = {*self.columns, *self.given, *more_fields}
        for source, implied in _IMPLIED.items():
            if source in fields:
                fields.update(implied)
        return Batch(
            self.kind.name,
            drafts,
            fields,
            self._skipped_ids,
            self.is_export,
            record_ids=self._record_ids,
        )
