"""The answer to an import, and what is gathered for it on the way."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from app.db import Document
from app.errors import Fault, InvalidInput, pointer_to
from app.imports.limits import MAX_FAULTS, MAX_QUESTIONS
from app.imports.questions import Question
from app.schema import Caveat, Model


class SkippedRow(Model):
    row: int
    """As a spreadsheet numbers it. In JSON, the event's place, counting from 1."""
    reason: str
    sheet: str | None = None
    """Where several sheets were read."""


class ImportReadAs(Model):
    """How the file was read. What does not apply is null."""

    format: str
    """`spreadsheet`, `earthranger`, `smart`, `darwin_core`, `camtrap_dp`, `basta`, `genalex`,
    `wildbook`, `wildlife_insights`, `linc`, `camtrapr`, `genepop` or `plink`."""
    file_type: str
    """`text`, `workbook`, `json` or `gpx`."""
    encoding: str | None
    separator: str | None
    sheet: str | None
    """The workbook's sheet, or the file in a zip."""
    header_row: int | None
    date_order: str | None
    columns: dict[str, str | None]
    """What each column was taken for, by heading. Null if it was ignored."""
    choices: list[str] = []
    """What a mapping can make a column of this kind of record."""


class ImportCounts(Model):
    """Records, not rows: a census of many rows is one."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0


class ImportChange(Model):
    id: str | None = None
    """The stored record's, unless it is to be added."""
    row: int | None = None
    sheet: str | None = None
    record: str
    """The record in a few words."""
    fields: dict[str, tuple[Any, Any]] = {}
    """What a changed record had and now has, by field. For `counts`, the totals."""
    deleted: bool = False


class ImportChanges(Model):
    """What the file does to the records of its kind. Each list holds the first 200."""

    period: tuple[str, str] | None = None
    """The first and last dates in the file."""
    added: list[ImportChange] = []
    changed: list[ImportChange] = []
    absent: list[ImportChange] = []
    """Stored records that the file withdraws, or that are in its period but not in it."""
    absent_count: int = 0


class ImportReport(ImportCounts):
    skipped: list[SkippedRow]
    """Rows that are not meant for this population."""
    read_as: ImportReadAs
    warnings: list[Caveat]
    dry_run: bool
    also: dict[str, ImportCounts]
    """Records of other kinds that the file gave, as a Camtrap DP package does."""
    deleted: int = 0
    """How many of `updated` were deleted."""
    changes: ImportChanges = ImportChanges()
    questions: list[Question] = []
    """Words for which rows were skipped, though a mapping could make them count."""


class Unreadable(Exception):
    """A cell that cannot be read. The message gives the cure."""

    question: Question | None = None

    def asking(self, question: Question) -> Self:
        self.question = question
        return self


class Skip(Exception):
    """A row that is not meant for this population. The message gives the reason."""


class Disqualified(Skip):
    """A row that says outright that it does not belong, so an earlier import of it is wrong."""


@dataclass
class Findings:
    skipped: list[SkippedRow] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """Messages by code."""
    faults: list[Fault] = field(default_factory=list)
    questions: dict[tuple[str, str, str | None], Question] = field(default_factory=dict)
    read_as: ImportReadAs | None = None
    sheet: str | None = None
    """The sheet that is being read, where there are several."""

    def skip(self, row: int, reason: str) -> None:
        self.skipped.append(SkippedRow(row=row, reason=reason, sheet=self.sheet))

    def ask(self, question: Question, rows: int = 0) -> None:
        key = (question.about, question.name, question.value)
        if known := self.questions.get(key):
            self.questions[key] = known.model_copy(update={"rows": known.rows + rows})
        elif len(self.questions) < MAX_QUESTIONS:
            self.questions[key] = question.model_copy(update={"rows": rows})

    def warn(self, code: str, message: str) -> None:
        self.warnings.setdefault(code, message)

    def fault(self, row: int, column: str | None, detail: str) -> None:
        sheet = ("sheets", self.sheet) if self.sheet else ()
        where = f"Sheet {self.sheet:.40}, row {row}" if self.sheet else f"Row {row}"
        if column is None:
            self.faults.append(Fault(pointer_to(*sheet, "rows", row), f"{where}: {detail}"))
        else:
            pointer = pointer_to(*sheet, "rows", row, column[:80])
            self.faults.append(Fault(pointer, f"{where}, column {column:.80}: {detail}"))
        if len(self.faults) >= MAX_FAULTS:
            self.stop_at_faults()

    def stop_at_faults(self) -> None:
        if self.faults:
            raise InvalidInput(list(dict.fromkeys(self.faults)))


class Draft(NamedTuple):
    """A valid record that is not yet stored."""

    row: int
    data: Document
    sheet: str | None = None


@dataclass
class Batch:
    """The records of one kind in a file."""

    kind: str
    drafts: list[Draft]
    fields: set[str]
    """The fields that the file speaks of. A correction leaves the others as they are."""
    skipped_ids: dict[str, bool]
    """The external or record ids of skipped rows, and whether each withdraws its record."""
    is_export: bool = False
    """Whether the file has the header of our own export."""
    other_dates: set[str] = field(default_factory=set)
    """Of rows that give no record but belong to the file's period, as a natural death does."""
    record_ids: dict[int, str] = field(default_factory=dict)
    """By the number of a row of our export, the record that it was written from."""
    left_open: set[str] = field(default_factory=set)
    """Dates that the file has too little of to say what their record should be."""


def some(names: list[str], limit: int = 8) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(name[:60] for name in names[:limit]) + more
