"""From a file's bytes to checked records. Nothing here touches the database."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from app.errors import Fault, InvalidInput, TooLarge, pointer_to
from app.imports import parts
from app.imports.advice import read_or_advise
from app.imports.archive import Archive
from app.imports.columns import Job
from app.imports.dates import MONTHS
from app.imports.formats import (
    camtrap,
    darwin_archive,
    earthranger,
    earthranger_json,
    genalex,
    genetic_text,
    gpx,
    wildlife_insights,
)
from app.imports.formats.basta import BASTA
from app.imports.formats.darwin_core import DARWIN_CORE
from app.imports.formats.of_individuals import OF_INDIVIDUALS
from app.imports.formats.smart import SMART
from app.imports.headings import heading_key, mappable, ranked
from app.imports.kinds.censuses import read_censuses
from app.imports.kinds.classes import class_in
from app.imports.kinds.collars import read_collars
from app.imports.kinds.deployments import read_deployments
from app.imports.kinds.genotypes import read_genotypes
from app.imports.kinds.individuals import read_individuals
from app.imports.kinds.persecutions import read_persecutions
from app.imports.kinds.rainfall import read_rainfall
from app.imports.kinds.sightings import read_sightings
from app.imports.kinds.tracks import read_tracks
from app.imports.limits import MAX_FILLED_COLUMNS
from app.imports.report import Batch, ImportReadAs, some
from app.imports.sheet import SPREADSHEET, Format, Sheet
from app.imports.table import Scorer, Table, column_name
from app.imports.text import decode, text_table
from app.imports.totals import is_total
from app.imports.words import Ages
from app.imports.workbook import XLS_MARK, workbook_tables

FORMATS = (earthranger.EARTHRANGER, SMART, camtrap.CAMTRAP, DARWIN_CORE, BASTA)
READERS: dict[str, Callable[[Sheet], Batch]] = {
    "censuses": read_censuses,
    "persecutions": read_persecutions,
    "rainfall": read_rainfall,
    "individuals": read_individuals,
    "sightings": read_sightings,
    "deployments": read_deployments,
    "genotypes": read_genotypes,
    "tracks": read_tracks,
    "collars": read_collars,
}
_DATED = ("censuses", "persecutions", "rainfall")
_ZIP_MARK = b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods", ".gpx")


@dataclass(frozen=True)
class Reading:
    batches: list[Batch]
    """The kind that was asked for comes first."""
    read_as: ImportReadAs


def read_file(content: bytes, job: Job) -> Reading:
    """Raises `InvalidInput` with every problem of the file, and the mapping that would mend it."""
    return read_or_advise(partial(_read, content), job)


def _read(content: bytes, job: Job) -> Reading:
    kind = job.options.kind
    tables = _tables(content, job)
    batches = [_read_parts(tables.pop(kind), job)]
    for other, [table] in tables.items():
        job.findings.stop_at_faults()
        try:
            batches.append(READERS[other](_sheet(table, other, job)))
            job.findings.stop_at_faults()
        except InvalidInput as error:
            raise error.under(f"/{table.sheet}") from None
    job.findings.stop_at_faults()
    if not any(batch.drafts for batch in batches):
        why = "Every row was skipped." if job.findings.skipped else "It has only a header."
        job.findings.warn("no_records", f"The file gives no {kind}. {why}")
    assert job.findings.read_as
    return Reading(batches, job.findings.read_as)


def _read_parts(tables: list[Table], job: Job) -> Batch:
    """The records of one table, of a sheet for each year, or of a column for each year."""
    kind, findings = job.options.kind, job.findings
    batches, ignored = [], list[str]()
    for table in tables:
        findings.sheet = table.sheet if len(tables) > 1 else None
        whole = _sheet(table, kind, job)
        years = parts.years_across(whole)
        for sheet in (_sheet(part, kind, its_job) for part, its_job in years) if years else [whole]:
            try:
                batches.append(READERS[kind](sheet))
            except InvalidInput as error:
                if findings.sheet:
                    error.faults = [_on_sheet(findings.sheet, fault) for fault in error.faults]
                raise
            finally:
                findings.read_as = _read_as(sheet, findings.read_as, by_year=bool(years))
            ignored += [sheet.table.headings[column] for column in sheet.spare_columns()]
    findings.sheet = None
    if ignored:
        findings.warn(
            "ignored_columns",
            f"These columns were not read: {some(list(dict.fromkeys(ignored)), 30)}. A mapping "
            "can give each a field.",
        )
    return parts.joined(batches)


def _on_sheet(name: str, fault: Fault) -> Fault:
    if fault.pointer.startswith("/sheets/"):
        return fault
    return Fault(pointer_to("sheets", name) + fault.pointer, f"Sheet {name:.40}: {fault.detail}")


def _tables(content: bytes, job: Job) -> dict[str, list[Table]]:
    """The tables for each kind of record that the file gives."""
    kind, wanted = job.options.kind, job.options.sheet
    if not content.startswith(_ZIP_MARK) or (archive := Archive(content)).is_workbook:
        return {kind: _table(content, wanted, _scorer(kind, job), job)}
    if not wanted and (described := darwin_archive.occurrences(archive)):
        return {kind: [described]}
    if all(len(archive.named(name)) == 1 for name in camtrap.FILES.values()):
        if kind not in camtrap.FILES:
            raise _wrong_kind(camtrap.CAMTRAP, kind)
        names = {each: archive.named(name)[0] for each, name in camtrap.FILES.items()}
    elif kind in camtrap.FILES and (download := wildlife_insights.members(archive, wanted)):
        names = download
    elif not wanted and (ped := genetic_text.zipped_ped(archive, job.options.encoding)):
        return {kind: [ped]}
    else:
        tables = [name for name in archive.names if name.lower().endswith(_TABLES)]
        found = archive.named(wanted) if wanted else archive.named("occurrence.txt") or tables
        if len(found) != 1:
            raise InvalidInput.at(
                "/sheet",
                f"The zip holds {some(archive.names) or 'nothing'}. Name one table with the option "
                "sheet, or send it alone. Camtrap DP needs deployments.csv and observations.csv.",
            )
        names = {kind: found[0]}
    read = {}
    for each, name in names.items():
        member = archive.read(name)
        if member.startswith(_ZIP_MARK) and not Archive(member).is_workbook:
            raise InvalidInput.at("", "The zip holds another zip. Unpack it, and send the table.")
        read[each] = _table(member, None, _scorer(each, job), job)
        if len(read[each]) == 1:
            read[each][0].sheet = name
    return read


def _table(content: bytes, sheet: str | None, score: Scorer, job: Job) -> list[Table]:
    if content.startswith((_ZIP_MARK, XLS_MARK)):
        by_year = job.options.kind in _DATED and not job.options.date
        return workbook_tables(content, sheet, score, by_year=by_year)
    text, encoding = decode(content, job.options.encoding)
    if gpx.is_gpx(text):
        return [gpx.points_table(text, encoding, job.options.kind)]
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text):
        return [earthranger_json.events_table(text, encoding)]
    table = genetic_text.genetic_table(text, encoding, job.options.kind)
    table = table or text_table(text, encoding, score)
    if not table.lines:
        raise InvalidInput.at(
            "", "The file is empty. Send it as the request's body, or as a multipart upload."
        )
    return [table]


def _formats(kind: str) -> list[Format]:
    return [*FORMATS, *(form for form in OF_INDIVIDUALS if kind in form.headings)]


def _scorer(kind: str, job: Job) -> Scorer:
    known = {heading_key(heading) for heading in job.mapping.columns}
    for form in (SPREADSHEET, *_formats(kind)):
        known.update(ranked(form.headings.get(kind, {})), *form.marks)
    ages = Ages(job.site.age_labels)

    def score(cells: list[str]) -> int:
        cells = cells[:100]
        names = {heading_key(cell) for cell in cells if not is_total(cell)}
        found = len(names & known)
        # "Adult" and "March" are headings only in a row that has no dates or counts.
        if not any(re.search(r"^\W?\d|\d{4}", cell) for cell in cells):
            if kind == "rainfall":
                found += len(names & MONTHS.keys())
            elif kind in ("censuses", "persecutions"):
                found += sum(bool(class_in(cell, ages)) for cell in cells)
        if kind in _DATED and sum(map(parts.names_a_year, set(cells))) > 2:
            found += 2
        return found

    return score


def _sheet(table: Table, kind: str, job: Job) -> Sheet:
    names = set(map(heading_key, table.header))
    forms = _formats(kind)
    form = next((f for f in forms if any(mark <= names for mark in f.marks)), SPREADSHEET)
    form = next((each for each in forms if each.name == table.format), form)
    if kind == "genotypes" and (sizes := genalex.sizes_row(table)) is not None:
        form = genalex.GENALEX
        genalex.find_headings(table, sizes)
    elif kind == "genotypes":
        genetic_text.supply_headings(table, headed=bool(_scorer(kind, job)(table.header)))
    if kind not in form.headings:
        raise _wrong_kind(form, kind)
    if kind != "genotypes":
        _refuse_many_columns(table)
    job.findings.warnings.update(table.warnings)
    return Sheet(table, form, kind, job)


def _refuse_many_columns(table: Table) -> None:
    if table.width <= MAX_FILLED_COLUMNS:
        return
    rows = [table.header, *(cells for _, cells in table.body)]
    if sum(map(any, zip_longest(*rows))) > MAX_FILLED_COLUMNS:
        raise TooLarge(
            f"The table is over the limit of {MAX_FILLED_COLUMNS:,} columns that hold something. "
            "Check that each row ends in a line break, or delete the columns that are not needed."
        )


def _wrong_kind(form: Format, kind: str) -> InvalidInput:
    cure = " or ".join(f"kind={each}" for each in form.headings)
    return InvalidInput.at(
        "/kind", f"The file is in the format {form.name}, which holds no {kind}. Send {cure}."
    )


def _read_as(sheet: Sheet, earlier: ImportReadAs | None, *, by_year: bool) -> ImportReadAs:
    """How this part of the file was read, together with the earlier ones."""
    table = sheet.table
    columns: dict[str, str | None] = {}
    for column, heading in enumerate(table.headings):
        name = f"{heading} ({column_name(column)})" if heading in columns else heading
        use = sheet.taken.get(column)
        columns[name] = f"{use} (date {table.date})" if by_year and use in parts.USES else use
    if earlier:
        sheets = dict.fromkeys(
            [*(earlier.sheet or "").split(", "), *(table.sheet or "").split(", ")]
        )
        known = earlier.columns | {
            k: v for k, v in columns.items() if v or k not in earlier.columns
        }
        return earlier.model_copy(update={"columns": known, "sheet": ", ".join(sheets) or None})
    return ImportReadAs(
        format=sheet.format.name,
        file_type=table.file_type,
        encoding=table.encoding,
        separator=table.separator,
        sheet=table.sheet,
        header_row=table.header_row,
        date_order=sheet.dates.order,
        columns=columns,
        choices=mappable(sheet.kind.name),
    )
