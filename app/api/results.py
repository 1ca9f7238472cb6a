"""Routes for a job's result and its tables."""

import hashlib
import json
from typing import Annotated, Any, Union

from fastapi import Header, Response
from pydantic import Field
from sqlalchemy.orm import Session

from app.access.roles import Caller
from app.analyses.registry import ANALYSES
from app.api.call import Call, Called
from app.api.downloads import CSV_RESPONSE, csv_file
from app.api.guard import v1_router
from app.db import Document
from app.jobs import lifecycle, results
from app.jobs.tables import JobRow
from app.spreadsheet import to_csv

router = v1_router("Results")

_TYPES = tuple(map(results.result_type, ANALYSES))
AnyResult: Any = Annotated[Union[_TYPES], Field(discriminator="analysis")]  # noqa: UP007
NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "You have this version"}}
IfNoneMatch = Annotated[str, Header(description="The ETag of a copy that you already have.")]


def result_response(call: Call, session: Session, job: JobRow, if_none_match: str) -> Response:
    body = results.stored(session, job).body
    if call.caller.sees_everything:
        response = Response(body, media_type="application/json")
    else:
        response = call.json(json.loads(body), declared=results.Result)
    etag = f'"{hashlib.sha256(response.body).hexdigest()[:32]}"'
    if etag in if_none_match or if_none_match == "*":
        response = Response(status_code=304)
    response.headers.update({"ETag": etag, "Cache-Control": "private, no-cache"})
    return response


def seen_by(caller: Caller, session: Session, job: JobRow) -> Document:
    """The job's result, less what this caller may not see."""
    result: Document = caller.visible(json.loads(results.stored(session, job).body), results.Result)
    return result


def visible_result(call: Call, job_id: str) -> Document:
    with call.reading() as session:
        job = lifecycle.get(session, call.caller.organisation, job_id)
        return seen_by(call.caller, session, job)


@router.get("/jobs/{id}/result", response_model=AnyResult, responses=NOT_MODIFIED)
def get_result(call: Called, id: str, if_none_match: IfNoneMatch = "") -> Response:
    """409 until the job has succeeded. A result never changes."""
    with call.reading() as session:
        job = lifecycle.get(session, call.caller.organisation, id)
        return result_response(call, session, job, if_none_match)


@router.get("/jobs/{id}/tables/{name}.csv", response_class=Response, responses=CSV_RESPONSE)
def get_table(call: Called, id: str, name: str) -> Response:
    """One of the result's `tables`, for a spreadsheet."""
    result = visible_result(call, id)
    return csv_file(f"{result['analysis']}-{name}", to_csv(*results.table(result, name)))
