"""Individuals, their sightings, and the deployments that watched for them."""

import json
from typing import Any

from app.db import Document
from app.imports.headings import COVARIATE
from app.imports.numbers import is_number
from app.imports.report import Batch, Disqualified, Skip, Unreadable
from app.imports.row import Row
from app.imports.sheet import Sheet
from app.records.individuals import INDIVIDUALS

_NOBODY = ("unknown", "unidentified", "unk", "?", "na", "n/a")


def read_individuals(sheet: Sheet) -> Batch:
    sheet.need("name")
    covariates = [column for column, name in sheet.taken.items() if name == COVARIATE]
    sheet.parsers["covariates"] = _json_object
    sheet.parsers[COVARIATE] = lambda text: sheet.numbers(text) if is_number(text) else text

    def read(row: Row) -> Document:
        record = row.fields(*INDIVIDUALS.columns, "external_id", "notes")
        record["name"] = row.required("name")
        for parent in ("mother", "father"):
            if not sheet.is_export and str(record[parent]).lower() in (*_NOBODY, "0"):
                record[parent] = None
        if record["death_date"] and not record["fate"]:
            record["fate"] = "dead"
        values = {sheet.table.headings[column]: row.at(column, COVARIATE) for column in covariates}
        record["covariates"] = (record["covariates"] or {}) | {
            name: value for name, value in values.items() if value is not None
        }
        if sheet.format.finish:
            sheet.format.finish(row, record)
        return record

    batch = sheet.records(read)
    if covariates:
        batch.fields.add("covariates")
    if sheet.format.finish:
        batch.fields |= {"birth_date_estimated", "death_date"}
    elif "death_date" in batch.fields:
        batch.fields.add("fate")
    return batch


def _json_object(text: str) -> Any:
    try:
        value = json.loads(text)
        json.dumps(value, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict) or "\\u0000" in text:
        raise Unreadable('write the covariates as JSON, such as {"collared": true}.')
    return value


def read_sightings(sheet: Sheet) -> Batch:
    if not sheet.format.mixed:
        sheet.need("individual")
    sheet.need_date()

    def read(row: Row) -> Document:
        if row["vitality"] == "dead":
            raise Disqualified("A dead animal is not a sighting.")
        name = row["individual"] if sheet.format.mixed else row.required("individual")
        if not row.faults and (not name or (name.lower() in _NOBODY and not sheet.is_export)):
            raise Skip("It names no individual.")
        fields = row.fields("deployment", "group", "external_id", "notes")
        return {"individual": name, "date": row.date(), **fields, **row.place()}

    batch = sheet.records(read)
    if sheet.format.mixed and not sheet.values("individual"):
        sheet.findings.warn(
            "no_individuals",
            "The file names no individuals: its individualID or organismID is empty throughout, "
            "so it gives no sightings. Mark-recapture needs animals that are told apart; fill "
            "that column in and import the file again.",
        )
    return batch


def read_deployments(sheet: Sheet) -> Batch:
    required = ("name", "start_date", "end_date")
    for name in required:
        sheet.need(name)

    def read(row: Row) -> Document:
        record = {name: row.required(name) for name in required}
        return record | row.fields("site", "external_id", "notes") | row.place()

    return sheet.records(read)
