"""A population's records as CSV."""

from collections import Counter

from app.access.roles import Caller
from app.db import Document
from app.records.base import Kind
from app.records.censuses import CENSUSES, ESTIMATE_FIELDS
from app.records.queries import RecordReader
from app.secrecy import secret_names
from app.spreadsheet import to_csv

RECORD_ID = "record_id"
"""The column by which an edited row finds a record that has no external id."""
_WITH_IDS = ("persecutions", "sightings", "tracks", "collars")
"""Not the other kinds, whose last export is often the form on which the next year's are written."""


def header(kind: Kind) -> list[str]:
    return [*kind.columns, "external_id", "notes"]


def is_own_header(headings: list[str], kind: Kind) -> bool:
    """Whether an export of any release, for any role, could have this header."""
    optional, secret = {"part", RECORD_ID, *ESTIMATE_FIELDS}, secret_names(kind.stored)
    found, whole = [each for each in headings if each not in optional], header(kind)
    return found in (whole, [each for each in whole if each not in secret])


def template_csv(kind: Kind) -> bytes:
    return to_csv(header(kind), [])


def export_csv(records: RecordReader, kind: Kind, caller: Caller) -> bytes:
    columns, stored = header(kind), records.by_id(kind.name)
    documents = list(stored.values())
    if not caller.sees_everything:
        secret = secret_names(kind.stored)
        columns = [column for column in columns if column not in secret]
    if kind is CENSUSES:
        documents = _with_parts(documents)
        if any(census["part"] > 1 for census in documents):
            columns.append("part")
        columns += [name for name in ESTIMATE_FIELDS if any(name in each for each in documents)]
    elif kind.name in _WITH_IDS and not all(data["external_id"] for data in documents):
        columns.append(RECORD_ID)
        for id, data in stored.items():
            data[RECORD_ID] = None if data["external_id"] else id
    return to_csv(columns, (row for data in documents for row in kind.posted.rows(data)))


def _with_parts(censuses: list[Document]) -> list[Document]:
    """Number the censuses that nothing else tells apart, or an import would add them up."""
    seen: Counter[tuple[str, str | None]] = Counter()
    numbered = []
    for census in censuses:
        seen[key := (census["date"], census["external_id"])] += 1
        numbered.append(census | {"part": seen[key]})
    return numbered
