"""The answer to an import, and what is gathered for it on the way."""

from dataclasses import dataclass, field
from typing import NamedTuple

from app.db import Document
from app.errors import Fault, InvalidInput, pointer_to
from app.imports.limits import MAX_FAULTS
from app.schema import Caveat, Model


class SkippedRow(Model):
    row: int
    """As a spreadsheet numbers it. In JSON, the event's place, counting from 1."""
    reason: str


class ImportReadAs(Model):
    """How the file was read. What does not apply is null."""

    format: str
    """`spreadsheet`, `earthranger`, `smart`, `darwin_core`, `camtrap_dp`, `basta` or `genalex`."""
    file_type: str
    """`text`, `workbook` or `json`."""
    encoding: str | None
    separator: str | None
    sheet: str | None
    """The workbook's sheet, or the file in a zip."""
    header_row: int | None
    date_order: str | None
    columns: dict[str, str | None]
    """What each column was taken for, by heading. Null if it was ignored."""


class ImportCounts(Model):
    """Records, not rows: a census of many rows is one."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0


class ImportReport(ImportCounts):
    skipped: list[SkippedRow]
    """Rows that are not meant for this population."""
    read_as: ImportReadAs
    warnings: list[Caveat]
    dry_run: bool
    also: dict[str, ImportCounts]
    """Records of other kinds that the file gave, as a Camtrap DP package does."""


class Unreadable(Exception):
    """A cell that cannot be read. The message gives the cure."""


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

    def skip(self, row: int, reason: str) -> None:
        self.skipped.append(SkippedRow(row=row, reason=reason))

    def warn(self, code: str, message: str) -> None:
        self.warnings.setdefault(code, message)

    def fault(self, row: int, column: str | None, detail: str) -> None:
        if column is None:
            self.faults.append(Fault(pointer_to("rows", row), f"Row {row}: {detail}"))
        else:
            where = f"Row {row}, column {column:.80}"
            self.faults.append(Fault(pointer_to("rows", row, column[:80]), f"{where}: {detail}"))
        if len(self.faults) >= MAX_FAULTS:
            self.stop_at_faults()

    def stop_at_faults(self) -> None:
        if self.faults:
            raise InvalidInput(list(dict.fromkeys(self.faults)))


class Draft(NamedTuple):
    """A valid record that is not yet stored."""

    row: int
    data: Document


@dataclass
class Batch:
    """The records of one kind in a file."""

    kind: str
    drafts: list[Draft]
    fields: set[str]
    """The fields that the file speaks of. A correction leaves the others as they are."""
    skipped_ids: dict[str, bool]
    """The external ids of skipped rows, and whether each withdraws the record with that id."""


def some(names: list[str], limit: int = 8) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(name[:60] for name in names[:limit]) + more
