"""The upload page's preview of a file."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.call import Called
from app.api.imports import UploadRoute, import_file
from app.api.problems import problem
from app.api.turns import IN_TURN
from app.errors import InvalidInput
from app.imports.options import ImportOptions

router = APIRouter(route_class=UploadRoute, dependencies=[IN_TURN], include_in_schema=False)


# With the import's name, it waits for the import's turns.
@router.post("/populations/{slug}/upload", name=import_file.__name__)
def preview(call: Called, slug: str, options: Annotated[ImportOptions, Query()]) -> Response:
    """A dry run. A file that raises questions is an ordinary answer here, so it also gets a 200:
    a browser would log a 422 as an error."""
    try:
        return import_file(call, slug, options.model_copy(update={"dry_run": True}))
    except InvalidInput as error:
        return Response(problem(error).body, media_type="application/json")
