"""Replies that are files."""

import re
from typing import Any

from fastapi import Response

CSV_RESPONSE: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def csv_file(name: str, content: bytes) -> Response:
    filename = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    headers = {"Content-Disposition": f'attachment; filename="{filename}.csv"'}
    return Response(content, headers=headers, media_type="text/csv")
