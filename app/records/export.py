"""A population's records as CSV."""

from app.access.roles import SENSITIVE_FIELDS, Caller
from app.records.base import Kind
from app.records.queries import RecordReader
from app.spreadsheet import to_csv


def export_csv(records: RecordReader, kind: Kind, caller: Caller) -> bytes:
    columns = [*kind.columns, "external_id", "notes"]
    if not caller.sees_everything:
        columns = [column for column in columns if column not in SENSITIVE_FIELDS]
    return to_csv(
        columns, (row for data in records.documents(kind.name) for row in kind.posted.rows(data))
    )
